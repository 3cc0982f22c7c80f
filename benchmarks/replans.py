"""Missions that need a new plan soon after their start, and the time that it takes."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from darp_ros import Floor, Robot, Settings
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Edit, Scenario

TROUBLE_AT = 20.0  # seconds into the mission, when nearly all the floor is still to do
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def with_keep_out(floor: Floor, robots: Sequence[Robot], settings: Settings) -> Scenario:
    """A mission in which a keep-out, five tools wide, is drawn at a middling distance from the robots."""
    places = floor.to_map(floor.centres(floor.free)[::101])
    gaps = np.min([np.hypot(*(places - robot.start).T) for robot in robots], axis=0)
    corners = places[gaps.argsort()[len(gaps) // 2]] + 5 * settings.tool_width * _SQUARE
    zone = " ".join(f"{x},{y}" for x, y in corners.tolist())
    return replace(_mission(floor, robots, settings), actions=((TROUBLE_AT, Edit("keep_out", [zone])),))


def with_lost_robot(floor: Floor, robots: Sequence[Robot], settings: Settings) -> Scenario:
    """A mission in which the last robot fails."""
    return replace(_mission(floor, robots, settings), failures={robots[-1].name: TROUBLE_AT})


def replan_seconds(scenario: Scenario) -> float:
    """Processor time of the step of the mission in which its next plan is made, given its arcs and put in force."""
    run = Rehearsal(scenario, effort=1.0)
    while run.world.time < TROUBLE_AT + 60:
        began, replans = time.process_time(), len(run.replans)
        run.step()
        if len(run.replans) > replans and run.world.time >= TROUBLE_AT:
            return time.process_time() - began
    return math.nan


def _mission(floor: Floor, robots: Sequence[Robot], settings: Settings) -> Scenario:
    return Scenario(floor, settings, {robot.name: (*robot.start, 0.0) for robot in robots})

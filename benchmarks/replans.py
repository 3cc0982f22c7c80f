"""Missions that need a new plan soon after their start, and the time that it takes."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from darp_ros import Floor, Plan, Robot, Settings
from darp_ros.fleet.rest_of_job import plan_for_driving
from darp_ros.model.job import Job, Progress
from darp_ros.planning.covering import Planner
from darp_ros.planning.pipeline import plan_job
from darp_ros.simulation import rehearsal
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Edit, Scenario

TROUBLE_AT = 20.0  # seconds into the mission, when nearly all the floor is still to do
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def with_keep_out(floor: Floor, robots: Sequence[Robot], settings: Settings) -> Scenario:
    """A mission in which a keep-out, five tools wide, is drawn on the work that is farthest from the robots."""
    run = Rehearsal(_mission(floor, robots, settings), effort=1.0)
    while run.world.time < TROUBLE_AT:
        run.step()
    places = floor.to_map(floor.centres(run.plan.regions >= 0))
    gaps = np.min([np.hypot(*(places - pose[:2]).T) for pose in run.world.poses.values()], axis=0)
    corners = places[gaps.argmax()] + 5 * settings.tool_width * _SQUARE
    zone = " ".join(f"{x},{y}" for x, y in corners.tolist())
    return replace(_mission(floor, robots, settings), actions=((TROUBLE_AT, Edit("keep_out", [zone])),))


def with_lost_robot(floor: Floor, robots: Sequence[Robot], settings: Settings) -> Scenario:
    """A mission in which the last robot fails."""
    return replace(_mission(floor, robots, settings), failures={robots[-1].name: TROUBLE_AT})


class Replan(NamedTuple):
    """Processor time of the plan alone, and of the whole step in which it also gets its arcs and is put in force."""

    plan: float
    in_force: float


def replan_seconds(scenario: Scenario) -> Replan:
    """The times of the mission's next plan; not numbers if it makes none."""
    run, plans = Rehearsal(scenario, effort=1.0), []

    def timed(job: Job, progress: Progress) -> tuple[Plan, list[Planner]]:
        began = time.process_time()
        planned = plan_job(job, progress)
        plans.append(time.process_time() - began)
        return planned

    with patch.object(rehearsal, "plan_for_driving", partial(plan_for_driving, solve=timed)):
        while run.world.time < TROUBLE_AT + 60:
            began = time.process_time()
            plans.clear()
            run.step()
            if plans and run.world.time >= TROUBLE_AT:
                return Replan(plans[0], time.process_time() - began)
    return Replan(math.nan, math.nan)


def _mission(floor: Floor, robots: Sequence[Robot], settings: Settings) -> Scenario:
    return Scenario(floor, settings, {robot.name: (*robot.start, 0.0) for robot in robots})

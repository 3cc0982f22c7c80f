"""Missions that need a new plan soon after their start, and the time that it takes."""

from __future__ import annotations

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
    """A plan and its processor time, alone and with the whole step in which it gets its arcs and is put in force."""

    job: Job
    plan: Plan
    seconds: float
    in_force: float


def next_plan(scenario: Scenario) -> Replan | None:
    """The plan that follows the mission's trouble, if there is one."""
    run, plans = Rehearsal(scenario, effort=1.0), []

    def timed(job: Job, progress: Progress) -> tuple[Plan, list[Planner]]:
        began = time.process_time()
        plan, planners = plan_job(job, progress)
        plans.append((job, plan, time.process_time() - began))
        return plan, planners

    with patch.object(rehearsal, "plan_for_driving", partial(plan_for_driving, solve=timed)):
        while run.world.time < TROUBLE_AT + 60:
            began = time.process_time()
            plans.clear()
            run.step()
            if plans and run.world.time >= TROUBLE_AT:
                return Replan(*plans[0], time.process_time() - began)
    return None


def _mission(floor: Floor, robots: Sequence[Robot], settings: Settings) -> Scenario:
    return Scenario(floor, settings, {robot.name: (*robot.start, 0.0) for robot in robots})

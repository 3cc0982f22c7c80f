"""The plan that is kept ready while no mission runs."""

from __future__ import annotations

import math
from collections.abc import Mapping

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.keep_outs import is_kept_out
from darp_ros.fleet.replanner import Planned, is_same_task
from darp_ros.model.job import Job
from darp_ros.model.protocol import Point


def first_job(fleet: Fleet, positions: Mapping[str, Point], planned: Planned | None) -> Job | None:
    """The whole job for the robots on duty; None while one has neither a position nor a start for a preview."""
    setup = fleet.setup
    names = [name for name in setup.specs if setup.is_on_duty(name) and not _is_out(fleet, name)]
    unlocated = tuple(name for name in names if name not in positions)
    # A preview must not hide the plan that the robots have been given.
    if not names or (unlocated and planned is not None and not planned.job.unlocated):
        return None
    robots = []
    for name in names:
        start = positions.get(name) or setup.assumed_start(name)
        if start is None:
            return None
        robots.append(setup.specs[name].at(start))
    known = fleet.homes
    homes = tuple(known[robot.name].point if robot.name in known else robot.start for robot in robots)
    return Job(setup.floor, tuple(robots), setup.settings, homes, unlocated=unlocated)


def still_fits(planned: Job, job: Job) -> bool:
    """Whether a plan that was made before the mission is for its very job, and begins and ends where the robots do."""
    if planned.unlocated or not is_same_task(job, planned):
        return False
    near = max(job.settings.safety_margin / 2, 0.01)
    return max(map(math.dist, _ends(planned), _ends(job))) <= near


def _is_out(fleet: Fleet, name: str) -> bool:
    """Whether an earlier mission has left this robot where a plan for it would fail, or be of no use."""
    robot = fleet.robots.get(name)
    return robot is not None and (not robot.is_fit or is_kept_out(fleet.floor, robot.body.position))


def _ends(job: Job) -> list[Point]:
    return [*(robot.start for robot in job.robots), *(job.homes or ())]

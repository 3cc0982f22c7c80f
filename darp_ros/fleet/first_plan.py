"""The plan that is kept ready while no mission runs."""

from __future__ import annotations

import math
from collections.abc import Mapping

from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import Home
from darp_ros.fleet.keep_outs import is_kept_out
from darp_ros.fleet.replanner import is_same_task, moved
from darp_ros.fleet.rest_of_job import Planned, RestOfJob
from darp_ros.model.job import Job
from darp_ros.model.protocol import Point


def first_job(
    fleet: Fleet, positions: Mapping[str, Point], yaws: Mapping[str, float], planned: Planned | None
) -> Job | None:
    """The whole job for the robots on duty; None while one has neither a pose nor a start for a preview."""
    setup = fleet.setup
    names = [name for name in setup.specs if setup.is_on_duty(name) and not _is_out(fleet, name)]
    unlocated = tuple(name for name in names if name not in positions)
    # A preview must not hide the plan that the robots have been given.
    if not names or (unlocated and planned is not None and not planned.job.unlocated):
        return None
    robots = []
    for name in names:
        start = (*positions[name], yaws.get(name, 0.0)) if name in positions else setup.assumed_start(name)
        if start is None:
            return None
        robots.append(setup.specs[name].at(start[:2], start[2]))
    known = fleet.homes
    homes = [known.get(robot.name, Home(robot.start)) for robot in robots]
    yaws_at_home = tuple(
        robot.yaw if home.heading is None else home.heading for robot, home in zip(robots, homes, strict=True)
    )
    points = tuple(home.point for home in homes)
    return Job(setup.floor, tuple(robots), setup.settings, points, unlocated=unlocated, home_yaws=yaws_at_home)


def still_fits(planned: Job, job: RestOfJob) -> bool:
    """Whether a plan that was made before the mission is for its very job, and begins and ends where the robots do."""
    if planned.unlocated or job.absent or not is_same_task(job, planned):
        return False
    near = max(job.settings.safety_margin / 2, 0.01)
    return max([moved(planned, job), *map(math.dist, planned.homes or (), job.homes or ())]) <= near


def _is_out(fleet: Fleet, name: str) -> bool:
    """Whether an earlier mission has left this robot where a plan for it would fail, or be of no use."""
    robot = fleet.robots.get(name)
    return robot is not None and (not robot.is_fit or is_kept_out(fleet.floor, robot.body))

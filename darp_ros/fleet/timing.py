"""How long a robot takes for its work and for its way home."""

from __future__ import annotations

import numpy as np

from darp_ros.fleet.energy import TRANSIT_SLOWNESS, Shift
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.route import Course
from darp_ros.geometry.polylines import points_along
from darp_ros.model.arrays import Floats

_SLOWNESS = 1.15  # real time over a plan's, which counts neither ramps nor traffic


def driving_time(robot: FleetRobot, course: Course, begins: float, ends: float) -> float:
    """Seconds for a part of a course."""
    settings = robot.spec.settings
    return _SLOWNESS * course.time(begins, ends, settings.speed, settings.turn_rate)


def transit_time(robot: FleetRobot, metres: float) -> float:
    """Seconds for so many metres of transit."""
    return TRANSIT_SLOWNESS * metres / robot.spec.settings.speed


def work_left(robot: FleetRobot, and_home: bool = False) -> float:
    """Seconds of driving until a robot's last work is done, or until it is home."""
    agent = robot.agent
    shelved = robot.duty.shelved
    if shelved and shelved.work:
        return driving_time(robot, shelved, 0, shelved.length if and_home else shelved.work[-1][1])
    if agent is None:
        return 0.0
    return driving_time(robot, agent.route.course, agent.along, agent.route.length if and_home else agent.work_ends)


def ways_home(robot: FleetRobot, paths: HomePaths, points: Floats) -> Floats:
    """Seconds to its home from each point; 0 where there is no way, for which no charge would help."""
    metres = paths.distances(robot.staging_point, points)
    return transit_time(robot, 1.0) * np.where(np.isfinite(metres), metres, 0)


def shift_of(robot: FleetRobot, paths: HomePaths | None) -> Shift:
    """The robot's time ahead, with its trips home."""
    course = robot.course
    if not robot.energy.is_limited or paths is None or course is None:
        return Shift()
    along_the_work = points_along(course.path, np.linspace(0, course.length, 7)[1:-1])
    here, *usual = ways_home(robot, paths, np.vstack([robot.body.position, along_the_work])).tolist()
    return robot.energy.shift(here, sum(usual) / len(usual))

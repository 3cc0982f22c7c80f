"""The paths into and out of homes that stand together: along the approach, and off the others' homes."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.fleet.approaches import PASSING
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.grounds import Paths
from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.geometry.polylines import length_and_turning
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point

_LANE = 1.3  # separations between the way out and the way in
_WAY_ROUND = 4.0  # separations that it is worth to go round the robots that wait


def path_in(
    fleet: Fleet, robot: FleetRobot, start: Point, goal: Point, zones: list[Zone], paths: Paths
) -> Floats | None:
    """The way to its home or its waiting place that keeps off the others' homes; None if there is no such way."""
    approach = fleet.approaches.get(robot.name)
    if approach is None or not isinstance(paths, HomePaths):
        return None
    if start == goal:
        return np.array([start])
    is_home = goal == approach.home
    # A robot that pressed on towards a person who stands on its home would pen that person in.
    if is_home and too_near(zones, np.array([goal]), start, fleet.traffic.slack).any():
        return None
    is_inside = approach.is_under(start, fleet.settings.clearance)
    is_inside = is_inside and paths.is_straight(start, goal if is_home else approach.mouth)
    if is_inside and is_home:
        return np.array([start, goal])
    begins = approach.mouth if is_inside else start
    ends = approach.mouth if is_home else goal
    path = _between(fleet, robot, begins, ends, zones, paths, is_reversed=False)
    if path is None:
        return None
    before = [start] if is_inside else []
    after = [goal] if is_home else []
    return np.vstack([*before, path, *after])


def path_out(fleet: Fleet, robot: FleetRobot, start: Point, goal: Point, paths: HomePaths) -> Floats | None:
    """Likewise, the way to its work. What stands in it now is left to the traffic."""
    approach = fleet.approaches.get(robot.name)
    if approach is None:
        return None
    is_inside = approach.is_under(start, fleet.settings.clearance)
    if is_inside and approach.is_under(goal, fleet.settings.clearance) and paths.is_straight(start, goal):
        return np.array([start, goal])
    is_inside = is_inside and paths.is_straight(start, approach.mouth)
    begins = approach.mouth if is_inside else start
    path = _between(fleet, robot, goal, begins, [], paths, is_reversed=True)
    if path is None:  # its work lies among the homes
        way_back = paths.path(goal, begins)
        if way_back is None:
            return None
        path = way_back[::-1]
    return np.vstack([start, path]) if is_inside else path


def _between(
    fleet: Fleet, robot: FleetRobot, start: Point, goal: Point, zones: list[Zone], paths: HomePaths, is_reversed: bool
) -> Floats | None:
    """The part of a way that is in the open. It keeps off the others' homes, whether or not they are there yet.

    It also goes round the robots that wait, unless that is far: right of way finds gaps that the roadmap has not.
    """
    traffic = fleet.traffic
    others = [other for other in fleet.team if other is not robot]
    homes = [other.home.point for other in others]
    waiting = [other.duty.goal for other in others if other.duty.goal and other.duty.goal != other.staging_point]
    shortest = math.inf
    best = None
    for places in [homes, homes + waiting] if waiting else [homes]:
        avoided = [*zones, Zone(np.array(places), PASSING * traffic.separation)]
        path = paths.path(start, goal, avoided, traffic.slack)
        if path is None or math.dist(path[-1], goal) > 1e-6:
            break
        length = length_and_turning(path)[0]
        if length > shortest + _WAY_ROUND * traffic.separation:
            break
        shortest = length
        best = paths.keeping_right(
            path[::-1] if is_reversed else path, _LANE * traffic.separation, avoided, traffic.slack
        )
    return best

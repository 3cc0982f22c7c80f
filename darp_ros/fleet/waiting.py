"""Where a robot waits for the way into its home, so that those which are to go first can get by."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.approaches import OFF_THE_WAY, PASSING
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.states import Phase
from darp_ros.geometry.polylines import norm, to_segment
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import Point

# All that follows is in separations.
_ROOM = 1.5  # between two robots that wait
_IN_THE_WAY = 3.0  # of driving that it is worth to keep off one other robot's way
_CLOSE = 1.5  # likewise, to leave room for a third between itself and another that waits
_PASSAGE = 2.3
_WAY_AHEAD = 8.0  # from a mouth, within which a robot's way in or out counts
_UNFIT = _WAY_AHEAD**2  # of driving that it is worth to avoid a place that is taken, or in a dead spot


def waiting_place(fleet: Fleet, robot: FleetRobot, stop: Point, leaving: set[FleetRobot]) -> Point:
    """The best place for a robot that can first `stop` at that point: the point itself, if it hinders nobody there."""
    separation = fleet.traffic.separation
    approach = fleet.approaches[robot.name]
    places = approach.waiting_places
    if _is_off_the_docks(fleet, stop):
        places = np.vstack([stop, places])
    # It has to get there, and from there in.
    costs = (norm(places - stop) + norm(places - approach.mouth)) / separation
    costs += _UNFIT * fleet.traffic.dead_spots.zone.too_near(places)
    others = [other for other in fleet.fit if other is not robot and other.name in fleet.approaches]
    taken = [other.duty.goal for other in others if other.duty.goal and other.duty.goal != other.staging_point]
    if taken:
        gaps = cdist(places, taken).min(axis=1) / separation
        costs += np.select([gaps < _ROOM, gaps < _PASSAGE], [_UNFIT, _CLOSE])
    for place in taken:
        costs += _IN_THE_WAY * _lies_between(np.array(place), np.array(approach.mouth), places, PASSING * separation)
    for other in others:
        if (way := _way_at_the_mouth(fleet, other, other in leaving)) is not None:
            costs += _IN_THE_WAY * (to_segment(places, *way) < OFF_THE_WAY * separation)
    x, y = places[costs.argmin()].tolist()
    return x, y


def _lies_between(point: Floats, start: Floats, ends: Floats, room: float) -> Mask:
    """Which of the straight lines from the start to these ends pass within `room` of the point."""
    lines = ends - start
    parts = np.clip(lines @ (point - start) / np.maximum(norm(lines) ** 2, 1e-9), 0, 1)
    return norm(start + parts[:, None] * lines - point) < room


def _is_off_the_docks(fleet: Fleet, place: Point) -> bool:
    """Whether a place is clear of every approach, and of the walls, where it might be in a doorway."""
    separation = fleet.traffic.separation
    space = fleet.traffic.space
    if space is None or any(approach.distance(place) < _ROOM * separation for approach in fleet.approaches.values()):
        return False
    return bool(space.obstacles.distance(space.floor.to_local(np.array(place)))[0] >= separation)


def _way_at_the_mouth(fleet: Fleet, robot: FleetRobot, is_leaving: bool) -> tuple[Floats, Floats] | None:
    """The straight line from its mouth on which a robot is soon going to come in or to leave, if it is."""
    duty = robot.duty
    if is_leaving and duty.shelved:
        target = duty.shelved.path[0]
    elif duty.phase is Phase.RETURNING:
        target = np.array(duty.goal if duty.goal and duty.goal != robot.staging_point else robot.body.position)
    else:
        return None
    mouth = np.array(fleet.approaches[robot.name].mouth)
    metres = max(math.dist(mouth, target), 1e-6)
    return mouth, mouth + (target - mouth) * min(_WAY_AHEAD * fleet.traffic.separation / metres, 1.0)

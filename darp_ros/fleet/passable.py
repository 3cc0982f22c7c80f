"""The floor as the robots have found it, and the homes that they can still reach."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.geometry.grids import paint
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point


def passable(floor: Floor, obstacles: Floats, places: Iterable[Floats], clearance: float) -> Floor:
    """The floor without the points that robots have met, and without the places where absent robots may stand."""
    blocked = np.zeros_like(floor.free)
    rows, columns, on_map = floor.pixels(floor.to_local(obstacles))
    blocked[rows[on_map], columns[on_map]] = True
    for place in places:
        paint(blocked, floor, place, clearance + floor.resolution / 4)
    return replace(floor, free=floor.free & ~blocked)


def is_in_the_open(floor: Floor, points: Floats, reach: float) -> Floats:
    """Whether the floor is free at each point, and `reach` from it in eight directions.

    Unlike `room_around` it does not go over the whole map, so it can be asked on every tick.
    """
    angles = np.arange(8) * np.pi / 4
    offsets = reach * np.column_stack([np.cos(angles), np.sin(angles)])
    return floor.is_free(points) & np.all([floor.is_free(points + offset) for offset in offsets], axis=0)


def room_around(floor: Floor, points: Floats) -> Floats:
    """Metres from each point, in the map's frame, to the nearest obstacle."""
    return Obstacles(floor).distance(floor.to_local(points))


def usable_homes(floor: Floor, team: Sequence[FleetRobot], clearance: float) -> tuple[Point, ...]:
    """Where each robot is to park: its home, even against a wall, unless something has since come nearer to it."""
    rooms = room_around(floor, np.array([member.home for member in team]))
    return tuple(
        member.home
        if room >= min(member.home_room - floor.resolution / 4, clearance)
        else _place_near(floor, member.home, clearance)
        for member, room in zip(team, rooms, strict=True)
    )


def _place_near(floor: Floor, home: Point, clearance: float) -> Point:
    """The nearest point to `home` that has its clearance, or failing that, one that the planner will refuse."""
    offsets = np.mgrid[-40:41, -40:41].reshape(2, -1).T * clearance / 8
    roomy = offsets[room_around(floor, offsets + home) >= clearance * 1.02]
    if not len(roomy):
        roomy = offsets[~floor.is_free(offsets + home)]
    x, y = (roomy[norm(roomy).argmin()] + home).tolist()
    return x, y

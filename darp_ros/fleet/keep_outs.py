"""A robot over which a keep-out has been drawn, and its way out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.detours import Wavefront
from darp_ros.fleet.traffic.occupancy import Body
from darp_ros.fleet.traffic.outline import Outline
from darp_ros.fleet.traffic.zones import Zone, too_near
from darp_ros.geometry.grids import crop
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.poses import Trajectory, moves_of
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point, Pose
from darp_ros.planning.motion.clearance import clearance_on
from darp_ros.planning.space.drivable import find_space

_REACHES = (10, 40, 160)  # clearances; the search looks further only if it finds nothing
_LONGEST_MOVE = 6  # lengths of a body that is not round
_BENDS = (0, 0.25, -0.25, 0.5, -0.5, 1, -1)  # parts of its tightest turn
_CHECKS = 50  # poses of such a move that are held against the zones


def is_kept_out(floor: Floor, body: Body) -> bool:
    """Whether a round robot's centre lies in a keep-out, or any part of another body, which cannot simply turn away."""
    if floor.kept_out is None:
        return False
    if not body.outline.is_round:
        return _is_over(floor, body)
    row, column, on_map = floor.pixels(floor.to_local(np.array(body.position)))
    return bool(on_map and floor.kept_out[row, column])


def touches_keep_out(floor: Floor, body: Body) -> bool:
    """Whether a robot is nearer to a keep-out than any plan would take it."""
    return _is_within(floor, body.outline, body.pose, body.outline.settings.keep_out_growth)


def has_room_at(floor: Floor, outline: Outline, pose: Pose) -> bool:
    """Whether a tour could begin there. A round robot finds its way out from wherever its centre is on the floor."""
    is_on_floor = bool(floor.is_free(np.array(pose[:2])))
    return is_on_floor and (
        outline.is_round or not _is_within(floor, outline, pose, floor.resolution - outline.settings.safety_margin)
    )


def _is_over(floor: Floor, body: Body) -> bool:
    """Whether any part of the body lies over a keep-out."""
    return _is_within(floor, body.outline, body.pose, -body.outline.settings.safety_margin)


def _is_within(floor: Floor, outline: Outline, pose: Sequence[float], beyond: float) -> bool:
    """Whether a keep-out is nearer than the robot's margin and so many metres beyond that."""
    if floor.kept_out is None:
        return False
    window, near = crop(floor, np.array([pose[:2]]), outline.span + outline.radius + max(beyond, 0))
    kept_out = near.to_map(near.centres(floor.kept_out[window]))
    return bool(len(kept_out) and outline.obstacle_zone(kept_out, beyond).too_near(np.array([pose]))[0])


def way_out_of_keep_outs(
    floor: Floor, bare_map: Floor | None, body: Body, home: Point, zones: list[Zone]
) -> Course | None:
    """The shortest way, clear of walls and zones, to a place with room outside the keep-outs; None if there is none.

    A keep-out may be a wall across the floor. A robot whose body is over it leaves on the side of its home if it can,
    and one that is only too near it stays on its own side.
    """
    if floor.kept_out is None:
        return None
    passable = bare_map or replace(floor, free=floor.free | floor.kept_out, kept_out=None)
    if not body.outline.is_round:
        return _one_move_out(floor, passable, body, zones)
    position, settings = body.position, body.outline.settings
    parts, _ = ndimage.label(floor.free)
    side = parts[floor.pixels(floor.to_local(np.array(home if _is_over(floor, body) else position)))[:2]]
    room = settings.clearance + settings.keep_out_growth + floor.resolution
    outside = Obstacles(floor)
    nearest = None
    for reach in np.multiply(_REACHES, settings.clearance).tolist():
        near = crop(passable, np.array([position]), reach)[1]
        if not near.free.any():
            return None
        front = Wavefront(find_space(near, settings), np.array(position), zones, (), reach)
        nodes = np.flatnonzero(np.isfinite(front.costs))
        nodes = nodes[floor.is_free(front.points[nodes])]
        if not len(nodes):
            continue
        nodes = nodes[outside.distance(floor.to_local(front.points[nodes])) >= room]
        on_that_side = nodes[parts[floor.pixels(floor.to_local(front.points[nodes]))[:2]] == side]
        if len(on_that_side):
            return Course(_cheapest(front, on_that_side))
        if len(nodes) and nearest is None:
            nearest = Course(_cheapest(front, nodes))
    return nearest


def _one_move_out(floor: Floor, passable: Floor, body: Body, zones: list[Zone]) -> Course | None:
    """The shortest line or arc that ends outside, with room to go on."""
    here = np.array([body.position])
    reach = (_LONGEST_MOVE + 2) * 2 * body.outline.settings.reach
    among_walls, outside = (clearance_on(crop(one, here, reach)[1], body.outline.settings) for one in (passable, floor))
    shape, near = among_walls.body, among_walls.space.floor
    start = np.r_[near.to_local(here[0]), body.pose[2] - near.origin[2]]
    gears = np.array([1, -1][: 1 + shape.reverses])
    for length in np.arange(0.25, _LONGEST_MOVE, 0.25) * shape.length:
        turns = np.multiply(_BENDS, min(length / max(shape.turning_radius * 1.2, shape.width), math.pi))
        for move in moves_of(gears[:, None] * length, turns).reshape(-1, 1, 2):
            way = Trajectory(start, move)
            if outside.spare(way.end[None])[0] > shape.width / 4 and among_walls.proves(way, shape.margin / 4):
                local = way.poses(among_walls.tolerance / 4)[0]
                poses = np.column_stack([near.to_map(local[:, :2]), local[:, 2] + near.origin[2]])
                course = Course(poses)
                if not too_near(zones, course.poses_at(np.linspace(0, course.length, _CHECKS)), body.pose).any():
                    return course
    return None


def _cheapest(front: Wavefront, nodes: Floats) -> Floats:
    return front.path(int(nodes[front.costs[nodes].argmin()]))

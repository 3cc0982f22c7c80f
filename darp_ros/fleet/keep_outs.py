"""A robot over which a keep-out has been drawn, and its way out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.detours import Wavefront
from darp_ros.fleet.traffic.zones import Zone
from darp_ros.geometry.grids import crop
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import find_space

_REACHES = (10, 40, 160)  # clearances; the search looks further only if it finds nothing


def is_kept_out(floor: Floor, position: Point) -> bool:
    """Whether this point lies in a keep-out."""
    if floor.kept_out is None:
        return False
    row, column, on_map = floor.pixels(floor.to_local(np.array(position)))
    return bool(on_map and floor.kept_out[row, column])


def touches_keep_out(floor: Floor, position: Point, settings: Settings) -> bool:
    """Whether a robot here is nearer to a keep-out than any plan would take it."""
    if floor.kept_out is None:
        return False
    reach = settings.reach + settings.safety_margin + settings.keep_out_growth
    window, near = crop(floor, np.array([position]), reach)
    kept_out = near.to_map(near.centres(floor.kept_out[window]))
    return bool((norm(kept_out - position) < reach).any())


def way_out_of_keep_outs(
    floor: Floor, bare_map: Floor | None, position: Point, home: Point, settings: Settings, zones: list[Zone]
) -> Course | None:
    """The shortest way, clear of walls and zones, to a place with room outside the keep-outs; None if there is none.

    It ends on the side of the robot's home if it can, as a keep-out may be a wall across the floor.
    """
    if floor.kept_out is None:
        return None
    passable = bare_map or replace(floor, free=floor.free | floor.kept_out, kept_out=None)
    parts, _ = ndimage.label(floor.free)
    home_part = parts[floor.pixels(floor.to_local(np.array(home)))[:2]]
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
        homeward = nodes[parts[floor.pixels(floor.to_local(front.points[nodes]))[:2]] == home_part]
        if len(homeward):
            return Course(_cheapest(front, homeward))
        if len(nodes) and nearest is None:
            nearest = Course(_cheapest(front, nodes))
    return nearest


def _cheapest(front: Wavefront, nodes: Floats) -> Floats:
    return front.path(int(nodes[front.costs[nodes].argmin()]))

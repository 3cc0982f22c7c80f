"""The floor that the planner sees of a field."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from shapely.geometry import MultiPoint, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.painting import with_rooms
from darp_ros.survey.corridors import corridors
from darp_ros.survey.field import Field
from darp_ros.survey.field_rooms import field_rooms
from darp_ros.survey.shapes import polygons, rasterise
from darp_ros.survey.tracks import half_corridor, with_tracks

_log = logging.getLogger(__name__)

MAX_PIXELS = 36_000_000
# The raster is as fine as this while it is cheap, and never coarser than the second figure.
PIXELS_A_LANE, FEWEST_PIXELS_A_LANE = 40, 5
CHEAP_PIXELS = 4_000_000
# Clearances that a live team's corridors are wider on each side, so that one drone can pass another that is lost.
PASSING = 3
# Turning radii beyond a full turn's room. One holds a circle to either side, and the rest the swerve into the corridor.
_TURN_BACK = 1.5


def field_floor(
    field: Field,
    homes: Floats,
    settings: Settings,
    live: bool = False,
    flies: bool = True,
    robots: Sequence[Robot] = (),
) -> Floor:
    """Free inside the outline and on the corridors that lead there, but never in a no-fly zone.

    Its `area` is the inside alone. The corridors come from those `homes` that are outside, and, for a vehicle
    that `flies`, join separate fields. `robots` are those of the homes, if any has settings of its own or is not round.
    A field of several polygons has them as its rooms.
    """
    homes = np.reshape(homes, (-1, 2))
    team = [robot.settings_in(settings) for robot in robots] or [settings]
    narrowest = min(team, key=lambda own: own.lane_spacing)
    with about(field.name):
        resolution = _resolution(field, homes, narrowest)
        # A pixel is free only if all of it is, which holds when its centre is this far inside.
        inset = resolution * math.sqrt(0.5)
        spare = 2.5 * resolution
        _check_homes(field, homes, 2 * inset)
        if not flies:
            field, warnings = with_tracks(field, team, spare, live)
            for warning in warnings if len(homes) else ():  # without a rover, a width means nothing
                _log.warning(warning)
        lawns = field_rooms(field, flies)
        cores = cache(partial(_cores, field))
        least = min(team, key=lambda own: own.clearance)
        if not any(core.area for core in cores(least.clearance + spare)):
            size = "half the body's width" if least.footprint else "robot radius"
            raise InputError(
                f"a margin of {least.clearance:g} m ({size} and safety margin) leaves nothing of the "
                f"field, with lanes {least.lane_spacing:g} m apart"
            )

        pads = [Point(home).buffer(2.1 * inset, 4) for home in homes]
        by_width: dict[float, list[Sequence[float]]] = {} if robots else {settings.clearance: homes.tolist()}
        for robot, own in zip(robots, team, strict=False):
            if not own.is_round and (radius := pad_radius(field, robot, own)):
                pads.append(Point(robot.start).buffer(radius + spare))
            if own.is_round or not field.outline.intersects(Point(robot.start)):
                by_width.setdefault(half_corridor(own), []).append(robot.start)
        ways = []
        for half, starts in by_width.items():
            room = half + spare
            wide = room + live * PASSING * half
            # A field may be too narrow for a body to turn in, and yet hold it.
            goals = cores(room) if any(core.area for core in cores(room)) else cores(least.clearance + spare)
            lines = corridors(field, goals, np.reshape(starts, (-1, 2)), room, flies)
            ways += [line.buffer(room if field.outline.covers(line) else wide, 4) for line in lines]
        allowed = unary_union([field.outline, *ways, *pads]).difference(field.no_fly)
        # A zone beside the field is within the tool's reach too.
        growth = max(own.keep_out_growth for own in team)
        low, high = np.reshape(allowed.bounds, (2, 2)) + np.array([[-1], [1]]) * growth
        corner = (np.floor(low / resolution) - 1) * resolution
        columns, rows = (np.ceil((high - corner) / resolution).astype(int) + 1).tolist()
        _check_size(rows * columns, narrowest)
    free = rasterise(allowed.buffer(-inset, 4), corner, resolution, rows, columns)
    area, no_fly = (rasterise(shape, corner, resolution, rows, columns) for shape in (field.inside, field.no_fly))
    shut = (
        None if field.no_fly.is_empty else rasterise(field.no_fly.buffer(inset, 4), corner, resolution, rows, columns)
    )
    pattern = Pattern.SURVEY if flies else Pattern.HEADLAND
    origin = (corner[0], corner[1], 0.0)
    unknown = ~free & ~no_fly
    floor = Floor(
        free,
        resolution,
        origin,
        unknown=unknown,
        area=free & area,
        pattern=pattern,
        kept_out=shut,
        lawns=lawns,
        field_origin=(field.projection.latitude, field.projection.longitude),
    )
    return with_rooms(floor, lawns) if len(lawns.every) > 1 else floor


def pad_radius(field: Field, robot: Robot, settings: Settings) -> float:
    """Metres round the home of a body that count as ground, though they may lie outside the outline.

    At a home outside there is room to turn round to either side. Turns keep within the outline if the home does, so
    there a body gets only the room to stand, and that only if it needs it.
    """
    body, home = Body.of(settings), complex(*robot.start)
    if not field.outline.intersects(Point(robot.start)):
        return _TURN_BACK * body.turning_radius + body.turning_room + body.margin
    corners = home + np.array(body.corners) * np.exp(1j * robot.yaw)
    standing = MultiPoint(as_pairs(corners)).convex_hull.buffer(body.rounding + body.margin)
    return 0.0 if field.outline.covers(standing) else body.reach + body.margin


def _cores(field: Field, room: float) -> list[BaseGeometry]:
    """Where there is `room`, in each separate field. Two that were drawn to touch by only a neck are separate."""
    drawn = [part.shape for part in field.parts if part.shape.area]
    pieces: dict[int, list[BaseGeometry]] = {}
    for piece in polygons(field.outline.buffer(-room, 4)):
        point = piece.representative_point()
        pieces.setdefault(int(np.argmin([point.distance(one) for one in drawn])), []).append(piece)
    roomy = field.inside.buffer(-room, 4)
    return [unary_union(own).intersection(roomy) for own in pieces.values()]


def _resolution(field: Field, homes: Floats, settings: Settings) -> float:
    extent = float(np.ptp(np.vstack([homes, np.reshape(field.outline.bounds, (2, 2))]), axis=0).prod())
    # A field that is small or narrow beside the tool still needs its shape.
    narrowest = min(2 * part.area / part.length for part in polygons(field.outline))
    fine = min(settings.lane_spacing, math.sqrt(extent) / 4, narrowest) / PIXELS_A_LANE
    resolution = min(max(fine, math.sqrt(extent / CHEAP_PIXELS)), settings.lane_spacing / FEWEST_PIXELS_A_LANE)
    _check_size(extent / resolution**2, settings)
    return resolution


def _check_homes(field: Field, homes: Floats, least: float) -> None:
    for home, (latitude, longitude) in zip(homes, field.projection.to_lat_lon(homes), strict=True):
        if not field.no_fly.is_empty and field.no_fly.distance(Point(home)) <= least:
            raise InputError(
                f"the home at ({latitude:.7f}, {longitude:.7f}) is in a no-fly zone, or within {least:.2g} m of one"
            )


def _check_size(pixels: float, settings: Settings) -> None:
    if pixels > MAX_PIXELS:
        raise InputError(
            f"the field and its homes are too large for lanes {settings.lane_spacing:g} m apart: they need "
            f"{pixels:,.0f} pixels, and the limit is {MAX_PIXELS:,}. Give a wider tool_width, or the camera"
        )

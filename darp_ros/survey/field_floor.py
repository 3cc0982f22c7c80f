"""The floor that the planner sees of a field."""

from __future__ import annotations

import math

import numpy as np
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.settings import Settings
from darp_ros.survey.corridors import corridors
from darp_ros.survey.field import Field
from darp_ros.survey.shapes import polygons, rasterise

MAX_PIXELS = 36_000_000
# The raster is as fine as this while it is cheap, and never coarser than the second figure.
PIXELS_A_LANE, FEWEST_PIXELS_A_LANE = 40, 5
CHEAP_PIXELS = 4_000_000
# Clearances that a live team's corridors are wider on each side, so that one drone can pass another that is lost.
PASSING = 3


def field_floor(field: Field, homes: Floats, settings: Settings, live: bool = False, flies: bool = True) -> Floor:
    """Free inside the outline and on the corridors that lead there, but never in a no-fly zone.

    Its `area` is the inside alone. The corridors come from those `homes` that are outside, and, for a vehicle
    that `flies`, join separate fields.
    """
    homes, inside = np.reshape(homes, (-1, 2)), field.inside
    with about(field.name):
        resolution = _resolution(field, homes, settings)
        # A pixel is free only if all of it is, which holds when its centre is this far inside.
        inset = resolution * math.sqrt(0.5)
        room = settings.clearance + 2.5 * resolution
        _check_homes(field, homes, 2 * inset)
        cores = _cores(field, room)
        if not any(core.area for core in cores):
            raise InputError(
                f"a margin of {settings.clearance:g} m (robot radius and safety margin) leaves nothing of the "
                f"field, with lanes {settings.lane_spacing:g} m apart"
            )
        wide = room + live * PASSING * settings.clearance
        ways = [
            line.buffer(room if field.outline.covers(line) else wide, 4)
            for line in corridors(field, cores, homes, room, flies)
        ]
        pads = [Point(home).buffer(2.1 * inset, 4) for home in homes]
        allowed = unary_union([field.outline, *ways, *pads]).difference(field.no_fly)
        # A zone beside the field is within the tool's reach too.
        low, high = np.reshape(allowed.bounds, (2, 2)) + np.array([[-1], [1]]) * settings.keep_out_growth
        corner = (np.floor(low / resolution) - 1) * resolution
        columns, rows = (np.ceil((high - corner) / resolution).astype(int) + 1).tolist()
        _check_size(rows * columns, settings)
    free = rasterise(allowed.buffer(-inset, 4), corner, resolution, rows, columns)
    area, no_fly = (rasterise(shape, corner, resolution, rows, columns) for shape in (inside, field.no_fly))
    shut = (
        None if field.no_fly.is_empty else rasterise(field.no_fly.buffer(inset, 4), corner, resolution, rows, columns)
    )
    pattern = Pattern.SURVEY if flies else Pattern.HEADLAND
    origin = (corner[0], corner[1], 0.0)
    return Floor(free, resolution, origin, unknown=~free & ~no_fly, area=free & area, pattern=pattern, kept_out=shut)


def _cores(field: Field, room: float) -> list[BaseGeometry]:
    """Where there is `room`, in each separate field. Two that were drawn to touch by only a neck are separate."""
    pieces: dict[int, list[BaseGeometry]] = {}
    for piece in polygons(field.outline.buffer(-room, 4)):
        point = piece.representative_point()
        pieces.setdefault(int(np.argmin([point.distance(one) for one in field.drawn])), []).append(piece)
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

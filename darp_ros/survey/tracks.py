"""The ground that a track gets if it was drawn as a line: no more than the rovers need to follow it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import substring, unary_union

from darp_ros.geometry.polylines import alongs, angle_between, norm, points_along
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.settings import Settings
from darp_ros.planning.motion.pose_grid import weaving_room
from darp_ros.survey.field import SEAM, Field
from darp_ros.survey.shapes import polygons, without_holes

# An arc round a right angle passes 0.29 of its radius inside the corner, and a corridor has two sides to give that.
_BEND = 0.15
_FULL_BEND = math.pi / 4  # by which a long nose has swung out nearly as far as it will
_PLAY = 1 / 16  # of a body's width, on each side of it


class _Needs(NamedTuple):
    """Metres to each side of a line that is `straight`, `curved` a little or `bent`, and along it for a `turn`."""

    straight: float
    curved: float
    bent: float
    turn: float


def half_corridor(settings: Settings) -> float:
    """Room to turn on the spot, or for a steered body to take a bend of a right angle."""
    return settings.reach + settings.safety_margin + _BEND * settings.min_turning_radius


def with_tracks(field: Field, team: Sequence[Settings], spare: float, live: bool) -> tuple[Field, list[str]]:
    """The field as these rovers have it, and a warning of the lines' width. The raster takes `spare` of each side."""
    lines = [part for part in field.parts if not part.shape.area]
    if not lines:
        return field, []
    needs = {_needs(own, field, spare, live) for own in team}
    least = max(own.straight for own in needs)
    parts, strips, most = list(field.parts), [], least
    for line in lines:
        wider = [one for own in needs for one in _widenings(line.shape, field.outline, own)]
        strip = unary_union([line.shape.buffer(least, 4), *(stretch.buffer(half, 4) for stretch, half in wider)])
        strips.append(strip)
        # A zone has no hole, so that of a track which goes round a lawn is cut into pieces.
        parts += [line._replace(shape=piece) for piece in without_holes(strip.difference(field.outline))]
        most = max([most, *(half for _, half in wider)])
    warnings = [_warning([line.name for line in lines], 2 * least, 2 * most)]
    outline = unary_union([field.outline, *strips])
    return replace(field, outline=outline, parts=tuple(part for part in parts if part.shape.area > SEAM**2)), warnings


def narrow_ways(field: Field, paths: Sequence[Floats], half: float) -> list[str]:
    """Where drawn ground leads on from the `paths`, but has less than `half` to each side of a rover."""
    driven = unary_union([LineString(path) if len(path) > 1 else Point(path[0]) for path in paths])
    wide = [core.buffer(half + SEAM, 4) for core in polygons(field.inside.buffer(-half, 4))]
    is_reached = [piece.buffer(-SEAM - half / 2, 4).intersects(driven) for piece in wide]
    places = []
    for neck in polygons(field.inside.difference(unary_union(wide))):
        if len({reached for piece, reached in zip(wide, is_reached, strict=True) if piece.distance(neck) < SEAM}) == 2:
            point = neck.representative_point()
            around = [part for part in field.parts if part.name and part.shape.covers(point)]
            name = min(around, key=lambda part: part.shape.area).name if around else ""
            latitude, longitude = field.projection.to_lat_lon(np.array(point.coords[0]))
            places.append(f"{name!r} " * bool(name) + f"at ({latitude:.6f}, {longitude:.6f})")
    return places


def _needs(settings: Settings, field: Field, spare: float, live: bool) -> _Needs:
    body, bent = Body.of(settings), half_corridor(settings)
    standing = body.width / 2 + body.margin
    curved = min(standing + weaving_room(body, field.outline.area, field.outline.envelope.area) / 2, bent)
    # A live rover may be given a new way anywhere on the track, from a pose that is not quite along it.
    straight = curved if live else min(standing + _PLAY * body.width, curved)
    return _Needs(straight + spare, curved + spare, bent + spare, body.reach + body.turning_radius)


def _widenings(line: LineString, ground: BaseGeometry, needs: _Needs) -> Iterator[tuple[BaseGeometry, float]]:
    """The stretches of a line on which a body must turn, each with the metres that it needs to either side."""
    for metres, angle in (*_bends(line, needs), *_tight_mouths(line, ground, needs)):
        half = needs.curved + (needs.bent - needs.curved) * min(angle / _FULL_BEND, 1)
        if half > needs.straight + SEAM:
            yield substring(line, max(metres - needs.turn, 0), metres + needs.turn), half


def _bends(line: LineString, needs: _Needs) -> Iterator[tuple[float, float]]:
    """The metres to each corner, and the angle there. That is taken over a turn's length, as small bends add up."""
    points = np.array(line.simplify(SEAM).coords)
    metres = alongs(points)[1:-1]
    before, after = (points_along(points, (metres + way * needs.turn).clip(0, line.length)) for way in (-1, 1))
    angles = angle_between(points[1:-1] - before, after - points[1:-1])
    return zip(metres.tolist(), angles.tolist(), strict=True)


def _tight_mouths(line: LineString, ground: BaseGeometry, needs: _Needs) -> Iterator[tuple[float, float]]:
    """As `_bends`, where the line meets ground that is too short for a body to drive straight in before it turns."""
    outside = line.difference(ground)
    for piece in getattr(outside, "geoms", [outside]):
        if piece.length < SEAM:
            continue
        points = np.array(piece.simplify(SEAM).coords)
        for mouth, before in (points[[0, 1]], points[[-1, -2]]):
            ahead = needs.turn * (mouth - before) / norm(mouth - before)
            turning = LineString([mouth + ahead / 2, mouth + ahead]).buffer(needs.straight, 4)
            if not ground.union(line.buffer(needs.straight + SEAM, 4)).covers(turning):
                yield line.project(Point(mouth)), _FULL_BEND


def _warning(names: list[str], least: float, most: float) -> str:
    widths = f"{least:.1f} m wide"
    if round(most, 1) > round(least, 1):
        widths += f", and up to {most:.1f} m where a rover must turn"
    if len(names) > 1:
        return f"{len(names)} tracks are lines, and are taken to be {widths}; check that ground, or draw polygons"
    track = f"the track {names[0]!r}" if names[0] else "a track"
    return f"{track} is a line, and is taken to be {widths}; check that ground, or draw it as a polygon"

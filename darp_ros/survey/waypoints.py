"""The few waypoints that make ArduRover follow a body's poses.

It drives straight legs, and blends each into the next. So a curve becomes the polygon of its tangents: the lanes stay
where they are, the heading is right at each stop, and the blend, which passes inside the corners, is near the curve.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from darp_ros.geometry.polygons import counted
from darp_ros.geometry.polylines import alongs, points_along, to_segment
from darp_ros.geometry.poses import advance, as_pairs, heading, position, steps_between
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.protocol import Span
from darp_ros.model.settings import Settings

# A skid-steered ArduRover pivots at a corner over its WP_PIVOT_ANGLE. Those of a curve stay well below that.
PIVOT_ANGLE = math.radians(60)
_WIDEST_CORNER = math.radians(40)
_SLIGHT = math.radians(10)  # a smaller turn on the spot is taken as a corner, without a stop
# It pivots the shorter way round, which near a half turn may be either.
_WIDEST_PIVOT = math.radians(150)
_OF_THE_MARGIN = 0.25
_FINEST = 0.02  # metres; a mission's positions are rounded to a centimetre
_STILL = 1e-6  # metres or radians


@dataclass(frozen=True)
class Waypoint:
    """A place, which stands for the point `along` metres along the poses. `reverses` is about the leg to it."""

    place: complex
    along: float
    reverses: bool
    stops: bool = False
    yaw: float = 0.0  # on arrival, if it turns on the spot here
    spin: float = 0.0  # radians of that turn, to the left
    outside: float = 0.0  # metres from the curve

    @property
    def yaws(self) -> list[float]:
        """Those that it must be told to pivot to: within a wide turn, and after one that is too small to set it off."""
        if _SLIGHT < abs(self.spin) < PIVOT_ANGLE + _SLIGHT:
            return [self.yaw + self.spin]
        parts = math.ceil(abs(self.spin) / _WIDEST_PIVOT)
        return [self.yaw + self.spin * part / parts for part in range(1, parts)]


def tolerance_for(settings: Settings) -> float:
    """Metres by which the waypoints may stray from the poses."""
    return max(_OF_THE_MARGIN * settings.safety_margin, _FINEST)


def waypoints_along(
    poses: Floats, work: Sequence[Span], settings: Settings, run_up: float, overrun: float
) -> list[Waypoint]:
    """From the first pose to the last, with one near each end of the `work`.

    `run_up` is the shortest leg on which the rover gets to its full speed. The tool may `overrun` its work.
    """
    tolerance, path = tolerance_for(settings), poses[:, :2]
    waypoints = _corners_and_stops(poses, tolerance)
    waypoints = _without_stubs(waypoints, tolerance)
    waypoints = _without_slight_corners(waypoints, path, tolerance / 2)
    waypoints = _with_switches(waypoints, path, work, overrun, tolerance)
    return _with_brakes(waypoints, tolerance, run_up)


def _corners_and_stops(poses: Floats, tolerance: float) -> list[Waypoint]:
    steps, metres = steps_between(poses), alongs(poses[:, :2])
    waypoints = [Waypoint(complex(position(poses[0])), 0.0, False, stops=True)]
    last_gear = 0  # none at the start, and after a turn on the spot
    runs = list(_runs(steps))
    curves = np.array([(first, stop) for first, stop, gear, side in runs if gear and side], int).reshape(-1, 2)
    corners = _tangent_corners(poses, steps, curves, tolerance)
    for first, stop, gear, _ in runs:
        if last_gear and gear != last_gear:
            waypoints.append(Waypoint(complex(position(poses[first])), metres[first], last_gear < 0))
        joint = waypoints[-1]
        if not gear:
            spin = joint.spin + float(steps[first:stop, 1].sum())
            yaw = joint.yaw if joint.spin else float(poses[first, 2])
            waypoints[-1] = replace(joint, yaw=yaw, spin=spin, stops=joint.stops or abs(spin) > _SLIGHT)
        elif gear != last_gear and joint.reverses != (gear < 0):
            waypoints[-1] = replace(joint, stops=True)
        waypoints += corners.get(first, [])
        last_gear = gear
    if last_gear:
        waypoints.append(Waypoint(complex(position(poses[-1])), metres[-1], last_gear < 0))
    return [*waypoints[:-1], replace(waypoints[-1], stops=True)]


def _runs(steps: Floats) -> Iterator[tuple[int, int, int, int]]:
    """Each run of like steps: the first, the one after the last, and the signs of their lengths and of their turns."""
    signs = (np.sign(steps) * (np.abs(steps) > _STILL)).astype(int)
    changes = np.flatnonzero(np.diff(signs, axis=0).any(axis=1)) + 1
    for first, stop in pairwise([0, *changes.tolist(), len(steps)]):
        gear, side = signs[first].tolist()
        if gear or side:
            yield first, stop, gear, side


def _tangent_corners(poses: Floats, steps: Floats, curves: Ints, tolerance: float) -> dict[int, list[Waypoint]]:
    """The corners round each curve, by its first step: as few as lie within the tolerance of it.

    A curve bends one way, and is given by its first step and the one after its last.
    """
    chords, turns = steps.T
    # The tangents at the ends of an arc meet length * turn / 8 from it, or a few percent more at the widest corner.
    needs = np.maximum(np.sqrt(np.abs(chords * turns) / (7.4 * tolerance)), np.abs(turns) / _WIDEST_CORNER)
    needed = np.r_[0, needs.cumsum()]
    totals = needed[curves[:, 1]] - needed[curves[:, 0]]
    counts = np.maximum(np.ceil(totals - _STILL), 1).astype(int)
    curve, piece = counted(np.zeros_like(counts), counts)
    first, stop = curves[curve].T

    # Each piece gets one corner. The three rows are the pieces' beginnings, middles and ends.
    marks = needed[first] + totals[curve] * (piece + np.array([[0], [0.5], [1]])) / counts[curve]
    step = (needed.searchsorted(marks) - 1).clip(first, stop - 1)
    part = (marks - needed[step]) / needs[step]
    arcs = np.stack([chords[step] / np.sinc(turns[step] / math.tau), turns[step]], axis=-1)
    begins, middles, ends = advance(poses[step], arcs * part[..., None])

    gear = np.sign(chords[first])
    direction, onwards = heading(begins) * gear, heading(ends) * gear
    across = position(ends) - position(begins)
    ahead = (across.conj() * onwards).imag / (direction.conj() * onwards).imag
    places = position(begins) + direction * np.clip(ahead, 0, np.abs(across))
    outside = np.minimum(np.abs(places - position(middles)), tolerance)
    along = alongs(poses[:, :2])[step[1]] + part[1] * np.abs(chords[step[1]])
    corners: dict[int, list[Waypoint]] = {}
    for number, key in enumerate(first.tolist()):
        corner = Waypoint(places.item(number), along.item(number), gear.item(number) < 0, outside=outside.item(number))
        corners.setdefault(key, []).append(corner)
    return corners


def _without_stubs(waypoints: list[Waypoint], shortest: float) -> list[Waypoint]:
    """A leg of a few centimetres has no bearing to speak of, so its two ends become one. A stop keeps its place."""
    kept = waypoints[:1]
    for waypoint in waypoints[1:]:
        before = kept[-1]
        is_only_leg = len(kept) == 1 and waypoint is waypoints[-1]
        if abs(waypoint.place - before.place) >= shortest or is_only_leg:
            kept.append(waypoint)
            continue
        stays = waypoint if waypoint.stops and len(kept) > 1 else before
        yaw = before.yaw if before.spin else waypoint.yaw
        kept[-1] = replace(stays, reverses=before.reverses, yaw=yaw, spin=before.spin + waypoint.spin)
    return kept


def _without_slight_corners(waypoints: list[Waypoint], path: Floats, tolerance: float) -> list[Waypoint]:
    """Each short leg slows the rover down. Those at a stop stay, as they set its heading there."""
    metres, kept = alongs(path), waypoints[:1]
    for waypoint, after in pairwise(waypoints[1:]):
        before = kept[-1]
        is_slight = _turn(before, waypoint, after) < _SLIGHT
        if is_slight and not (before.stops or waypoint.stops or after.stops):
            first, stop = metres.searchsorted([before.along, after.along])
            start, middle, end = as_pairs(np.array([before.place, waypoint.place, after.place]))
            if to_segment(np.vstack([middle, path[first:stop]]), start, end).max() <= tolerance:
                continue
        kept.append(waypoint)
    return kept + waypoints[1:][-1:]


def _with_switches(
    waypoints: list[Waypoint], path: Floats, work: Sequence[Span], overrun: float, tolerance: float
) -> list[Waypoint]:
    """A tool is switched only at a waypoint. It may `overrun` its work to one that is there already."""
    metres, ends = np.array([waypoint.along for waypoint in waypoints]), np.ravel(work)
    legs = (metres.searchsorted(ends) - 1).clip(0, len(metres) - 2)
    added = []
    for number, (along, leg, point) in enumerate(zip(ends.tolist(), legs, points_along(path, ends), strict=True)):
        before, after = waypoints[leg], waypoints[leg + 1]
        idle, working = (after, before) if number % 2 else (before, after)
        if abs(idle.along - along) <= overrun or abs(working.along - along) <= tolerance:
            continue
        move = after.place - before.place
        part = ((complex(*point) - before.place) / move).real
        if 0 < part < 1:
            added.append(Waypoint(before.place + part * move, along, after.reverses))
    return sorted(waypoints + added, key=lambda waypoint: waypoint.along)


def _with_brakes(waypoints: list[Waypoint], tolerance: float, run_up: float) -> list[Waypoint]:
    """Between two long legs a rover is fast, and cuts the corner widely. One short leg holds the blend in."""
    braked = waypoints[:2]
    for after in waypoints[2:]:
        before, corner = braked[-2:]
        into, out_of = corner.place - before.place, after.place - corner.place
        # The blend passes inside a corner by at most a quarter of the shorter leg, times this sine.
        sine = math.sin(_turn(before, corner, after) / 2)
        longest = 4 * (tolerance + corner.outside) / max(sine, _STILL)
        if not corner.stops and min(abs(into), abs(out_of), run_up) > longest:
            part = min(longest / abs(out_of), 0.5)
            along = corner.along + part * (after.along - corner.along)
            braked.append(Waypoint(corner.place + part * out_of, along, after.reverses))
        braked.append(after)
    return braked


def _turn(before: Waypoint, corner: Waypoint, after: Waypoint) -> float:
    """Radians between two legs, 0 to pi."""
    return abs(cmath.phase((after.place - corner.place) * (corner.place - before.place).conjugate()))

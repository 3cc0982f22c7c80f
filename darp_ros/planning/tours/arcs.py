"""Tours with their corners as arcs, for robots that can drive them.

An arc misses floor on the outside of its corner. So each is as wide as the floor that other lanes and the wall pass
sweep allows, and the half circle between two lanes may move outwards over such floor.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.distances import grown_square
from darp_ros.geometry.polylines import alongs, angle_between, cross, norm, points_along
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.plan import Plan, Tour, Worked
from darp_ros.planning.space.drivable import Space

_PIECE = math.pi / 8 + 1e-3  # radians at each corner of an arc
_SHARPEST = 2.5  # radians of a corner that may become an arc
# From the quickest to the corner itself: the part of the widest radius, and the radii by which a U-turn moves out.
_SHAPES = np.array([(1, 0), (1, 0.4), (1, 0.8), (0.65, 0), (0.65, 0.5), (0.4, 0), (0, 0)])
_TIGHTEST = 0.17  # of the radius for full speed; a tighter arc is slower than a turn on the spot
_SPECK = 0.008  # square tool widths that one arc may miss
_AROUND, _ACROSS = 9, 7  # samples of the floor outside an arc


def round_tours(plan: Plan, space: Space) -> list[Worked]:
    """Each tour with the quickest arcs that keep the clearance and lose no floor."""
    floor, width = plan.floor, plan.settings.tool_width
    teams = [_Corners(tour, plan) for tour in plan.tours]
    samples, areas, owners = zip(*(corners.outside() for corners in teams), strict=True)
    points, ends = np.vstack(samples), np.cumsum([len(one) for one in samples])[:-1]
    rows, columns, _ = floor.pixels(floor.to_local(points))
    at_risk = plan.regions[rows, columns] >= 0
    with_corners = _worked_points([(tour.path, tour.spans) for tour in plan.tours], width)
    lost, unsure = np.zeros(len(points), bool), np.flatnonzero(at_risk)
    while True:
        rounded = [corners.rounded() for corners in teams]
        with_arcs = _worked_points([worked for worked, _ in rounded], width)
        missed = unsure[~_is_swept(points[unsure], with_arcs, width)]
        at_risk[missed] = _is_swept(points[missed], with_corners, width)
        lost[unsure] = False
        lost[missed] = at_risk[missed]
        narrowed = []
        for corners, ((path, _), corner_of), own, area, owner in zip(
            teams, rounded, np.split(lost, ends), areas, owners, strict=True
        ):
            bad = np.bincount(owner, area * own, len(corners.shape)) > _SPECK * width**2
            local = floor.to_local(path)
            unsafe = ~space.obstacles.clear(local[:-1], local[1:], space.clearance)
            bad[corner_of[:-1][unsafe]] = bad[corner_of[1:][unsafe]] = True
            narrowed.append(path[corners.narrow(bad)[corner_of]])
        if not len(moved := np.vstack(narrowed)):
            return [worked for worked, _ in rounded]
        unsure = np.flatnonzero(at_risk & _is_about(points, moved, width))


class _Corners:
    """One tour's corners, its two ends among them. `shape` holds each one's row of `_SHAPES`."""

    def __init__(self, tour: Tour, plan: Plan) -> None:
        self._tour, self._width, path = tour, plan.settings.tool_width, tour.path
        moves = np.diff(np.vstack([path[0], path, path[-1]]), axis=0)
        self._lengths = norm(moves)
        units = moves / np.maximum(self._lengths, 1e-12)[:, None]
        self._into, self._out = units[:-1], units[1:]
        turn = angle_between(self._into, self._out)
        self._turn, self._side = turn * (turn < _SHARPEST), np.sign(cross(self._into, self._out))
        own = tour.robot.settings_in(plan.settings)
        self._widest = 1.1 * own.speed / own.turn_rate

        # The first corner of each U-turn. Its lanes must be near enough to sweep what it moves away from.
        is_u = (self._side[:-1] == self._side[1:]) & (self._turn[:-1] + self._turn[1:] > 2.6)
        is_u &= (self._turn[:-1] * self._turn[1:] > 0) & (self._lengths[1:-1] < 1.5 * self._width)
        is_u &= np.abs(cross(self._into[:-1], moves[1:-1])) <= 1.001 * self._width
        rows, columns, _ = plan.floor.pixels(plan.floor.to_local(path + self._into * self._width / 2))
        is_u &= plan.regions[rows, columns][:-1] >= 0
        for corner in np.flatnonzero(is_u[:-1]):
            is_u[corner + 1] &= not is_u[corner]
        self._u = np.flatnonzero(is_u)
        self._outwards = np.zeros_like(path)
        self._outwards[self._u], self._outwards[self._u + 1] = self._into[self._u], -self._out[self._u + 1]
        self._radii = self._fitting(self._turn, self._lengths)
        self.shape = np.where((self._turn > _PIECE) & (self._radii > _TIGHTEST * self._widest), 0, len(_SHAPES) - 1)

    def outside(self) -> tuple[Floats, Floats, Ints]:
        """Samples of the floor that the widest arcs might miss, with the area and the corner of each."""
        corner = np.flatnonzero(self.shape == 0)
        half, radius = self._turn[corner, None, None] / 2, self._radii[corner, None, None]
        angles = half * np.linspace(-1, 1, 2 * _AROUND + 1)[1::2, None]
        inner = radius + self._width / 2
        depth = inner / np.cos(half - np.abs(angles)) - inner
        distances = inner + depth * np.linspace(0, 1, 2 * _ACROSS + 1)[1::2]
        out = self._into[corner] - self._out[corner]
        angles = angles + np.arctan2(out[:, 1], out[:, 0])[:, None, None]
        centres = self._tour.path[corner] - out / norm(out)[:, None] * (radius / np.cos(half))[:, 0]
        points = centres[:, None, None] + distances[..., None] * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        areas = distances * depth * 2 * half / _AROUND / _ACROSS
        return points.reshape(-1, 2), areas.ravel(), corner.repeat(_AROUND * _ACROSS)

    def narrow(self, bad: Mask) -> Mask:
        """Give these corners the next shape. Returns those that had one left."""
        bad[self._u] = bad[self._u + 1] = bad[self._u] | bad[self._u + 1]
        bad &= self.shape < len(_SHAPES) - 1
        self.shape[bad] += 1
        return bad

    def rounded(self) -> tuple[Worked, Ints]:
        """The tour in its present shapes, and the corner that each point of it belongs to."""
        tour, (scale, push) = self._tour, _SHAPES[self.shape].T
        path = tour.path + self._outwards * (push * self._radii)[:, None]
        moves = np.diff(np.vstack([path[0], path, path[-1]]), axis=0)
        turn = angle_between(moves[:-1], moves[1:]) * (scale > 0)
        radii = np.minimum(scale * self._radii, self._fitting(turn, norm(moves)))
        counts = np.where(radii > _TIGHTEST * self._widest, np.ceil(turn / _PIECE), 1).clip(1).astype(int)
        corner = np.repeat(np.arange(len(path)), counts)
        # The pieces are tangents of the arc, so that each of its corners turns by the same angle.
        piece, radius, side = (turn / counts)[corner], radii[corner], self._side[corner]
        first = np.cumsum(counts) - counts
        turned = piece * (np.arange(len(corner)) - first[corner] + 0.5)
        ahead = radius * (np.sin(turned) / np.cos(piece / 2) - np.tan(turn[corner] / 2))
        aside = side * radius * (1 - np.cos(turned) / np.cos(piece / 2))
        into = (moves[:-1] / np.maximum(norm(moves[:-1]), 1e-12)[:, None])[corner]
        points = path[corner] + ahead[:, None] * into + aside[:, None] * into[:, ::-1] * (-1, 1)
        metres = alongs(points)
        moved = np.interp(np.ravel(tour.spans), alongs(tour.path), (metres[first] + metres[first + counts - 1]) / 2)
        return (points, tuple(zip(moved[::2].tolist(), moved[1::2].tolist(), strict=True))), corner

    def _fitting(self, turn: Floats, lengths: Floats) -> Floats:
        """The widest radii at which the arcs at the two ends of each segment do not overlap."""
        tangents = np.pad(np.tan(turn / 2) * (turn > _PIECE), 1)
        room = lengths / np.maximum(tangents[:-1] + tangents[1:], 1e-9)
        return np.minimum(np.minimum(room[:-1], room[1:]), self._widest)


def _worked_points(tours: Sequence[Worked], width: float) -> Floats:
    """Points along the tours where the tools run, so close that their discs sweep next to all that the tools do."""
    driven = [np.zeros((0, 2))]
    for path, spans in tours:
        driven.append(points_along(path, np.concatenate([[], *(np.arange(*span, width / 8) for span in spans)])))
    return np.vstack(driven)


def _is_swept(points: Floats, samples: Floats, width: float) -> Mask:
    reach = 0.504 * width
    tree = cKDTree(samples[_is_about(samples, points, reach)], balanced_tree=False, compact_nodes=False)
    return np.isfinite(tree.query(points, distance_upper_bound=reach)[0])


def _is_about(points: Floats, others: Floats, distance: float) -> Mask:
    """A quick test that holds for each point within `distance` of any of the others, and for few that are far off."""
    if not len(points) or not len(others):
        return np.zeros(len(points), bool)
    column, row = (np.floor(np.r_[points[:, axis], others[:, axis]] / distance).astype(int) for axis in (0, 1))
    column, row = column - column.min(), row - row.min()
    squares = np.zeros((row.max() + 1, column.max() + 1), bool)
    square = row * squares.shape[1] + column
    squares.put(square[len(points) :], True)
    return grown_square(squares, 1).take(square[: len(points)])

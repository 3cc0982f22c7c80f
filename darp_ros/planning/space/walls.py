"""The wall pass: one smooth loop along each wall and around each obstacle."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.graphs import components
from darp_ros.geometry.polylines import angle_between, cross, norm, thin
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.space.drivable import Space

# A detour is worth driving if at least this part of the strip that it could sweep is new floor.
WORTH = 0.06
# What a radian of turning and one more corner count as in that judgement, in lane spacings.
TURN_COST, CORNER_COST = 0.7, 0.15


@dataclass(frozen=True, eq=False)
class WallPass:
    """Closed loops, as the segments that they are made of, and the successor of each segment.

    `contour` is the line that they were straightened from, if they were traced.
    """

    starts: Floats
    after: Ints
    contour: WallPass | None = None

    @property
    def ends(self) -> Floats:
        """Where each segment ends."""
        return self.starts[self.after]

    @cached_property
    def main_direction(self) -> float:
        """The angle, within 45 degrees of the map's axes, that most wall runs along or square to."""
        return main_direction(self.ends - self.starts)


def main_direction(moves: Floats) -> float:
    """The angle, within 45 degrees of the map's axes, that most of these segments run along or square to."""
    if not len(moves):
        return 0.0
    quarter = math.pi / 2
    angles = (np.arctan2(moves[:, 1], moves[:, 0]) + quarter / 2) % quarter - quarter / 2
    lengths = norm(moves)
    longest = np.argsort(-lengths, kind="stable")[:200]
    support = np.maximum(1 - apart_from_square(angles - angles[longest, None]) / math.radians(3), 0) @ lengths**1.5
    return float(angles[longest[support.argmax()]])


def apart_from_square(angles: Floats) -> Floats:
    """Radians from each angle to the nearest multiple of a right angle."""
    return np.abs((angles + math.pi / 4) % (math.pi / 2) - math.pi / 4)


def pass_level(space: Space) -> float:
    """Metres from the walls at which a pass is as close as is safe and useful."""
    # The true edge lies somewhere within the first blocked pixel, and a wide tool can reach there too.
    beyond = min(space.floor.resolution * 0.75, space.spacing / 40) * space.has_wide_tool
    return max(space.clearance + space.stand_off, space.spacing / 2 - beyond)


def trace_walls(space: Space, reachable: Mask, level: float, earlier: WallPass | None = None) -> WallPass:
    """Follow the walls at `level` metres, and straighten what is not worth following.

    The segments of an `earlier` pass stay wherever the walls are as they were.
    """
    if space.is_cell_map:
        return WallPass(np.zeros((0, 2)), np.zeros(0, int))
    depth = space.depth
    if space.to_walls is not depth:
        depth = np.minimum(space.to_walls, depth + max(level - space.clearance - space.stand_off, 0))
    contour = WallPass(*_contours(space, depth, reachable & (depth >= level), level))
    points, after, is_loose = contour.starts, contour.after, np.ones(len(contour.after), bool)
    if earlier is not None and earlier.contour is not None and len(points):
        points, after, is_loose = _with_earlier_segments(space, contour, earlier.contour, earlier.starts)
    # Cheap corners go first, so that the ones that shape the loop are still there to hold it.
    for worth in (WORTH / 16, WORTH / 4, WORTH):
        kept, after = thin(points, after, is_loose, partial(_not_worth_following, space, worth * space.thrift))
        (points, after), is_loose = _compact(points, kept, after), is_loose[kept]
    return WallPass(points, after, contour)


def _with_earlier_segments(
    space: Space, contour: WallPass, old_contour: WallPass, old_corners: Floats
) -> tuple[Floats, Ints, Mask]:
    """The contour, straight between the old corners wherever it has not changed, and which points may yet go."""
    points, after, count = contour.starts, contour.after, len(contour.after)
    is_corner = _is_among(points, old_corners)
    is_same = _is_among(np.hstack([points, contour.ends]), np.hstack([old_contour.starts, old_contour.ends]))
    # A stretch runs from an old corner up to the next.
    stretch = components(np.column_stack([np.arange(count), after])[~is_corner[after]], count)
    onwards = np.full(count, -1)
    onwards[stretch[is_corner[after]]] = after[is_corner[after]]
    firsts = np.flatnonzero(is_corner & (np.bincount(stretch, ~is_same)[stretch] == 0))
    firsts = firsts[space.obstacles.clear(points[firsts], points[onwards[stretch[firsts]]], space.clearance)]
    after = after.copy()
    after[firsts] = onwards[stretch[firsts]]
    is_straight = np.isin(stretch, stretch[firsts])
    is_settled = is_straight & np.isin(np.arange(count), after[firsts])
    kept = is_corner | ~is_straight
    return *_compact(points, kept, after), ~is_settled[kept]


def _is_among(rows: Floats, others: Floats) -> Mask:
    return np.isfinite(cKDTree(others, balanced_tree=False).query(rows, distance_upper_bound=1e-9)[0])


def _contours(space: Space, depth: Floats, inside: Mask, level: float) -> tuple[Floats, Ints]:
    """Marching squares: the corners of the lines at depth `level`, with the floor on their left."""
    width = inside.shape[1]
    flat, depth = inside.ravel(), depth.ravel()
    steps = np.array([1, width, -1, -width])
    crossings = np.sort(
        np.concatenate([np.flatnonzero(flat & ~np.roll(flat, -step)) * 4 + side for side, step in enumerate(steps)])
    )
    node, side = np.divmod(crossings, 4)
    ahead = node + steps[(side + 1) % 4]
    diagonal = ahead + steps[side]
    following = np.where(
        flat[ahead],
        np.where(flat[diagonal], diagonal * 4 + (side + 3) % 4, ahead * 4 + side),
        node * 4 + (side + 1) % 4,
    )
    after = np.searchsorted(crossings, following)
    fraction = (depth[node] - level) / np.maximum(depth[node] - depth[node + steps[side]], 1e-12)
    outwards = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])[side]
    # A point exactly on a node would stand twice where the line turns around that node.
    points = space.points(*np.divmod(node, width)) + outwards * np.clip(fraction, 1e-5, 1)[:, None] * space.step

    moves = points[after] - points
    bends = np.zeros(len(points), bool)
    bends[after] = angle_between(moves, moves[after]) > 1e-6
    while not bends[after].all():
        after = np.where(bends[after], after, after[after])
    return _compact(points, bends, after)


def _compact(points: Floats, kept: Mask, after: Ints) -> tuple[Floats, Ints]:
    return points[kept], (np.cumsum(kept) - 1)[after[kept]]


def _not_worth_following(space: Space, worth: float, a: Floats, corner: Floats, b: Floats) -> Mask:
    """Whether cutting from `a` to `b` is safe, and gives up less floor than the time saved is worth."""
    spacing = space.spacing
    into, out_of, chord = corner - a, b - corner, b - a
    shortening = norm(into) + norm(out_of) - norm(chord)
    bulge = cross(into, out_of) / 2
    lost = np.where(bulge > -1e-12, bulge + shortening * spacing / 2, 0)
    saved = shortening + spacing * (TURN_COST * angle_between(into, out_of) / 2 + CORNER_COST)
    cheap = lost < worth * spacing * saved
    cheap[cheap] = space.obstacles.clear(a[cheap], b[cheap], space.clearance)
    return cheap

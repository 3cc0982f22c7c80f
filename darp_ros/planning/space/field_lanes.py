"""A field's cells: places along parallel lanes that run out to the outline, or to the headland pass."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.geometry.polylines import subdivide
from darp_ros.geometry.swaths import sweep
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Pattern, rotation
from darp_ros.model.settings import Settings
from darp_ros.planning.space.cells import Cells, Lattice
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.lawns import Lawn
from darp_ros.planning.space.walls import WallPass, pass_level, trace_walls

# Square tool widths that a lane must cover, and one that is put in between the others.
_LEAST_LANE, _LEAST_FILLER = 0.12, 0.3
# The part of a field that may be missed before any is put in between. Photos overlap, and a mower's gaps show.
_MAY_MISS = {Pattern.SURVEY: 0.01, Pattern.HEADLAND: 0.002}
_ACROSS = np.linspace(-0.43, 0.43, 7)  # tool widths from a lane at which it is asked whether there is work
_MOST_FILLERS = 500


class FieldLanes:
    """The layer of a field's lanes. `walls` are the passes along the outline, which a drone only travels by.

    A rover would cover a pass that it is given, so with no headland it has only the places of the `rim` to travel by.
    """

    def __init__(self, space: Space, reachable: Mask, settings: Settings) -> None:
        self._space, self._reachable, self._settings = space, reachable, settings
        self._passes = passes = _headland_passes(space, settings)
        # With a pixel to spare, the way from one lane's end to the next clears the steps of a slanted edge.
        self._level = level = max(space.clearance + space.floor.resolution, pass_level(space) if passes else 0.0)
        self.walls = _headland(space, reachable, level, passes) if passes else trace_walls(space, reachable, level)
        self.rim = np.zeros((0, 2))
        if not passes and space.floor.pattern is Pattern.HEADLAND:
            self.rim = subdivide(self.walls.starts, self.walls.ends, space.spacing)[0]
            self.walls = WallPass(self.walls.starts[:0], self.walls.after[:0])

    def cells(self, lawn: Lawn, number: int, wanted: Mask) -> Cells:
        """Those of the pass of that number over the `wanted` pixels of a lawn."""
        space, settings, floor = self._space, self._settings, self._space.floor
        innermost = self._level + max(self._passes - 1, 0) * space.spacing
        lattice = lawn.lattice(floor, settings, innermost, innermost + space.spacing / 2 if self._passes else 0, number)
        inside = lawn.pixels & floor.free
        due = wanted & inside if floor.rooms is None else wanted & inside & floor.rooms.due(number)
        layer = _Layer(space, self._reachable, inside, due, lattice.angle, self._level, settings.tool_width)
        if self._passes:
            layer.sweep(np.stack([self.walls.starts, self.walls.ends], axis=1))

        rows, span = (lattice.row_edges[:-1] + lattice.row_edges[1:]) / 2, lattice.column_edges[[0, -1]]
        lanes = np.vstack([layer.lanes(row, span, layer.left, _LEAST_LANE * space.thrift)[0] for row in rows])
        layer.sweep(lanes)
        lanes = np.vstack([lanes, *layer.fillers()])
        if floor.pattern is Pattern.HEADLAND:
            # Every other row is turned round, whichever robot gets it. That makes the stripes.
            lanes = np.where(lattice.index(lanes[:, 0])[:, 1, None, None] % 2 == 1, lanes[:, ::-1], lanes)
        return _cells(space, lattice, lanes, with_others=number == lawn.passes[0])


def _headland_passes(space: Space, settings: Settings) -> int:
    """One pass is room enough to turn on the spot."""
    if space.floor.pattern is not Pattern.HEADLAND:
        return 0
    return 1 if isinstance(settings.headland_passes, str) else settings.headland_passes


def _headland(space: Space, reachable: Mask, level: float, passes: int) -> WallPass:
    """The passes from `level` inwards. They run in turn one way and the other, the last with the field on its left."""
    starts, after = np.zeros((0, 2)), np.zeros(0, int)
    for number in range(passes):
        inwards = number * space.spacing
        # A pass is straightened as far as the clearance lets it, and must not cut into the one before.
        within = replace(space, clearance=space.clearance + inwards)
        one = trace_walls(within, reachable, level + inwards)
        if not len(one.after):
            break
        onwards = one.after if (passes - number) % 2 else np.argsort(one.after)
        after = np.r_[after, onwards + len(starts)]
        starts = np.vstack([starts, one.starts])
    return WallPass(starts, after)


class _Layer:
    """The layer of lanes at one angle, on the pixels `inside`. A lane is its two local ends. None covers `left` yet."""

    def __init__(
        self, space: Space, reachable: Mask, inside: Mask, wanted: Mask, angle: float, level: float, width: float
    ) -> None:
        self.left, self._total = wanted.copy(), np.count_nonzero(wanted)
        self._space, self._reachable, self._axes, self._level = space, reachable, rotation(angle), level
        self._width, self._work = width, inside
        self._step = max(space.floor.resolution / 2, min(space.spacing, 4 * level) / 20)

    def sweep(self, lanes: Floats) -> None:
        """Count these segments as driven."""
        swept, resolution = np.zeros_like(self.left), self._space.floor.resolution
        starts, ends = np.reshape(lanes, (-1, 2, 2)).swapaxes(0, 1) / resolution
        sweep(swept, starts, ends, self._width / 2 / resolution)
        self.left &= ~swept

    def lanes(self, row: float, span: Floats, wanted: Mask, least: float) -> tuple[Floats, float]:
        """The lanes on one line that cover `least` square tool widths of `wanted`, and how much they cover in all."""
        space, floor, step = self._space, self._space.floor, self._step
        along = np.arange(span[0], span[1], step)
        points = np.column_stack([along, np.full(len(along), row)]) @ self._axes.T
        rows, columns, on_map = floor.pixels(points + (_ACROSS * self._width)[:, None, None] * self._axes[:, 1])
        gains = (wanted[rows, columns] & on_map).mean(axis=0) * step / self._width
        # A lane goes on over a short gap in the work, and a little beyond its end.
        needed = ndimage.maximum_filter1d(gains > 0, 2 * round(1.5 * self._width / step) + 1)
        beyond = 1.5 - (floor.pattern is Pattern.HEADLAND or 0.2)
        needed = ndimage.minimum_filter1d(needed, 2 * round(beyond * self._width / step) + 1)

        nodes, middle = space.nodes(points), len(_ACROSS) // 2
        depth = space.depth[nodes].astype(float)
        unsure = np.abs(depth - self._level) < space.step
        depth[unsure] = space.obstacles.distance(points[unsure])
        needed &= (depth >= self._level) & self._reachable[nodes] & self._work[rows[middle], columns[middle]]
        first, stop = np.flatnonzero(np.diff(needed, prepend=False, append=False)).reshape(-1, 2).T
        # The round tool reaches past a lane's ends, but not into the middle of the next.
        cap, before, after = round(0.4 * self._width / step), np.r_[0, stop[:-1]], np.r_[first[1:], len(along)]
        total = np.r_[0, gains.cumsum()]
        gain = total[np.minimum(stop + cap, after[: len(stop)])] - total[np.maximum(first - cap, before[: len(stop)])]
        kept = (gain >= least) & (stop > first + 1)
        return np.stack([points[first[kept]], points[stop[kept] - 1]], axis=1), float(gain[kept].sum())

    def fillers(self) -> list[Floats]:
        """Lanes off the even spacing, for a narrow strip or the lee of a zone, until little enough is missed."""
        floor, width, hopeless = self._space.floor, self._width, np.zeros_like(self.left)
        may_miss = _MAY_MISS[floor.pattern] * self._total
        found: list[Floats] = []
        while np.count_nonzero(self.left) > may_miss and len(found) < _MOST_FILLERS:
            patches = ndimage.label(self.left & ~hopeless)[0]
            sizes, windows = np.bincount(patches.ravel())[1:], ndimage.find_objects(patches)
            large = np.flatnonzero(sizes * floor.resolution**2 >= _LEAST_FILLER * self._space.thrift * width**2)
            excess = np.count_nonzero(self.left) - may_miss
            laid: list[Floats] = []
            for label in large[np.argsort(-sizes[large], kind="stable")]:
                if excess <= 0:
                    break
                window, patch = windows[label], np.zeros_like(self.left)
                patch[window] = patches[window] == label + 1
                corner = np.array([window[1].start, window[0].start]) * floor.resolution
                u, v = ((floor.centres(patch[window]) + corner) @ self._axes).T
                span, middle = np.array([u.min() - width, u.max() + width]), float(np.median(v))
                rows = middle + width * np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5]) / 12
                options = [self.lanes(row, span, patch, _LEAST_FILLER * self._space.thrift) for row in rows]
                lanes, gain = max(options, key=lambda option: round(option[1], 2))
                hopeless[window] |= patch[window] & (not gain)
                excess, laid = excess - gain * (width / floor.resolution) ** 2, [*laid, lanes]
            if not laid:
                break
            before = np.count_nonzero(self.left)
            self.sweep(np.vstack(laid))
            found += laid
            if np.count_nonzero(self.left) == before:
                break
        return found


def _cells(space: Space, lattice: Lattice, lanes: Floats, with_others: bool) -> Cells:
    """Places along the lanes, each lane's in a row of its own and in its direction; perhaps others, to travel by."""
    points, lane = subdivide(lanes[:, 0], lanes[:, 1], space.spacing)
    order = np.argsort(np.r_[lane, np.arange(len(lanes))], kind="stable")
    points, lane = np.vstack([points, lanes[:, 1]])[order], np.r_[lane, np.arange(len(lanes))][order]
    index = np.column_stack([np.arange(len(lane)) - lane.searchsorted(lane), 2 * lane])
    cells = Cells(lattice, index, points, np.ones(len(points), bool))
    if not with_others:
        return cells
    others = lattice.centres(np.indices((len(lattice.column_edges) - 1, len(lattice.row_edges) - 1)).reshape(2, -1).T)
    others = others[space.depth[space.nodes(others)] >= space.clearance + space.step]
    is_apart = np.isinf(cKDTree(points).query(others, distance_upper_bound=0.6 * space.spacing)[0])
    return with_places(cells, others[is_apart])


def with_places(cells: Cells, points: Floats) -> Cells:
    """The cells and further places, which need no visit."""
    index = np.vstack([cells.index, np.zeros((len(points), 2), int)])
    return Cells(cells.lattice, index, np.vstack([cells.points, points]), np.pad(cells.needed, (0, len(points))))

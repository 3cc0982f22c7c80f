"""The lattice of cells whose lanes cover what the wall pass leaves."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.grids import Window, nearest_pixels
from darp_ros.geometry.polylines import norm
from darp_ros.geometry.swaths import swaths_of
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.walls import WallPass

# A cell gets a visit if at least this part of it is still to be covered.
LEAST_FILL = 0.08
# A lane has fewer samples across it, down to the least, where the floor would have more than are cheap.
MOST_SAMPLES_PER_LANE, LEAST_SAMPLES_PER_LANE, CHEAP_SAMPLES = 12, 6, 4_000_000
_NEARLY = 1.03  # times as long as the shortest may the lanes of an earlier lattice be


@dataclass(frozen=True, eq=False)
class Lattice:
    """Cells in columns and rows of at most one lane spacing, turned by `angle`.

    `lanes` is "rows" or "columns" if they must all run one way.
    """

    angle: float
    column_edges: Floats
    row_edges: Floats
    lanes: str = ""

    def index(self, points: Floats) -> Ints:
        """(column, row) of the cell under each local point."""
        u, v = (points @ rotation(self.angle)).T
        return np.column_stack([np.searchsorted(self.column_edges, u) - 1, np.searchsorted(self.row_edges, v) - 1])

    def centres(self, index: Ints) -> Floats:
        """Local centres of cells given as (column, row)."""
        u, v = ((edges[:-1] + edges[1:]) / 2 for edges in (self.column_edges, self.row_edges))
        return np.column_stack([u[index[:, 0]], v[index[:, 1]]]) @ rotation(self.angle).T

    def bearing_and_spacing(self, floor: Floor) -> tuple[float, float]:
        """The compass bearing of even rows on a floor, and the metres between them."""
        return (90 - math.degrees(self.angle + floor.origin[2])) % 180, float(np.diff(self.row_edges[:2])[0])


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that a robot can stand in: their (column, row), where it stands, and whether it has to."""

    lattice: Lattice
    index: Ints
    points: Floats
    needed: Mask


@dataclass(frozen=True)
class _Samples:
    """A fine raster along the lattice's axes. Sample (row, column) has its outer corner at `corner` + that * `step`."""

    angle: float
    corner: Floats
    step: float
    shape: tuple[int, int]

    def points(self, rows: Ints, columns: Ints) -> Floats:
        return (self.corner + (np.column_stack([columns, rows]) + 0.5) * self.step) @ rotation(self.angle).T

    def pixels(self, points: Floats) -> Floats:
        return (points @ rotation(self.angle) - self.corner) / self.step

    def cuts(self, lattice: Lattice | None) -> tuple[list[int], list[int]]:
        """The samples before which a lattice's columns and rows begin. One that was laid on other samples has none."""
        if lattice is None or not math.isclose(lattice.angle, self.angle, abs_tol=1e-12):
            return [], []
        edges = (lattice.column_edges, lattice.row_edges)
        columns, rows = ((own - corner) / self.step for own, corner in zip(edges, self.corner, strict=True))
        if not all(np.allclose(own, own.round(), rtol=0) for own in (columns, rows)):
            return [], []
        return columns.round().astype(int).tolist(), rows.round().astype(int).tolist()

    def take(self, raster: Mask, first: Floats, step: float) -> Mask:
        """Resample a raster whose element (0, 0) is centred on the local point `first`."""
        matrix = rotation(self.angle)[::-1, ::-1] * self.step / step
        offset = (self.points(np.zeros(1, int), np.zeros(1, int))[0] - first)[::-1] / step
        return nearest_pixels(raster, matrix, offset, self.shape)


class Patch(NamedTuple):
    """Some pixels of a floor, as a window and those within it."""

    window: Window
    pixels: Mask

    def holds(self, floor: Floor, points: Floats) -> Mask:
        """Whether each local point is on one of the pixels."""
        rows, columns, _ = floor.pixels(points)
        padded = np.pad(self.pixels, 1)
        rows, columns = rows + 1 - self.window[0].start, columns + 1 - self.window[1].start
        return padded[rows.clip(0, padded.shape[0] - 1), columns.clip(0, padded.shape[1] - 1)]


def local_angle(floor: Floor, bearing: float) -> float:
    """The local angle, 0 to pi, of lanes at a compass bearing."""
    return (math.radians(90 - bearing) - floor.origin[2]) % math.pi


def given_angle(floor: Floor, settings: Settings) -> float | None:
    """The local angle of the lanes that the user asks for."""
    return None if isinstance(settings.lane_bearing, str) else local_angle(floor, settings.lane_bearing)


def lattice_angle(lanes_angle: float) -> tuple[float, str]:
    """The angle within 45 degrees of the map's axes for lanes at a given angle, and which of its lines they are."""
    quarters = round(lanes_angle / (math.pi / 2))
    return lanes_angle - quarters * math.pi / 2, ("rows", "columns")[quarters % 2]


def fit_cells(
    space: Space,
    reachable: Mask,
    wanted: Mask,
    walls: WallPass,
    angle: float,
    lanes: str,
    patch: Patch | None = None,
    earlier: Lattice | None = None,
) -> Cells:
    """Fit a lattice to the `wanted` pixels that the wall pass leaves, and find a place to stand in each cell.

    With a `patch`, it has only the cells on that. The columns and rows of an `earlier` lattice stay if they still fit.
    """
    spacing = space.spacing
    cheap = max(spacing / space.step * math.sqrt(CHEAP_SAMPLES / space.drivable.size), LEAST_SAMPLES_PER_LANE)
    finest = min(spacing / space.step, MOST_SAMPLES_PER_LANE / space.thrift**0.5, cheap)
    per_lane = 1 if space.is_cell_map else round(finest)
    samples, drivable, left = _sample(space, reachable, wanted, angle, spacing / per_lane, patch)
    # The strip between a wall and its pass is out of any lane's reach too, so it asks for no lane.
    outer_reach = (spacing / 2 + space.clearance + space.stand_off) / samples.step
    starts, ends = samples.pixels(walls.starts), samples.pixels(walls.ends)
    is_near = (np.maximum(starts, ends) > -outer_reach) & (np.minimum(starts, ends) - outer_reach < samples.shape[::-1])
    near = is_near.all(axis=1)
    window, beside = swaths_of(starts[near], ends[near], outer_reach, samples.shape).mask()
    left[window] &= drivable[window] | ~beside
    window, swept = swaths_of(starts[near], ends[near], per_lane / 2, samples.shape).mask()
    left[window] &= ~swept

    old_columns, old_rows = samples.cuts(earlier)
    columns, rows = _cut_into_bands(left, per_lane, old_columns), _cut_into_bands(left.T, per_lane, old_rows)
    lattice = Lattice(
        samples.angle, samples.corner[0] + columns * samples.step, samples.corner[1] + rows * samples.step, lanes
    )
    worthwhile = _count(left, rows, columns) >= LEAST_FILL * space.thrift * per_lane**2
    index = np.argwhere(worthwhile | (_count(drivable, rows, columns) > 0))[:, ::-1]
    points = lattice.centres(index)
    needed = worthwhile[index[:, 1], index[:, 0]]
    standing = space.obstacles.clear(points, points, space.clearance)
    for cell in np.flatnonzero(needed & ~standing):
        column, row = index[cell]
        window = np.s_[rows[row] : rows[row + 1], columns[column] : columns[column + 1]]
        spot_rows, spot_columns = np.nonzero(left[window])
        floor = samples.points(spot_rows + rows[row], spot_columns + columns[column])
        spots = space.points(*space.nodes(floor[drivable[window][left[window]]]))
        if not len(spots):
            # This floor is swept from beside it: from a passage too thin to show in the samples, or from afar.
            spots = space.nodes_near(floor[norm(floor - floor.mean(axis=0)).argmin()], spacing)
            spots = spots[reachable[space.nodes(spots)]][:1]
        if len(spots):
            points[cell], standing[cell] = spots[norm(spots - points[cell]).argmin()], True
    if patch is not None:
        # Places that are only for getting about are left to the neighbour's own lattice.
        standing &= needed | patch.holds(space.floor, points)
    kept = np.flatnonzero(standing)
    kept = np.sort(kept[np.unique(points[kept].round(6), axis=0, return_index=True)[1]])
    return Cells(lattice, index[kept], points[kept], needed[kept])


def _sample(
    space: Space, reachable: Mask, wanted: Mask, angle: float, step: float, patch: Patch | None
) -> tuple[_Samples, Mask, Mask]:
    """Samples over a patch or over all the space, and which of them are reachable and which wanted."""
    resolution = space.floor.resolution
    first_pixel = np.full(2, resolution / 2)
    if patch is None:
        samples = _cover_with_samples(space.corner, space.points(*np.array(reachable.shape) - 1), angle, step)
        return samples, samples.take(reachable, space.corner, space.step), samples.take(wanted, first_pixel, resolution)
    rows, columns = patch.window
    box = np.array([[columns.start, rows.start], [columns.stop, rows.stop]]) * resolution
    samples = _cover_with_samples(box[0], box[1], angle, step)
    (bottom, top), (left, right) = space.nodes(box)
    drivable = samples.take(reachable[bottom : top + 1, left : right + 1], space.points(bottom, left), space.step)
    inside, to_cover = (
        samples.take(pixels, box[0] + first_pixel, resolution) for pixels in (patch.pixels, wanted[patch.window])
    )
    return samples, drivable & inside, to_cover & inside


def _cover_with_samples(low: Floats, high: Floats, angle: float, step: float) -> _Samples:
    turned = np.array([low, (high[0], low[1]), (low[0], high[1]), high]) @ rotation(angle)
    columns, rows = np.ceil(np.ptp(turned, axis=0) / step - 1e-6).astype(int)
    return _Samples(angle, turned.min(axis=0), step, (int(rows), int(columns)))


def _count(samples: Mask, rows: Ints, columns: Ints) -> Ints:
    by_row = np.array([samples[first:stop].sum(axis=0, dtype=np.int16) for first, stop in pairwise(rows.tolist())])
    return np.add.reduceat(by_row, columns[:-1], axis=1, dtype=int)


def _cut_into_bands(left: Mask, widest: int, earlier: list[int]) -> Ints:
    """Cut the columns into bands of at most `widest`, so that the lanes down them are shortest in all.

    An even lattice would run a lane beside most walls for the sake of a sliver; dynamic programming slips in
    a narrower band wherever that lets the next lanes fit the rooms. Where that costs nothing, they are even.
    The `earlier` cuts stay if they are nearly as good.
    """
    count = left.shape[1]
    lines = np.ascontiguousarray(left[:: max(widest // 3, 1)].T)
    full = max(round(LEAST_FILL * widest * 2.5), 1)
    costs, filled = [], np.zeros(lines.shape, np.min_scalar_type(widest))
    for width in range(1, min(widest, count) + 1):
        filled = filled[: count - width + 1] + lines[width - 1 :]
        length = np.minimum(filled, full).sum(axis=1, dtype=np.int32)
        costs.append((length + 0.5 + 0.4 * (length > 0) * (width / widest) ** 2).tolist())
    best = [(0.0, 0)]
    for stop in range(1, count + 1):
        starts = range(max(stop - widest, 0), stop)
        best.append(min((best[start][0] + costs[stop - start - 1][start], start) for start in starts))
    kept = [0, *(cut for cut in earlier if 0 < cut < count), count]  # a keep-out may have cut the floor short
    if earlier and np.diff(kept).max() <= widest:
        cost = sum(costs[stop - start - 1][start] for start, stop in pairwise(kept))
        if cost <= _NEARLY * best[-1][0]:
            return np.array(kept)
    cuts = [count]
    while cuts[-1]:
        cuts.append(best[cuts[-1]][1])
    return np.array(cuts[::-1])

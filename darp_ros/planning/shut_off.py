"""Rooms and lawns that no robot gets into: where they are, and how wide the gap to each is."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.distances import distance_to, grown
from darp_ros.geometry.grids import Window
from darp_ros.geometry.patches import in_full_squares, islands
from darp_ros.geometry.polygons import fill
from darp_ros.geometry.polylines import alongs, points_along
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import NoRoomError
from darp_ros.model.floor import Floor
from darp_ros.planning.rooms.progress import unreached

_MOST_NAMED = 3
_MOST_TRIED = 200
_LEAST_AREA = 1.0  # square metres
_CRACK = 0.3  # metres. A mapped rack has such holes in its outline, and nobody takes them for a way in
_LARGE = 0.1  # of the floor. So much is worth a warning even if no gap leads to it
_OPEN = 3  # times the width that a robot needs. So wide a way is no gap
_MUCH_BARRED = 0.25  # of a room. Less is only the edges, which a smaller robot would have reached
_LEVEL_STEP = 0.5  # pixels from one depth that is tried to the next
_CHEAP_PIXELS = 500_000  # a larger part of the floor is searched on coarser pixels
_LEAST_ACROSS = 4  # of those, in the width that a robot needs


@dataclass(frozen=True, eq=False)
class _Room:
    """A patch of floor that no tool reaches. It is the pixels of `labels`, which lie on `window`, with its number."""

    area: float
    window: Window
    labels: Ints
    number: int


@dataclass(frozen=True, eq=False)
class _Gap:
    """The narrowest place on the widest way to a room."""

    width: float  # metres
    pixel: Ints  # row and column


def shut_off_warnings(
    floor: Floor, reached: Mask, needs: float, paths: Sequence[Floats], *, shaped: bool = False
) -> list[str]:
    """A warning for each of the few largest rooms that are shut off.

    `reached` has the pixels that some tool can reach, and `needs` is the width of the narrowest robot with its margins.
    The tours' `paths`, in the map's frame, show where the robots do get to, as a tool may reach over a wall. A `shaped`
    robot may be unable to use a gap that is wide enough.
    """
    rooms = sorted(_rooms(floor, reached, needs), key=lambda room: -room.area)[:_MOST_TRIED]
    if not rooms:
        return []
    driven = _pixels_under(floor, paths, needs)
    whole_area = np.count_nonzero(floor.work) * floor.resolution**2
    warnings: list[str] = []
    for room in rooms:
        is_large = room.area >= _LARGE * whole_area
        middle, gap = _way_in(floor, room, driven, needs, 0.0 if is_large else min(_CRACK, needs / 2))
        if gap is None and not is_large:
            continue
        if len(warnings) == _MOST_NAMED:
            return [*warnings, f"more floor is shut off, in pieces of up to {_area(room)}"]
        cause = _cause(floor, gap, needs, shaped)
        warnings.append(f"{_area(room)} of floor around {_place(floor, middle)} is shut off: {cause}")
    return warnings


def room_warnings(floor: Floor, reached: Mask, barred: Mask) -> Iterator[str]:
    """The rooms and zones that stay undone, by name. No tool that can get to the `barred` pixels may touch them."""
    if floor.rooms is None:
        return
    rooms, work = floor.rooms.rooms, floor.work
    is_shut = unreached(floor, reached | barred)
    if names := [room.name for room, shut in zip(rooms.rooms, is_shut, strict=True) if shut]:
        yield f"no robot can get into {', '.join(names)}"
    for room in rooms.every if (barred & work).any() else ():
        if room.robots:
            pixels = work & fill([floor.to_local(np.array(room.polygon)) / floor.resolution], work.shape)
            lost, kept = np.count_nonzero(pixels & barred), np.count_nonzero(pixels & reached)
            if lost > _MUCH_BARRED * (lost + kept):
                yield (
                    f"{lost / (lost + kept):.0%} of {room.name} is not covered: only {', '.join(room.robots)} "
                    "may work there, and cannot reach it"
                )


def check_someone_moves(
    floor: Floor, paths: Sequence[Floats], covered: float, needs: float, shut_off: Sequence[str]
) -> None:
    """Refuse a plan in which all stay where they are, unless the square metres so `covered` are most of the floor."""
    whole_area = np.count_nonzero(floor.work) * floor.resolution**2
    if any(len(path) > 1 for path in paths) or covered > whole_area / 2:
        return
    cause = f"a robot needs a width of {needs:.3g} m with its safety margins, and none has a way to floor to cover"
    raise NoRoomError("; ".join([f"no robot can move: {cause}", *shut_off[:1]]))


def _rooms(floor: Floor, reached: Mask, needs: float) -> Iterator[_Room]:
    """The patches that are out of reach, without the strips along the walls that join them all."""
    side = math.ceil(needs / math.sqrt(2) / floor.resolution)  # of the square inside a robot's circle
    solid = in_full_squares(floor.work & ~reached, side)
    least = max(_LEAST_AREA, 2 * needs**2) / floor.resolution**2
    for rows, columns in islands(solid):
        if np.count_nonzero(solid[rows, columns]) < least:
            continue
        labels, _ = ndimage.label(solid[rows, columns])
        for number, box in enumerate(ndimage.find_objects(labels), 1):
            pixels = np.count_nonzero(labels[box] == number)
            if pixels >= least:
                window = (_shifted(box[0], rows.start), _shifted(box[1], columns.start))
                yield _Room(pixels * floor.resolution**2, window, labels[box], number)


def _shifted(run: slice, by: int) -> slice:
    return slice(run.start + by, run.stop + by)


def _pixels_under(floor: Floor, paths: Sequence[Floats], spacing: float) -> Ints:
    """The row and column of points along the paths, sorted by row."""
    points = [path[:1] for path in paths]
    points += [points_along(path, np.arange(0, alongs(path)[-1], spacing)) for path in paths if len(path) > 1]
    rows, columns, _ = floor.pixels(floor.to_local(np.vstack(points)))
    return np.asfortranarray(np.column_stack([rows, columns])[rows.argsort()])  # each column is quick to search


def _way_in(floor: Floor, room: _Room, driven: Ints, needs: float, crack: float) -> tuple[Ints, _Gap | None]:
    """The room's most open pixel, and the gap to it if that is wider than a `crack`.

    It looks near the room first, and farther only while a wider way may lie beyond what it has seen.
    """
    first = np.array([run.start for run in room.window])
    last = np.array([run.stop for run in room.window])
    margin = math.ceil(_OPEN * needs / floor.resolution)
    coarsest = max(int(needs / floor.resolution / _LEAST_ACROSS), 1)
    while True:
        low = np.maximum(first - margin, 0)
        high = np.minimum(last + margin, floor.free.shape)
        step = min(math.ceil(math.sqrt(np.prod(high - low) / _CHEAP_PIXELS)), coarsest, *(high - low))
        view = _View(floor, low, high, step, driven)
        middle = view.most_open(room.labels == room.number, first)
        levels = view.levels(middle, crack)
        passable = bisect_left(levels, True, key=partial(view.is_cut_off, middle))
        behind = view.around(middle, levels[passable]) if passable < len(levels) else None
        if behind is not None and view.goes_on(behind):
            margin *= 4
        elif passable:
            narrows = middle[None] if behind is None else view.narrows(behind, levels[passable - 1], levels[passable])
            return view.on_floor(middle), _narrowest(floor, view.on_floor(narrows), _OPEN * needs)
        elif step > 1 and _has_any_way(floor, view.on_floor(middle), driven):
            coarsest = 1  # the gap is too narrow to show
        else:
            return view.on_floor(middle), None


class _View:
    """A part of the floor, and how many pixels from an obstacle each pixel is.

    Its pixels, rows and columns are its own, each `step` times as large as the floor's.
    """

    def __init__(self, floor: Floor, low: Ints, high: Ints, step: int, driven: Ints) -> None:
        self._low = low
        self._step = step
        self._resolution = floor.resolution * step
        free = _pooled(floor.free[low[0] : high[0], low[1] : high[1]], step)
        # The floor goes on past each side that is not the map's edge.
        self._cut = np.column_stack([low > 0, high < floor.free.shape])
        in_rows = driven[slice(*driven[:, 0].searchsorted([low[0], high[0]]))]
        own = (in_rows - low) // step
        self._driven = own[((own >= 0) & (own < free.shape)).all(axis=1)]
        blocked = np.pad(~free, 1, constant_values=(~self._cut).tolist())
        blocked[0, 0] = True  # open floor has a distance only if something is blocked
        self._depth = distance_to(blocked)[1:-1, 1:-1]

    def on_floor(self, pixel: Ints) -> Ints:
        """The floor's row and column under the middle of a pixel."""
        return self._low + pixel * self._step + self._step // 2

    def most_open(self, pixels: Mask, corner: Ints) -> Ints:
        """The one of these pixels that is farthest from an obstacle. They begin at the floor's pixel `corner`."""
        skipped = (self._low - corner) % self._step
        pixels = pixels[skipped[0] :: self._step, skipped[1] :: self._step]
        top, left = (corner + skipped - self._low) // self._step
        depth = self._depth[top : top + pixels.shape[0], left : left + pixels.shape[1]]
        depth = depth * pixels[: depth.shape[0], : depth.shape[1]]
        best = np.argwhere(depth == depth.max())
        return best[len(best) // 2] + (top, left)

    def levels(self, pixel: Ints, crack: float) -> list[float]:
        """The depths that a way from this pixel may keep, from just over that of a crack."""
        least = max(crack / self._resolution / 2 + 0.5, 1.0)
        return [least, *np.arange(least + _LEVEL_STEP, self._depth[tuple(pixel)] + 1e-6, _LEVEL_STEP).tolist()]

    def around(self, pixel: Ints, level: float) -> Mask:
        """All that is joined to this pixel by ways of that depth."""
        labels, _ = ndimage.label(self._depth >= level)
        return labels == (labels[tuple(pixel)] or -1)

    def is_cut_off(self, pixel: Ints, level: float) -> bool:
        """Whether no way of that depth leads from the pixel to a tour."""
        on_tours = tuple(self._driven.T)
        return not (self._depth[on_tours] >= level).any() or not self.around(pixel, level)[on_tours].any()

    def goes_on(self, pixels: Mask) -> bool:
        """Whether these pixels reach a side past which there is more floor."""
        sides = [[pixels[0].any(), pixels[-1].any()], [pixels[:, 0].any(), pixels[:, -1].any()]]
        return bool((self._cut & sides).any())

    def narrows(self, behind: Mask, level: float, deeper: float) -> Ints:
        """The shallow pixels on the shortest way of this depth to the tours, from the `deeper` floor behind a gap."""
        on_tours = tuple(self._driven.T)
        labels, count = ndimage.label(self._depth >= deeper)
        has_tours = np.zeros(count + 1, bool)
        has_tours[labels[on_tours]] = True
        has_tours[0] = False
        before = has_tours[labels]
        before[on_tours] = True
        between = (self._depth >= level) & ~behind & grown(~before)
        way = _shortest_way(between, grown(behind), before)
        return way[self._depth[tuple(way.T)] < deeper]


def _shortest_way(through: Mask, starts: Mask, goals: Mask) -> Ints:
    """The rows and columns of a shortest way over the pixels `through`, from any goal back to any start."""
    pixels = np.argwhere(through)
    links = cKDTree(pixels).query_pairs(1.0, output_type="ndarray")
    graph = sparse.csr_matrix((np.ones(len(links)), tuple(links.T)), (len(pixels), len(pixels)))
    first = np.flatnonzero(starts[through])
    lengths, previous, _ = dijkstra(graph, directed=False, indices=first, return_predecessors=True, min_only=True)
    way = [np.where(goals[through], lengths, np.inf).argmin()]
    while previous[way[-1]] >= 0:
        way.append(previous[way[-1]])
    return pixels[way]


def _pooled(free: Mask, step: int) -> Mask:
    """One pixel for each square of so many a side, which is free if all of the square is."""
    rows, columns = np.array(free.shape) // step * step
    strips = np.logical_and.reduce([free[first:rows:step] for first in range(step)])
    return np.logical_and.reduce([strips[:, first:columns:step] for first in range(step)])


def _has_any_way(floor: Floor, pixel: Ints, driven: Ints) -> bool:
    labels, _ = ndimage.label(floor.free)
    return bool(labels[tuple(pixel)] in labels[tuple(driven.T)])


def _narrowest(floor: Floor, pixels: Ints, enough: float) -> _Gap:
    """A way also comes near an obstacle where it rounds a corner, so only the width tells where the gap is."""
    pixels = pixels[:: len(pixels) // _MOST_TRIED + 1]
    widths = np.array([_width_at(floor, pixel, enough) for pixel in pixels])
    least = pixels[widths == widths.min()]
    return _Gap(float(widths.min()), least[len(least) // 2])


def _width_at(floor: Floor, pixel: Ints, enough: float) -> float:
    """Metres between the obstacle that is nearest to a pixel, and the nearest one on its other side.

    Beyond a width that is `enough`, the answer may be too small.
    """
    reach = math.ceil(enough / floor.resolution) + 3
    low = np.maximum(pixel - reach, 0)
    high = pixel + reach + 1
    blocked = np.pad(~floor.free[low[0] : high[0], low[1] : high[1]], 1, constant_values=True)
    offsets = np.argwhere(blocked) - 1 + low - pixel
    distances = np.linalg.norm(offsets, axis=1)
    nearest = offsets[distances.argmin()]
    across = offsets[offsets @ nearest < -0.5 * distances * distances.min()]
    between = np.maximum(np.abs(across - nearest) - 1, 0)  # pixels are solid squares
    return float(np.linalg.norm(between, axis=1).min()) * floor.resolution


def _cause(floor: Floor, gap: _Gap | None, needs: float, shaped: bool) -> str:
    if gap is None:
        return "no gap leads to it"
    measured = f"the gap to it at {_place(floor, gap.pixel)} is {gap.width:.2f} m wide"
    if round(gap.width, 2) < round(needs, 2):
        return f"{measured}, and a robot needs {needs:.2f} m"
    if not shaped:
        return f"{measured}, and a robot needs {needs:.2f} m and a little to spare"
    if gap.width > _OPEN * needs:
        return "the way to it is wide enough, but no robot can turn in and get out again"
    return f"{measured}, which is enough for a robot that needs {needs:.2f} m, but none can turn in and get out again"


def _place(floor: Floor, pixel: Ints) -> str:
    x, y = floor.to_map((pixel[::-1] + 0.5) * floor.resolution).round(1) + 0.0
    return f"({x:.1f}, {y:.1f})"


def _area(room: _Room) -> str:
    return f"{room.area:,.{1 if room.area < 10 else 0}f} m^2"

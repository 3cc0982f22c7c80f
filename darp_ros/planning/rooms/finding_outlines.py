"""Outlines of few corners round the pixels of rooms. Points are complex numbers, in pixels."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy import ndimage

from darp_ros.geometry.grids import Window, widened
from darp_ros.geometry.polygons import counted
from darp_ros.model.arrays import Floats, Ints, Mask

_DOORWAY = 0.2  # metres by which an outline may reach through a door
_RAGGED = 0.15  # metres by which it may fall short of one
_SURROUNDINGS = 2.0  # metres round a room's pixels that its outline stays within
_CORNER = 0.8  # square metres of wall or furniture that an outline takes in to save a corner
_LENGTH = 2.0  # square metres that each metre costs by which an outline grows longer; else it would grow spikes
_SLANT = 1.0  # corners that an edge counts as more, if it is not square to the room's walls
_SAME_DIRECTION = math.radians(2)


def room_outlines(labels: Ints, pixel: float) -> tuple[list[Floats], complex]:
    """An anticlockwise polygon for each label from 1, and the direction of most walls.

    It holds its room's pixels up to the doorways, and those of another room only there or if it goes all round it.
    """
    windows = [widened(box, math.ceil(_SURROUNDINGS / pixel)) for box in ndimage.find_objects(labels)]
    outlines = [_Outline(labels, number, window, pixel) for number, window in enumerate(windows, 1)]
    shared = _direction(np.concatenate([outline.edges() for outline in outlines]), usual=1)
    return [outline.tidied(_direction(outline.edges(), usual=shared)) for outline in outlines], shared


def _direction(edges: Floats, usual: complex) -> complex:
    """The direction that most edges are along or square to. If that is nearly the `usual` one, it is that one."""
    lengths = np.abs(edges)
    quadrupled = (edges / lengths) ** 4
    tried = np.exp(1j * np.radians(np.arange(0, 360, 4)))
    agrees = (quadrupled * tried[:, None].conj()).real > math.cos(8 * _SAME_DIRECTION)
    weights = lengths**2 * agrees[(agrees @ lengths**1.5).argmax()]
    mean = complex(weights @ quadrupled)
    return usual if abs(cmath.phase(mean / usual**4)) < 2 * _SAME_DIRECTION else cmath.rect(1, cmath.phase(mean) / 4)


class _Outline:
    """One room's polygon. It begins close round the pixels, and loses corners where it passes over no post.

    The posts stand just inside the room's edge, and on the edge of the other rooms.
    """

    def __init__(self, labels: Ints, number: int, window: Window, pixel: float) -> None:
        near = np.pad(labels[window], 1)
        own = near == number
        others = (near > 0) & ~own
        doorway = ndimage.binary_dilation(own, iterations=max(round(_DOORWAY / pixel), 1), mask=near > 0)
        # The border between two rooms is ragged. A doorway that neither outline holds is a sliver, and finds its room.
        ragged = ndimage.binary_dilation(others, iterations=max(round(_RAGGED / pixel), 1), mask=near > 0)
        others &= ~doorway
        offset = complex(window[1].start - 1, window[0].start - 1)
        traced = _traced(_in_one_piece(own, others)) + offset
        self._ring: list[complex] = _without_steps(traced)
        # Posts behind that border keep it from being cut off whole, where it bulges into a neighbour.
        border = ndimage.binary_dilation(own & ragged, iterations=max(round(_RAGGED / pixel), 1))
        behind = ndimage.binary_dilation(border) & ~border & own
        rows, columns = np.nonzero(behind | (others & ~ndimage.minimum_filter(others, 3)))
        inner = _just_inside(traced)
        inner = inner[~ragged[(inner - offset).imag.astype(int), (inner - offset).real.astype(int)]]
        posts = np.r_[inner, columns + 1j * rows + offset + 0.5 + 0.5j]
        self._posts = np.sort(posts)
        self._price = _CORNER / pixel**2
        self._length_price = _LENGTH / pixel

    def edges(self) -> Floats:
        """The move from each corner to the next."""
        return np.roll(self._ring, -1) - self._ring

    def tidied(self, direction: complex) -> Floats:
        """The corners that are worth their price, from the lower left, for walls along `direction` or square to it."""
        self._ring = [corner / direction for corner in self._ring]
        self._posts = np.sort(self._posts / direction)
        # The cheapest changes come first.
        for part, longest in ((1 / 256, 2), (1 / 64, 2), (1 / 16, 3), (1 / 4, 4), (1 / 2, 5), (1, 5)):
            unchanged = 0
            while unchanged < len(self._ring):
                unchanged = 0 if self._improve(part * self._price, longest) else unchanged + 1
                self._ring.append(self._ring.pop(0))
        ring = np.array(self._ring)
        return np.roll(ring, -(ring.real + ring.imag).argmin()) * direction

    def _improve(self, price: float, longest: int) -> bool:
        """Replace a run of edges from the second corner on, if that costs less than `price` for each corner saved."""
        offers: list[tuple[float, int, list[complex], list[complex]]] = []
        for count in range(1, min(longest, len(self._ring) - 3) + 1):
            old = self._ring[: count + 3]
            corners, area, length = _corner_count(old), _swept(old), _length(old)
            for new in _shortcuts(old):
                saved = corners - _corner_count(new)
                cost = abs(_swept(new) - area) + self._length_price * max(_length(new) - length, 0)
                if saved > 0 and cost < price * saved:
                    offers.append((cost / saved, len(offers), old, new))
        for _, _, old, new in sorted(offers):
            rest = self._ring[len(old) :]
            if len(new) + len(rest) >= 4 and self._is_clear(old, new) and not _crosses(new, rest):
                self._ring = new + rest
                return True
        return False

    def _is_clear(self, old: list[complex], new: list[complex]) -> bool:
        """Whether no post stands between two paths that have the same ends."""
        loop = np.array(old + new[::-1])
        first, stop = self._posts.searchsorted([loop.real.min(), loop.real.max()])
        posts = self._posts[first:stop]
        posts = posts[(posts.imag > loop.imag.min()) & (posts.imag < loop.imag.max())]
        starts, ends = loop[:-1, None] - posts, loop[1:, None] - posts
        passes = (starts.imag > 0) != (ends.imag > 0)
        on_right = ((starts.conj() * ends).imag > 0) == (ends.imag > 0)
        return not ((passes & on_right).sum(axis=0) % 2).any()


def _shortcuts(path: list[complex]) -> Iterator[list[complex]]:
    """Paths that keep the first and the last edge's lines, and have at most one edge between them."""
    start, *run, end = path
    into, out_of = run[0] - start, run[-1] - end
    if (corner := _meeting(start, into, end, out_of)) is not None:
        yield [start, corner, end]
    chord = run[-1] - run[0]
    if len(run) == 2:
        yield [start, run[1], end]
    square = (
        complex(math.copysign(1, chord.real))
        if abs(chord.real) > abs(chord.imag)
        else math.copysign(1, chord.imag) * 1j
    )
    longest = max((b - a for a, b in pairwise(run)), key=abs)
    for along in dict.fromkeys((square, chord, longest)):
        outermost = min(run, key=lambda point: _cross(along, point))
        first, second = _meeting(start, into, outermost, along, True), _meeting(end, out_of, outermost, along, True)
        if first is not None and second is not None and ((second - first) / along).real > 1e-6:
            yield [start, first, second, end]


def _meeting(a: complex, from_a: complex, b: complex, from_b: complex, both_ways: bool = False) -> complex | None:
    """Where the ray from `a` meets that from `b`, which may go `both_ways`."""
    turn = _cross(from_a, from_b)
    if abs(turn) < 1e-6:
        return None
    along_a, along_b = _cross(b - a, from_b) / turn, _cross(b - a, from_a) / turn
    return a + along_a * from_a if along_a > 1e-6 and (both_ways or along_b > 1e-6) else None


def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


def _corner_count(path: Sequence[complex]) -> float:
    return sum(
        1 if abs(a.real - b.real) < 1e-6 or abs(a.imag - b.imag) < 1e-6 else 1 + _SLANT for a, b in pairwise(path)
    )


def _length(path: Sequence[complex]) -> float:
    return sum(abs(b - a) for a, b in pairwise(path))


def _swept(path: Sequence[complex]) -> float:
    """The area that a path adds to its polygon's."""
    return sum(_cross(a, b) for a, b in pairwise(path)) / 2


def _crosses(path: list[complex], rest: list[complex]) -> bool:
    """Whether an edge of a path comes near another of the polygon that `rest` completes, other than its neighbours."""
    ring = np.array(path + rest + path[:1])
    starts, moves = ring[:-1], np.diff(ring)
    count = len(path) - 1
    # Each edge of the polygon, in the frame of each edge of the path, which runs from 0 to 1 there.
    a = (starts - starts[:count, None]) / moves[:count, None]
    b = a + moves / moves[:count, None]
    straddles = a.imag * b.imag <= 0
    at = a.real + (b.real - a.real) * a.imag / np.where(a.imag == b.imag, 1, a.imag - b.imag)
    apart = (np.arange(len(starts)) - np.arange(count)[:, None] + 1) % len(starts) > 2
    return bool((straddles & apart & (at >= -1e-6) & (at <= 1 + 1e-6)).any())


def _in_one_piece(own: Mask, others: Mask) -> Mask:
    """A room's pixels without slits and holes. No two of them touch only at a corner."""
    closed = ndimage.minimum_filter(ndimage.maximum_filter(own, 3), 3, mode="constant") & ~others | own
    pieces = ndimage.label(closed)[0]
    outside = ndimage.label(pieces != np.bincount(pieces[own]).argmax())[0]
    return outside != outside[0, 0]


def _traced(shape: Mask) -> Floats:
    """The corners of the edge of a shape in one piece, anticlockwise."""
    rows, columns = np.nonzero(shape[:-1, :-1] ^ shape[1:, :-1] ^ shape[:-1, 1:] ^ shape[1:, 1:])
    # Along each row and each column, an edge joins the first corner to the second, the third to the fourth, and so on.
    by_column = np.lexsort((rows, columns))
    in_column = np.empty_like(by_column)
    in_column[by_column] = by_column[np.arange(len(rows)) ^ 1]
    order = [0, 1]
    while (corner := int(in_column[order[-1]])) != 0:
        order += [corner, corner ^ 1]
    return (columns + 1j * rows + 1 + 1j)[order]


def _just_inside(traced: Floats) -> Floats:
    """A point beside the middle of each pixel's side on a traced edge."""
    moves = np.roll(traced, -1) - traced
    edge, step = counted(np.zeros(len(moves), int), np.abs(moves).round().astype(int))
    return traced[edge] + (moves / np.abs(moves))[edge] * (step + 0.5 + 0.05j)


def _without_steps(traced: Floats) -> list[complex]:
    """The corners of a polygon that holds a traced one, and is less than a pixel from it."""
    ring: list[complex] = [*traced.tolist(), complex(traced[0])]
    half = len(traced) // 2
    kept, spans = [], [(half, len(traced)), (0, half)]
    while spans:
        first, last = spans.pop()
        along = (ring[last] - ring[first]) / abs(ring[last] - ring[first])
        depths = [_cross(along, corner - ring[first]) for corner in ring[first:last]]
        if min(depths) > -1e-9 and max(depths) < 0.999:
            kept.append(ring[first])
        else:
            split = first + depths.index(min(depths) if min(depths) <= -1e-9 else max(depths))
            spans += [(split, last), (first, split)]
    return kept

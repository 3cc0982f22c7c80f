"""Which strokes cover a floor: passes along the walls, lanes within those, and fillers for what the tours leave."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import ndimage

from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.model.floor import Pattern
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.lanes import Lane, LaneLayer, Lines
from darp_ros.planning.bodies.strokes import Stroke, Tally, price
from darp_ros.planning.bodies.wall_passes import lay_wall_passes, wall_line
from darp_ros.planning.motion.joiner import Joiner
from darp_ros.planning.space.bearing import fit_lattice
from darp_ros.planning.space.cells import Cells, Lattice, given_angle, lay_cells
from darp_ros.planning.space.lanes import fewest_lanes
from darp_ros.planning.space.walls import WallPass, pass_level

_SHIFTS = np.array([0, 0.2, -0.2, 0.4, -0.4])  # tool widths from a patch's middle to a filler
_MOST_PATCHES = 400


class Layout:
    """The strokes of one body over the `wanted` pixels. Each is counted on the tally as it is laid.

    The first `fixed` of them must be driven, and the others only if they are worth it.
    """

    def __init__(self, joiner: Joiner, settings: Settings, reachable: Mask, line: WallPass, wanted: Mask) -> None:
        self._joiner, self._body, self._space = joiner, joiner.body, joiner.clearance.space
        floor = self._space.floor
        self.tally = Tally(joiner.clearance, wanted)
        self._is_field = floor.pattern is not Pattern.ROOMS
        passes = headland_passes(self._body, settings) if self._is_field else 1
        self.strokes: list[Stroke] = []
        for number in range(passes):
            own = wall_line(joiner.clearance, reachable, number) if number else line
            self.strokes += self._counted(lay_wall_passes(joiner, own, self.tally))
        # A field's headland is driven all round, also where the lanes and their turns happen to cover it.
        self.fixed = len(self.strokes) if self._is_field else 0
        if self._is_field:
            headland = pass_level(self._space) + (passes - 0.5) * self._space.spacing
            self.lattice = fit_lattice(floor, settings, self._space.clearance, headland if passes else 0.0)
            self.strokes += self._lanes(self._stripes(), None)
        else:
            cells = lay_cells(self._space, reachable, wanted, line, given_angle(floor, settings))
            self.lattice = cells.lattice
            for axis, is_barred in enumerate(_barred_cells(cells)):
                self.strokes += self._lanes(_lattice_lines(self.lattice, axis), is_barred)

    def fillers(self) -> list[Stroke]:
        """For each patch that the tally has left, the short lane that gains most for its time, if any is worth it."""
        tally, body = self.tally, self._body
        labels, _ = ndimage.label(tally.left)
        rows, columns = np.nonzero(labels)
        label, points = labels[rows, columns], tally.points(rows, columns)
        # A patch that winds along the walls has no one direction, so it is cut into squares.
        side = 4 * max(body.length, body.tool_width)
        patch = np.unique(
            np.column_stack([label, points.real // side, points.imag // side]), axis=0, return_inverse=True
        )[1].ravel()
        areas = np.bincount(patch, tally.weights(points), minlength=1) * tally.pixel**2
        large = np.argsort(-areas, kind="stable")[
            : min(np.count_nonzero(areas > price(body) * body.half_turn), _MOST_PATCHES)
        ]
        if not len(large):
            return []
        options = [self._lines_through(points[patch == one]) for one in large.tolist()]
        patch_of = np.repeat(np.arange(len(options)), [len(lines.yaws) for lines in options])
        layer = LaneLayer(self._joiner, Lines(*map(np.concatenate, zip(*options, strict=True))), tally.weights)
        lanes = sorted(layer.lanes(), key=lambda lane: -self._net_gain(lane))
        rank = np.zeros(len(options), int)
        best = []
        for lane in lanes:
            rank[patch_of[lane.line]] += 1
            best += [lane] * int(rank[patch_of[lane.line]] <= 2)
        return list(self._counted(layer.strokes(best), body.half_turn * 0.7))

    def _net_gain(self, lane: Lane) -> float:
        return (
            lane.gain - price(self._body) * (lane.last - lane.first) * self._joiner.clearance.stride / self._body.speed
        )

    def _lines_through(self, points: Floats) -> Lines:
        """Lines along the lattice and along the patch itself, through its middle and beside that."""
        middle = points.mean()
        own = float(np.angle(((points - middle) ** 2).sum())) / 2
        yaws = np.repeat([self.lattice.angle, self.lattice.angle + math.pi / 2, own], len(_SHIFTS))
        along = np.exp(1j * yaws)
        beyond = self._body.turning_room + self._body.turning_radius + self._body.tool_width
        spans = ((points[:: len(points) // 200 + 1, None] - middle) / along).real
        low, high = spans.min(axis=0) - beyond, spans.max(axis=0) + beyond
        firsts = middle + along * (low + 1j * np.tile(_SHIFTS, 3) * self._body.tool_width)
        return Lines(firsts, yaws, high - low, np.zeros(len(yaws), int))

    def _stripes(self) -> Lines:
        """A field's lanes. Neighbours run opposite ways, which makes a lawn's stripes even."""
        lines = _lattice_lines(self.lattice, 0)
        return lines._replace(ways=1 - 2 * (np.arange(len(lines.yaws)) % 2))

    def _lanes(self, lines: Lines, is_barred: Mask | None) -> Iterator[Stroke]:
        is_left = self.tally.is_left if is_barred is None else partial(self._is_left_outside, is_barred)
        layer = LaneLayer(self._joiner, lines, is_left)
        return self._counted(layer.strokes(list(layer.lanes())), self._body.half_turn / 2)

    def _is_left_outside(self, is_barred: Mask, points: Floats) -> Mask:
        columns, rows = self.lattice.index(as_pairs(points)).T
        return self.tally.is_left(points) & ~is_barred[rows + 1, columns + 1]

    def _counted(self, strokes: list[Stroke], joining: float = 0.0) -> Iterator[Stroke]:
        """Those strokes that gain more than their time and that of `joining` them is worth, each after those before."""
        body = self._body
        for stroke in filter(None, strokes):
            if self.tally.area(stroke[0]) > price(body) * (body.seconds(stroke[0].moves).sum() + joining):
                self.tally.add(stroke[0])
                yield stroke


def headland_passes(body: Body, settings: Settings) -> int:
    """As many as the user asks for, or as leave the lanes room to turn in without their tool stopping short."""
    if not isinstance(settings.headland_passes, str):
        return settings.headland_passes
    # A lane's tool sweeps up to its own front edge, and the turn goes on from the origin.
    turning = body.turning_room + body.margin + abs(body.tool.real) - body.tool_width / 2
    first = max(body.tool_width, body.margin + (body.width + body.tool_width) / 2)
    return 1 + max(math.ceil((turning - first) / settings.lane_spacing - 0.3), 0)


def _lattice_lines(lattice: Lattice, axis: int) -> Lines:
    """The middle lines of the rows, or with `axis` 1 of the columns."""
    along, across = (lattice.column_edges, lattice.row_edges)[:: 1 - 2 * axis]
    middles = (across[:-1] + across[1:]) / 2
    firsts = middles + 1j * along[0] if axis else along[0] + 1j * middles
    same = np.ones(len(middles))
    yaws = same * (lattice.angle + axis * math.pi / 2)
    return Lines(firsts * np.exp(1j * lattice.angle), yaws, same * (along[-1] - along[0]), np.zeros(len(middles), int))


def _barred_cells(cells: Cells) -> list[Mask]:
    """The cells that the rows' lanes leave to the columns', and the reverse, with a rim of one cell."""
    lattice = cells.lattice
    shape = (len(lattice.row_edges) + 1, len(lattice.column_edges) + 1)
    if lattice.lanes:
        return [np.full(shape, lattice.lanes != own) for own in ("rows", "columns")]
    is_needed = np.zeros(shape, bool)
    is_needed[tuple((cells.index[cells.needed] + 1).T[::-1])] = True
    numbers = np.flatnonzero(is_needed)
    moves: list[Ints] = [
        np.column_stack([numbers, numbers + step])[is_needed.ravel()[numbers + step]] for step in (1, shape[1])
    ]
    in_columns = np.zeros(shape, bool)
    in_columns.ravel()[fewest_lanes(*moves)[1]] = True
    # A cell that needs no visit goes with the nearest that does.
    nearest = ndimage.distance_transform_edt(~is_needed, return_distances=False, return_indices=True)
    return [in_columns[tuple(nearest)], np.zeros(shape, bool)]

"""Which strokes cover a floor: passes along the walls, and lanes within those."""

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
from darp_ros.planning.bodies.lanes import LaneLayer, Lines
from darp_ros.planning.bodies.reach import Reach
from darp_ros.planning.bodies.strokes import Stroke, Tally, price
from darp_ros.planning.space.bearing import fit_lattice
from darp_ros.planning.space.cells import Cells, Lattice, given_angle, lay_cells
from darp_ros.planning.space.lanes import fewest_lanes
from darp_ros.planning.space.walls import pass_level


class Layout:
    """The strokes of one body over the `wanted` pixels. Each is counted on the tally as it is laid.

    The first `fixed` of them must be driven, and the others only if they are worth it.
    """

    def __init__(self, reach: Reach, part: int, settings: Settings, wanted: Mask) -> None:
        joiner = reach.joiners[part]
        self._joiner, self._body, self._space = joiner, joiner.body, joiner.clearance.space
        floor = self._space.floor
        self.tally = Tally(reach.barrier, wanted, reach.coverable)
        self.delay = reach.delay
        self.is_field = floor.pattern is not Pattern.ROOMS
        passes = headland_passes(self._body, settings) if self.is_field else 1
        self.strokes: list[Stroke] = []
        for number in range(passes):
            self.strokes += self.tally.counted(reach.wall_passes(part, number).strokes(self.tally), price(self._body))
        # A field's headland is driven all round, also where the lanes and their turns happen to cover it.
        self.fixed = len(self.strokes) if self.is_field else 0
        self.headland = math.inf  # metres from an edge within which the body may turn
        if self.is_field:
            headland = pass_level(self._space) + (passes - 0.5) * self._space.spacing
            self.headland = max(headland, self._body.turning_room + self._body.turning_radius + self._body.width)
            self.lattice = fit_lattice(floor, settings, self._space.clearance, headland if passes else 0.0)
            self.strokes += self._lanes(self._stripes(), None)
        else:
            cells = lay_cells(self._space, reach.beside, wanted, reach.pass_line(0), given_angle(floor, settings))
            self.lattice = cells.lattice
            for axis, is_barred in enumerate(_barred_cells(cells)):
                self.strokes += self._lanes(_lattice_lines(self.lattice, axis), is_barred)

    def _stripes(self) -> Lines:
        """A field's lanes. Neighbours run opposite ways, which makes a lawn's stripes even."""
        lines = _lattice_lines(self.lattice, 0)
        return lines._replace(ways=1 - 2 * (np.arange(len(lines.yaws)) % 2))

    def _lanes(self, lines: Lines, is_barred: Mask | None) -> Iterator[Stroke]:
        is_left = self.tally.is_left if is_barred is None else partial(self._is_left_outside, is_barred)
        layer = LaneLayer(self._joiner, self.tally.barrier, lines, is_left)
        return self.tally.counted(layer.strokes(list(layer.lanes())), price(self._body), self._body.half_turn / 2)

    def _is_left_outside(self, is_barred: Mask, points: Floats) -> Mask:
        columns, rows = self.lattice.index(as_pairs(points)).T
        return self.tally.is_left(points) & ~is_barred[rows + 1, columns + 1]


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

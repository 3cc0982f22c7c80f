"""Which strokes cover a floor: passes along the walls, and lanes within those."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from darp_ros.geometry.poses import as_pairs
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.lanes import LaneLayer, Lines
from darp_ros.planning.bodies.reach import Reach
from darp_ros.planning.bodies.stays import stay_numbers
from darp_ros.planning.bodies.stripes import Stripes
from darp_ros.planning.bodies.strokes import Stroke, Tally, price
from darp_ros.planning.space.cells import Cells, Lattice
from darp_ros.planning.space.lanes import fewest_lanes
from darp_ros.planning.space.lawns import lawns_of
from darp_ros.planning.space.sections import find_sections
from darp_ros.planning.space.walls import pass_level


class _Plot(NamedTuple):
    """Floor whose lanes lie on one lattice in the pass of that `number`. It has a `label` of its own on a raster."""

    label: int
    number: int
    lattice: Lattice
    cells: Cells | None = None  # a field has none, and only rows


class Layout:
    """The strokes of so many `robots` of one body over the `wanted` pixels, with the `numbers` of their passes.

    Each is counted on the tally of its pass as it is laid. The first `fixed` of them must be driven, and the others
    only if they are worth it. `lattice` is the first room's, or the largest lawn's.
    """

    def __init__(self, reach: Reach, part: int, settings: Settings, wanted: Mask, robots: int) -> None:
        joiner = reach.joiners[part]
        self._joiner, self._body, self._space = joiner, joiner.body, joiner.clearance.space
        floor = self._space.floor
        self.sections = find_sections(self._space, reach.pass_line(0), wanted & reach.coverable, settings, robots)
        self.tallies = [Tally(reach.barrier, due, reach.coverable) for due in _due(floor, wanted)]
        self.delay = reach.delay
        self.is_field = floor.pattern is not Pattern.ROOMS
        rounds = headland_passes(self._body, settings) if self.is_field else 1
        self.strokes: list[Stroke] = []
        self.numbers: list[int] = []
        for (number, tally), inwards in product(enumerate(self.tallies), range(rounds)):
            strokes = reach.wall_passes(part, inwards).strokes(tally, self._stays_at)
            self._keep(tally.counted(strokes, price(self._body)), number)
        # A field's headland is driven all round, also where the lanes and their turns happen to cover it.
        self.fixed = len(self.strokes) if self.is_field else 0
        self.stripes: Stripes | None = None
        if self.is_field:
            headland = pass_level(self._space) + (rounds - 0.5) * self._space.spacing
            turning = self._body.turning_room + self._body.turning_radius + self._body.width
            self.stripes = Stripes(joiner, max(headland, turning))
            self._labels, plots = self._lawn_plots(settings, wanted, headland if rounds else 0.0)
        else:
            self._labels, plots = self.sections.labels, self._room_plots(reach, wanted)
        self.lattice = plots[0].lattice
        self._is_one_plot = len({plot.label for plot in plots}) == 1
        self._angles = np.full(int(self._labels.max()) + 1, self.lattice.angle)
        for plot in reversed(plots):
            self._angles[plot.label] = plot.lattice.angle
        for plot in plots:
            self._lay_lanes(plot)

    def plots_at(self, points: Floats) -> Ints:
        """A label for each local point, which is the same where the lanes lie on one lattice."""
        return self._labels[self._space.floor.pixels(as_pairs(points))[:2]]

    def angles_at(self, points: Floats) -> Floats:
        """The angle of the lattice at each local point."""
        return self._angles[self.plots_at(points)]

    def _stays_at(self, points: Floats) -> Ints:
        return stay_numbers(self.sections)[self.sections.at(as_pairs(points))]

    def _keep(self, strokes: Iterable[Stroke], number: int) -> None:
        self.strokes += strokes
        self.numbers += [number] * (len(self.strokes) - len(self.numbers))

    def _room_plots(self, reach: Reach, wanted: Mask) -> list[_Plot]:
        plots = []
        for section, cells in self.sections.lay_cells(self._space, reach.beside, wanted, reach.pass_line(0)).items():
            lattice = cells.lattice
            for number in range(min(self.sections.passes[section], len(self.tallies))):
                plots.append(_Plot(section, number, lattice, cells))
                lattice = replace(lattice, lanes="columns" if lattice.lanes == "rows" else "rows")
        return plots

    def _lawn_plots(self, settings: Settings, wanted: Mask, headland: float) -> tuple[Ints, list[_Plot]]:
        floor, level = self._space.floor, self._space.clearance
        labels, plots = np.zeros(floor.free.shape, np.int16), []
        for label, lawn in enumerate(lawns_of(floor, wanted), 1):
            labels[lawn.pixels] = label
            plots += [_Plot(label, one, lawn.lattice(floor, settings, level, headland, one)) for one in lawn.passes]
        return labels, plots

    def _lay_lanes(self, plot: _Plot) -> None:
        body, tally = self._body, self.tallies[plot.number]
        # A room's lattice ends with the room, and a lane may have to run on to where the body can turn.
        beyond = 0.0 if self._is_one_plot else body.turning_room + body.turning_radius + body.tool_width
        for axis, is_barred in enumerate([None] if plot.cells is None else _barred_cells(plot.cells, plot.lattice)):
            if is_barred is not None and is_barred.all():
                continue
            lines = _lattice_lines(plot.lattice, axis, beyond)
            if self.is_field:
                # Neighbours run opposite ways, which makes a lawn's stripes even.
                lines = lines._replace(ways=1 - 2 * (np.arange(len(lines.yaws)) % 2))
            layer = LaneLayer(self._joiner, tally.barrier, lines, partial(self._is_left, plot, is_barred))
            self._keep(tally.counted(layer.strokes(list(layer.lanes())), price(body), body.half_turn / 2), plot.number)

    def _is_left(self, plot: _Plot, is_barred: Mask | None, points: Floats) -> Mask:
        is_left = self.tallies[plot.number].is_left(points)
        if not self._is_one_plot:
            is_left &= self.plots_at(points) == plot.label
        if is_barred is not None:
            columns, rows = plot.lattice.index(as_pairs(points)).T
            is_left &= ~is_barred[rows + 1, columns + 1]
        return is_left


def _due(floor: Floor, wanted: Mask) -> list[Mask]:
    """The pixels that are to get each pass."""
    rooms = floor.rooms
    if rooms is None:
        return [wanted]
    return [wanted & rooms.due(number) for number in range(rooms.painted("passes")[wanted].max(initial=1))]


def headland_passes(body: Body, settings: Settings) -> int:
    """As many as the user asks for, or as leave the lanes room to turn in without their tool stopping short."""
    if not isinstance(settings.headland_passes, str):
        return settings.headland_passes
    # A lane's tool sweeps up to its own front edge, and the turn goes on from the origin.
    turning = body.turning_room + body.margin + abs(body.tool.real) - body.tool_width / 2
    first = max(body.tool_width, body.margin + (body.width + body.tool_width) / 2)
    return 1 + max(math.ceil((turning - first) / settings.lane_spacing - 0.3), 0)


def _lattice_lines(lattice: Lattice, axis: int, beyond: float) -> Lines:
    """The middle lines of the rows, or with `axis` 1 of the columns. They go on `beyond` the lattice."""
    along, across = (lattice.column_edges, lattice.row_edges)[:: 1 - 2 * axis]
    middles = (across[:-1] + across[1:]) / 2
    begins, length = along[0] - beyond, along[-1] - along[0] + 2 * beyond
    firsts = middles + 1j * begins if axis else begins + 1j * middles
    same = np.ones(len(middles))
    yaws = same * (lattice.angle + axis * math.pi / 2)
    return Lines(firsts * np.exp(1j * lattice.angle), yaws, same * length, np.zeros(len(middles), int))


def _barred_cells(cells: Cells, lattice: Lattice) -> list[Mask]:
    """The cells that the rows' lanes leave to the columns', and the reverse, with a rim of one cell."""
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

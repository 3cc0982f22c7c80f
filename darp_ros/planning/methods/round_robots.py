"""A user's methods for round robots, whose cells are made of the roadmap's places."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.graphs import first_of_each
from darp_ros.geometry.polylines import alongs, centroids, norm
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.methods import Method
from darp_ros.planning.methods.calling import order_by, owners_by
from darp_ros.planning.methods.views import Cells, Teammate, show_cells, show_robots
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.blocks import Blocks
from darp_ros.planning.space.roadmap import Roadmap
from darp_ros.planning.tours.build import Tours, to_paths
from darp_ros.planning.tours.field_tours import FieldTours
from darp_ros.planning.tours.legs import Leg, joined


def own_division(method: Method, roadmap: Roadmap, blocks: Blocks, team: TeamArrays, names: Sequence[str]) -> Ints:
    """The owner of each block."""
    shown = _Shown(roadmap, blocks.places, blocks.block_of)
    robots = shown.robots(names, np.column_stack([team.starts, team.ends]), team.pace)
    return owners_by(method, shown.cells(blocks.weight, blocks.pairs), robots)


def own_tour(method: Method, tours: Tours, name: str, owned: Mask, start: int, end: int) -> Floats:
    """A robot's local path through the `owned` places. The method is asked once for each pass."""
    order = partial(_order, method, tours.router.roadmap, name)
    if isinstance(tours, FieldTours):
        return tours.tour(owned, start, end, order).path
    router = tours.router
    passes = [(number, places) for number, due in enumerate(router.roadmap.due) if (places := due & owned).any()]
    legs, last = [], start
    for number, places in passes:
        numbers = np.flatnonzero(places)
        visits = [last, *numbers[order(last, numbers[:, None].tolist(), end)].tolist()]
        visits += [end] * (number == passes[-1][0])
        legs.append(Leg(number, to_paths(router, [visits])[0]))
        last = visits[-1]
    return joined(legs)


def _order(method: Method, roadmap: Roadmap, name: str, start: int, cells: list[list[int]], end: int) -> Ints:
    """The order of some cells, each of which is one place or the places of a lane."""
    places, cell_of = np.concatenate(cells), np.repeat(np.arange(len(cells)), [len(cell) for cell in cells])
    shown = _Shown(roadmap, places, cell_of)
    label = np.full(len(roadmap.points), -1)
    label[places] = cell_of
    pairs = label[roadmap.pairs]
    work = np.array([alongs(roadmap.points[cell])[-1] if cell[1:] else roadmap.space.spacing for cell in cells])
    (robot,) = shown.robots([name], np.array([[start, end]]), np.ones(1))
    return order_by(method, shown.cells(work, pairs[(pairs >= 0).all(axis=1)]), robot)


class _Shown:
    """Groups of places as the cells of a method. Distances are those to the place nearest the middle of each."""

    def __init__(self, roadmap: Roadmap, places: Ints, cell_of: Ints) -> None:
        self._roadmap, self._floor = roadmap, roadmap.space.floor
        self._points = centroids(roadmap.points[places], cell_of)
        self._middles = places[first_of_each(cell_of, norm(roadmap.points[places] - self._points[cell_of]))]

    def cells(self, work: Floats, pairs: Ints) -> Cells:
        """The cells, of which these `pairs` are neighbours."""
        return show_cells(self._floor, self._points, work, pairs, lambda cell: self._distances(self._middles[cell]))

    def robots(self, names: Sequence[str], ends: Ints, paces: Floats) -> tuple[Teammate, ...]:
        """The robots with these first and last places."""
        return show_robots(self._floor, names, self._roadmap.points[ends], paces, self._distances(ends[:, 0]))

    def _distances(self, places: Ints) -> Floats:
        return dijkstra(self._roadmap.graph, indices=places)[..., self._middles]

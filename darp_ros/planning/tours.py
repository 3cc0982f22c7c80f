"""From the places that each robot owns to the paths that they drive."""

from __future__ import annotations

import numpy as np

from darp_ros.planning.arrays import Floats, Ints
from darp_ros.planning.blocks import Blocks
from darp_ros.planning.hops import Router
from darp_ros.planning.polylines import corners, thin
from darp_ros.planning.shorten import shorten
from darp_ros.planning.stc import spanning_tree_tours


def build_tours(router: Router, blocks: Blocks, owner: Ints, starts: dict[int, int]) -> dict[int, Floats]:
    """A closed local path for each robot in `starts`, from its start place through the blocks that it owns."""
    size = len(router.roadmap.points)
    place_owner, block = np.full(size, -1), np.full(size, -1)
    place_owner[blocks.places] = np.where(np.isin(owner, list(starts)), owner, -1)[blocks.block_of]
    block[blocks.places] = blocks.block_of
    router.work += np.count_nonzero(place_owner >= 0)
    orders = spanning_tree_tours(router, place_owner, block)
    orders = {robot: shorten(router, _from_start(router, orders.get(robot, []), start)) for robot, start in starts.items()}
    for robot, order in orders.items():
        first = order.index(starts[robot])
        orders[robot] = order[first:] + order[: first + 1]
    return dict(zip(orders, _paths(router, list(orders.values())), strict=True))


def _from_start(router: Router, order: list[int], start: int) -> list[int]:
    """Put the start into the tour where that costs least."""
    if start in order or len(order) < 2:
        return order if start in order else [start, *order]
    way = router.from_start[start][order]
    points = router.roadmap.points[order]
    detour = way + np.roll(way, -1) - np.linalg.norm(points - np.roll(points, -1, axis=0), axis=1)
    after = int(detour.argmin()) + 1
    return [*order[:after], start, *order[after:]]


def _paths(router: Router, orders: list[list[int]]) -> list[Floats]:
    """The corners of each tour, with its hops filled in and pulled straight."""
    roadmap = router.roadmap
    places: list[int] = []
    loose: list[int] = []
    stops = []
    for order in orders:
        plain = np.asarray(roadmap.graph[order[:-1], order[1:]]).ravel() > 0
        done = 0
        for step in np.flatnonzero(~plain).tolist():
            places += order[done : step + 1]
            via = router.hop(order[step], order[step + 1]).via
            loose += range(len(places), len(places) + len(via))
            places += via
            done = step + 1
        places += order[done:]
        stops.append(len(places))
    points = roadmap.points[places]
    kept = np.ones(len(points), bool)
    if not roadmap.axes_only:
        space = roadmap.space
        kept, _ = thin(
            points,
            np.roll(np.arange(len(points)), -1),
            np.isin(np.arange(len(points)), loose),
            lambda a, _, b: space.obstacles.clear(a, b, space.clearance),
        )
    return [corners(points[first:stop][kept[first:stop]]) for first, stop in zip([0, *stops], stops, strict=False)]

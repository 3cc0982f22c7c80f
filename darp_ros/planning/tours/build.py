"""From the blocks that each robot owns to the paths that they drive."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from darp_ros.geometry.polylines import corners, norm, thin
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.blocks import Blocks
from darp_ros.planning.space.lanes import choose_lanes
from darp_ros.planning.tours.shorten import shorten
from darp_ros.planning.tours.stc import spanning_tree_tours
from darp_ros.planning.tours.trim import Trimmer


class Tours(Protocol):
    """What turns a division into local paths."""

    router: Router

    def build(self, blocks: Blocks, owner: Ints, team: TeamArrays, robots: list[int]) -> dict[int, Floats]:
        """A path for each of `robots`, from its start through the blocks that it owns to its end."""

    def polish(self, paths: Sequence[Floats], team: TeamArrays | None = None) -> list[Floats]:
        """The whole team's paths as they are to be driven. Given the `team`, these are the final ones."""


class RoomTours:
    """The builder of a floor's tours."""

    def __init__(self, router: Router, trimmer: Trimmer) -> None:
        self.router, self._trimmer = router, trimmer

    def polish(self, paths: Sequence[Floats], team: TeamArrays | None = None) -> list[Floats]:
        """The paths, trimmed. Without a search, only the final ones are."""
        return self._trimmer.trim(paths, team) if team is not None or self.router.budget.allows_search else list(paths)

    def build(self, blocks: Blocks, owner: Ints, team: TeamArrays, robots: list[int]) -> dict[int, Floats]:
        """A local path for each of `robots`, from its start through the blocks that it owns to its end."""
        router = self.router
        place_owner, block = np.full((2, len(router.roadmap.points)), -1)
        place_owner[blocks.places] = np.where(np.isin(owner, robots), owner, -1)[blocks.block_of]
        block[blocks.places] = blocks.block_of
        router.budget.spend(int(np.count_nonzero(place_owner >= 0)) + 500)
        # A map of cells has no rooms to speak of, so each region picks its own lanes.
        lanes = choose_lanes(router.roadmap, place_owner) if router.roadmap.space.is_cell_map else blocks.lanes
        loops = spanning_tree_tours(router, place_owner, block, lanes)
        orders = [_start_to_end(router, loops[one], int(team.starts[one]), int(team.ends[one])) for one in robots]
        return dict(zip(robots, to_paths(router, orders), strict=True))


def to_paths(router: Router, orders: list[list[int]]) -> list[Floats]:
    """The corners of the way through each list of places, with its connections filled in and pulled straight."""
    roadmap = router.roadmap
    places: list[int] = []
    loose: list[int] = []
    stops = []
    for order in orders:
        done = 0
        for step in router.indirect(order):
            places += order[done : step + 1]
            via = router.connection(order[step], order[step + 1]).via
            loose += range(len(places), len(places) + len(via))
            places += via
            done = step + 1
        places += order[done:]
        stops.append(len(places))
    points = roadmap.points[places]
    kept = np.ones(len(points), bool)
    if not roadmap.space.is_cell_map:
        every = np.arange(len(points))
        kept, _ = thin(points, np.roll(every, -1), np.isin(every, loose), roadmap.space.can_skip)
    return [corners(points[first:stop][kept[first:stop]]) for first, stop in zip([0, *stops], stops, strict=False)]


def _start_to_end(router: Router, loop: list[int], start: int, end: int) -> list[int]:
    """Open the loop where the transits cost least, and shorten it."""
    if start != end or start not in loop:
        loop = [place for place in loop if place not in (start, end)]
        points = router.roadmap.points[loop]
        detour = router.distance_from[end][loop] + np.roll(router.distance_from[start][loop], -1)
        after = int((detour - norm(points - np.roll(points, -1, axis=0))).argmin()) + 1 if loop else 0
        loop = [start, *loop[after:], *loop[:after], *([end] if end != start else [])]
    if router.budget.allows_search:
        loop = shorten(router, loop, (start, end))
    first = loop.index(start)
    loop = loop[first:] + loop[:first]
    if start == end:
        return [*loop, start]
    return loop if loop[-1] == end else [start, *loop[:0:-1]]

"""From the blocks that each robot owns to the paths that they drive."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Protocol

import numpy as np

from darp_ros.geometry.polylines import corners, thin
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.blocks import Blocks
from darp_ros.planning.space.lanes import choose_lanes
from darp_ros.planning.tours.legs import Leg, joined, legs_of
from darp_ros.planning.tours.stays import KeptTours, Stays, Visit
from darp_ros.planning.tours.trim import Trimmer

# A robot drives the lanes of its halls after its rooms if that makes its tour no more than so many times as long.
_CHEAP = 1.02


class Tours(Protocol):
    """What turns a division into local paths."""

    router: Router

    def build(self, blocks: Blocks, owner: Ints, team: TeamArrays, robots: list[int]) -> dict[int, Floats]:
        """A path for each of `robots`, from its start through the blocks that it owns to its end."""

    def reorder(self, blocks: Blocks, owner: Ints, team: TeamArrays, paths: list[Floats]) -> list[Floats]:
        """The paths of the division that was chosen, in the order that suits the floor best."""

    def polish(self, paths: Sequence[Floats], team: TeamArrays | None = None) -> list[Floats]:
        """The whole team's paths as they are to be driven. Given the `team`, these are the final ones."""


class RoomTours:
    """The builder of a floor's tours, as paths with their passes. It has a trimmer for each pass."""

    def __init__(self, router: Router, trimmers: Sequence[Trimmer], earlier: KeptTours | None) -> None:
        self.router, self._trimmers, self._stays = router, trimmers, Stays(router, earlier)

    def kept(self) -> KeptTours:
        """What a later plan may begin with."""
        return self._stays.kept()

    def polish(self, paths: Sequence[Floats], team: TeamArrays | None = None) -> list[Floats]:
        """The paths, trimmed. Once the search has no work left, only the final ones are."""
        if team is None and self.router.budget.spent > 2:
            return list(paths)
        legs = [legs_of(path) for path in paths]
        for number in range(len(self._trimmers)):
            self._trim(legs, number, team)
        return [joined(own) for own in legs]

    def reorder(self, blocks: Blocks, owner: Ints, team: TeamArrays, paths: list[Floats]) -> list[Floats]:
        """The paths with the halls last where that is cheap, so that fewer wheels cross a hall that is done."""
        in_hall = self._stays.room[blocks.places] < 0
        if in_hall.all() or not in_hall.any() or not self.router.budget.allows_search:
            return paths
        others = list(self.build(blocks, owner, team, list(range(len(team))), halls_last=True).values())
        is_cheap = team.times(self.polish(others)) <= _CHEAP * team.times(self.polish(paths))
        return [other if cheap else path for path, other, cheap in zip(paths, others, is_cheap, strict=True)]

    def build(
        self, blocks: Blocks, owner: Ints, team: TeamArrays, robots: list[int], halls_last: bool = False
    ) -> dict[int, Floats]:
        """A local path for each of `robots`, from its start through the blocks that it owns to its end."""
        router = self.router
        place_owner, square = np.full((2, len(router.roadmap.points)), -1)
        place_owner[blocks.places] = np.where(np.isin(owner, robots), owner, -1)[blocks.block_of]
        square[blocks.places] = blocks.square_of
        router.budget.spend(500)
        # A map of cells has no rooms to speak of, so each region picks its own lanes.
        lanes = choose_lanes(router.roadmap, place_owner) if router.roadmap.space.is_cell_map else blocks.lanes
        ends = {robot: (int(team.starts[robot]), int(team.ends[robot])) for robot in robots}
        visits = self._stays.visits(place_owner, square, lanes, ends, halls_last)
        return dict(zip(robots, self._paths(visits), strict=True))

    def _paths(self, tours: Sequence[list[Visit]]) -> list[Floats]:
        orders = [_by_pass(visits) for visits in tours]
        paths = iter(to_paths(self.router, [order for own in orders for _, order in own]))
        return [joined([Leg(number, next(paths)) for number, _ in own]) for own in orders]

    def _trim(self, legs: list[list[Leg]], number: int, team: TeamArrays | None) -> None:
        """Trim the legs of one pass, in place."""
        chosen = [(robot, at) for robot, own in enumerate(legs) for at, leg in enumerate(own) if leg.number == number]

        def put(paths: list[Floats]) -> None:
            for (robot, at), path in zip(chosen, paths, strict=True):
                legs[robot][at] = Leg(number, path)

        def lateness(paths: list[Floats]) -> Floats:
            assert team is not None
            put(paths)
            times = team.times([joined(own) for own in legs])
            return times[[robot for robot, _ in chosen]] / max(np.median(times), 1e-9)

        paths = [legs[robot][at].path for robot, at in chosen]
        put(self._trimmers[number].trim(paths, None if team is None else lateness))


def _by_pass(visits: list[Visit]) -> list[tuple[int, list[int]]]:
    """The number and the places of each leg."""
    legs, last = [], visits[0][0]
    for number, own in groupby(visits[1:], key=lambda visit: visit[1]):
        legs.append((number, [last, *(place for place, _ in own)]))
        last = legs[-1][1][-1]
    return legs


def to_paths(router: Router, orders: list[list[int]]) -> list[Floats]:
    """The corners of the way through each list of places, with its connections filled in."""
    roadmap = router.roadmap
    places: list[int] = []
    loose: list[int] = []
    stops = []
    for order in orders:
        done = 0
        for step in router.indirect(order):
            places += order[done : step + 1]
            via = router.via(order[step], order[step + 1])
            loose += range(len(places), len(places) + len(via))
            places += via
            done = step + 1
        places += order[done:]
        stops.append(len(places))
    points = roadmap.points[places]
    kept = np.ones(len(points), bool)
    if not roadmap.space.is_cell_map:
        every = np.arange(len(points))
        is_loose = np.isin(every, loose) & ~(roadmap.is_cell[places] & roadmap.sections.keeps_to_lanes)
        kept, _ = thin(points, np.roll(every, -1), is_loose, roadmap.space.can_skip)
    return [corners(points[first:stop][kept[first:stop]]) for first, stop in zip([0, *stops], stops, strict=False)]

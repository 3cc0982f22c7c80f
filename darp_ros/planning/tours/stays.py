"""The order in which robots visit their places: room by room, each in one stay, and the halls around those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Ints
from darp_ros.planning.search.router import Router
from darp_ros.planning.tours.shorten import shorten
from darp_ros.planning.tours.stc import spanning_tree_tours

Visit = tuple[int, int]  # a place, and the number of the pass that leads to it


@dataclass(frozen=True, eq=False)
class _Stay:
    """One robot's places in one room, and those of them by which it may come and go.

    Its `door` stands for all of it in the robot's way through the halls.
    """

    robot: int
    places: Ints
    gates: list[int]
    door: int


class Stays:
    """The maker of these orders. The way through a room depends only on its places and doors, so it is kept.

    `room` has the room of each place, or -1 in a hall.
    """

    def __init__(self, router: Router) -> None:
        self._router, self._roadmap = router, router.roadmap
        self.room = self._roadmap.sections.stay[self._roadmap.section]
        self._loops: dict[bytes, list[tuple[int, list[int]]]] = {}
        self._ways: dict[tuple[bytes, int, int], list[Visit]] = {}

    def visits(
        self, owner: Ints, square: Ints, lanes: Ints, ends: dict[int, tuple[int, int]], halls_last: bool = False
    ) -> list[list[Visit]]:
        """For each robot of `ends`, its places from the first to the last. `owner` is -1 for the others' places.

        With `halls_last`, a robot only follows the walls of a hall on its way from room to room, and drives the
        lanes afterwards.
        """
        roadmap = self._roadmap
        stays = self._stays(owner, ends)
        self._close_loops([stay for stay in stays if stay.places.tobytes() not in self._loops], square, lanes)
        in_hall = self.room < 0
        stages = [(number, due & in_hall) for number, due in enumerate(roadmap.due)]
        if halls_last:
            stages[:1] = [(0, stages[0][1] & ~roadmap.is_cell), (0, stages[0][1] & roadmap.is_cell)]
        stages[0][1][[stay.door for stay in stays]] = True
        loops = [(number, self._loops_of(np.where(due, owner, -1), square, lanes, number)) for number, due in stages]
        found = []
        for robot, (start, end) in ends.items():
            through_halls = self._in_turn([(number, own[robot]) for number, own in loops if robot in own], start, end)
            found.append(self._with_stays(through_halls, {stay.door: stay for stay in stays if stay.robot == robot}))
        return found

    def _stays(self, owner: Ints, ends: dict[int, tuple[int, int]]) -> list[_Stay]:
        label = np.where((owner >= 0) & (self.room >= 0), self.room * (owner.max() + 1) + owner, -1)
        # The wall pass goes in and out by the two posts of each door.
        walls = self._roadmap.along_walls
        inner, outer = np.vstack([walls, walls[:, ::-1]]).T
        crosses = label[inner] != label[outer]
        inner, outer = inner[crosses], outer[crosses]
        to_own_hall = (label[outer] < 0) & (owner[outer] == owner[inner])
        stays = []
        for one in np.unique(label[label >= 0]).tolist():
            places, own = np.flatnonzero(label == one), label[inner] == one
            robot = int(owner[places[0]])
            from_start, from_end = (self._router.distance_from[end] for end in ends[robot])
            nearest = [int(places[distance[places].argmin()]) for distance in (from_start, from_end)]
            gates = list(dict.fromkeys(inner[own].tolist())) or list(dict.fromkeys(nearest))
            door = min(inner[own & to_own_hall].tolist() or gates, key=from_start.item)
            at_ends = [
                place for place, end in zip(nearest, ends[robot], strict=True) if self.room[end] == self.room[place]
            ]
            stays.append(_Stay(robot, places, list(dict.fromkeys(gates + at_ends)), door))
        return stays

    def _close_loops(self, stays: Sequence[_Stay], square: Ints, lanes: Ints) -> None:
        """Find a closed tour of each stay for each of its passes."""
        if not stays:
            return
        label = np.full(len(square), -1)
        for index, stay in enumerate(stays):
            label[stay.places] = index
            self._loops[stay.places.tobytes()] = []
        for number, due in enumerate(self._roadmap.due):
            for index, loop in self._loops_of(np.where(due, label, -1), square, lanes, number).items():
                self._loops[stays[index].places.tobytes()].append((number, loop))

    def _loops_of(self, label: Ints, square: Ints, lanes: Ints, number: int) -> dict[int, list[int]]:
        self._router.budget.spend(int(np.count_nonzero(label >= 0)))
        return spanning_tree_tours(self._router, label, square, self._roadmap.across_lanes if number % 2 else lanes)

    def _in_turn(self, loops: Sequence[tuple[int, list[int]]], start: int, end: int) -> list[Visit]:
        """From `start` round each loop, in the pass of its number, to `end`."""
        visits = [(start, loops[0][0] if loops else 0)]
        for index, (number, loop) in enumerate(loops or [(0, [])], 1):
            goal = end
            if index < len(loops):
                onward = loops[index][1]
                goal = onward[int(self._router.at_least_to(end, onward).argmin())]
            visits += [(place, number) for place in _start_to_end(self._router, loop, visits[-1][0], goal)[1:]]
        return visits

    def _with_stays(self, visits: list[Visit], stays: dict[int, _Stay]) -> list[Visit]:
        """Each door replaced by the way through its stay, between the gates that suit what comes before and after."""
        if not stays:
            return visits
        whole = visits[:1]
        # A door that is also the robot's last place has its stay before that.
        for (place, number), (onward, _) in zip(visits[1:], [*visits[2:], visits[-1]], strict=True):
            if (stay := stays.pop(place, None)) is None:
                whole.append((place, number))
                continue
            entry = self._router.nearest(whole[-1][0], stay.gates)
            way_out = self._router.nearest(onward, [gate for gate in stay.gates if gate != entry] or [entry])
            whole += self._through(stay, entry, way_out)
        for stay in stays.values():  # the robot starts at its door
            whole[1:1] = self._through(stay, stay.door, self._router.nearest(whole[1][0], stay.gates))
        return [*whole, visits[-1]]

    def _through(self, stay: _Stay, entry: int, way_out: int) -> list[Visit]:
        places = stay.places.tobytes()
        if (places, entry, way_out) not in self._ways:
            loops = self._loops[places]
            if len(loops) == 1 and (back := self._ways.get((places, way_out, entry))):
                return back[::-1]
            self._ways[places, entry, way_out] = self._in_turn(loops, entry, way_out)
        return self._ways[places, entry, way_out]


def _start_to_end(router: Router, loop: list[int], start: int, end: int) -> list[int]:
    """Open the loop where the transits cost least, and shorten it."""
    if start != end or start not in loop:
        loop = [place for place in loop if place not in (start, end)]
        points = router.roadmap.points[loop]
        detour = router.at_least_to(end, loop) + np.roll(router.at_least_to(start, loop), -1)
        after = int((detour - norm(points - np.roll(points, -1, axis=0))).argmin()) + 1 if loop else 0
        loop = [start, *loop[after:], *loop[:after], *([end] if end != start else [])]
    if router.budget.allows_search:
        loop = shorten(router, loop, (start, end))
    first = loop.index(start)
    loop = loop[first:] + loop[:first]
    if start == end:
        return [*loop, start]
    return loop if loop[-1] == end else [start, *loop[:0:-1]]

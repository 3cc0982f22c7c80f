"""The order in which robots visit their places: room by room, each in one stay, and the halls around those."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.search.router import Router
from darp_ros.planning.tours.loops import Links, LoopMaker

Visit = tuple[int, int]  # a place, and the number of the pass that leads to it


class _Stage(NamedTuple):
    """Which places a loop is of, in the pass of that number."""

    number: int
    places: str


class KeptTours(NamedTuple):
    """The last loops of each stage, among the places at these `points`."""

    points: Floats
    links: Mapping[_Stage, Links]


class _Loop(NamedTuple):
    """A closed tour in the pass of that number."""

    number: int
    places: list[int]
    maker: LoopMaker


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

    def __init__(self, router: Router, earlier: KeptTours | None) -> None:
        self._router, self._roadmap = router, router.roadmap
        self.room = self._roadmap.sections.stay[self._roadmap.section]
        self._makers: dict[_Stage, LoopMaker] = {}
        if earlier is not None:
            places = _same_places(earlier.points, self._roadmap.points)
            self._makers = {stage: LoopMaker(router, links.among(places)) for stage, links in earlier.links.items()}
        self._loops: dict[bytes, list[_Loop]] = {}
        self._ways: dict[tuple[bytes, int, int], list[Visit]] = {}

    def kept(self) -> KeptTours:
        """What the maker of a later plan's orders may begin with."""
        return KeptTours(self._roadmap.points, {stage: maker.links() for stage, maker in self._makers.items()})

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
        stages = [(_Stage(number, "halls"), due & in_hall) for number, due in enumerate(roadmap.due)]
        if halls_last:
            due = stages[0][1]
            stages[:1] = [(_Stage(0, "walls"), due & ~roadmap.is_cell), (_Stage(0, "lanes"), due & roadmap.is_cell)]
        stages[0][1][[stay.door for stay in stays]] = True
        loops = [self._loops_of(stage, np.where(due, owner, -1), square, lanes) for stage, due in stages]
        found = []
        for robot, (start, end) in ends.items():
            through_halls = self._in_turn([own[robot] for own in loops if robot in own], start, end)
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
            for index, loop in self._loops_of(_Stage(number, "rooms"), np.where(due, label, -1), square, lanes).items():
                self._loops[stays[index].places.tobytes()].append(loop)

    def _loops_of(self, stage: _Stage, label: Ints, square: Ints, lanes: Ints) -> dict[int, _Loop]:
        if stage not in self._makers:
            self._makers[stage] = LoopMaker(self._router)
        maker = self._makers[stage]
        loops = maker.loops(label, square, self._roadmap.across_lanes if stage.number % 2 else lanes)
        return {region: _Loop(stage.number, places, maker) for region, places in loops.items()}

    def _in_turn(self, loops: Sequence[_Loop], start: int, end: int) -> list[Visit]:
        """From `start` round each loop to `end`."""
        if not loops:
            return [(start, 0), (end, 0)]
        visits = [(start, loops[0].number)]
        for index, (number, places, maker) in enumerate(loops, 1):
            goal = end
            if index < len(loops):
                onward = loops[index].places
                goal = onward[int(self._router.at_least_to(end, onward).argmin())]
            visits += [(place, number) for place in maker.opened(places, visits[-1][0], goal)[1:]]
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


def _same_places(earlier: Floats, points: Floats) -> Ints:
    """For each of the earlier points, the place that lies there now, or -1."""
    gaps, places = cKDTree(points, balanced_tree=False).query(earlier, distance_upper_bound=1e-7)
    places = np.where(np.isfinite(gaps), places, -1)
    # Where two wall passes touch, two places lie at one point.
    return np.where(np.bincount(places + 1)[places + 1] == 1, places, -1)

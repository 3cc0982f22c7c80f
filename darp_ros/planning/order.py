"""The order of rooms: finished tours -> pieces -> a deal of those by level -> new tours -> waits.

The floor is planned once, however many levels it has. Pieces change hands only among robots of one crew.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from darp_ros.geometry.grids import paint
from darp_ros.geometry.polylines import alongs
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor
from darp_ros.model.job import Progress
from darp_ros.model.plan import Tour
from darp_ros.model.rooms import MAX_PASSES, Section
from darp_ros.model.settings import Settings
from darp_ros.planning.bodies.tours import tool_lines
from darp_ros.planning.covering import Covering, Planner
from darp_ros.planning.marks import marked
from darp_ros.planning.order_deal import Dealer, Hand, Task
from darp_ros.planning.order_pieces import Cutter
from darp_ros.planning.order_waits import REAL_VISIT, with_waits
from darp_ros.planning.order_ways import Ways, ways_of

_PIECE = 1 / 16  # of a robot's time, after which a visit may change hands
_LEAST_EFFORT = 0.3
# The part of the whole time that must be saved to break off a visit to a room, a long visit, and one with more passes.
_TIE, _LOOSE_TIE, _FIRM_TIE = 0.03, 0.003, 10.0
_LONG_VISIT = 1 / 3  # of a robot's time


def in_order(
    covering: Covering, planners: Sequence[Planner], wanted: Mask, effort: float, progress: Progress
) -> Covering:
    """The same work, in tours that take the `wanted` floor by the order of its rooms and zones."""
    floor, team = planners[0].space.floor, planners[0].team
    if floor.rooms is None or len(np.unique(floor.rooms.painted("order")[wanted])) < 2:
        return covering
    progress("ordering the rooms", 0.95)
    every = [
        ways
        for planner in planners
        for ways in ways_of(planner, [tour for tour in covering.tours if tour.robot in planner.robots])
    ]
    crews = [crew for crew in (_Crew(ways, floor, team, wanted) for ways in every) if crew.pieces]
    firsts = np.cumsum([0, *(len(crew.pieces) for crew in crews)]).tolist()
    orders = sorted({floor.rooms.sections[piece.section].order for crew in crews for piece in crew.pieces})
    if len(orders) < 2:
        return covering
    tasks: list[Task] = []
    hands: list[Hand] = []
    for crew, first in zip(crews, firsts, strict=False):
        tasks += crew.tasks(floor.rooms.sections, orders, first)
        hands += crew.hands(first, firsts[-1])
    dealer = Dealer(tasks, hands)
    deal = iter(dealer.dealt(max(effort, _LEAST_EFFORT), lambda done: progress("ordering the rooms", 0.95 + done / 50)))

    by_name = {tour.robot.name: tour for tour in covering.tours}
    for crew, first in zip(crews, firsts, strict=False):
        for member, tour in enumerate(crew.ways.tours):
            progress("ordering the rooms", 0.97)
            by_name[tour.robot.name] = crew.tour(member, [number - first for number in next(deal)])
    tours = [tour for (tour,) in with_waits(floor, team, [[tour] for tour in by_name.values()])]
    regions = _regions(floor, team, tours)
    areas = np.bincount(regions[regions >= 0], minlength=len(tours)) * floor.resolution**2
    tours = [replace(tour, area=area) for tour, area in zip(tours, areas.tolist(), strict=True)]
    return replace(covering, tours=tuple(tours), regions=regions, perfect=False)


class _Crew:
    """The `pieces` of some robots' tours. After those, each robot's home counts as one that ends before it begins."""

    def __init__(self, ways: Ways, floor: Floor, team: Settings, wanted: Mask) -> None:
        self.ways, self._cutter = ways, Cutter(ways, floor, team, wanted)
        self._bodies = [Body.of(tour.robot.settings_in(team)) for tour in ways.tours]
        self._mean_time = float(np.mean([tour.time for tour in ways.tours]))
        self.pieces = list(self._cutter.pieces(_PIECE * self._mean_time if len(ways.tours) > 1 else np.inf))
        firsts, lasts = np.array([piece[:2] for piece in self.pieces], int).reshape(-1, 2).T
        self._seconds = self._cutter.seconds[lasts] - self._cutter.seconds[firsts]
        entries, exits = ways.gates(firsts, lasts)
        self._firsts, self._entries = (np.r_[places, ways.inner[:, 1]] for places in (firsts, entries))
        self._lasts, self._exits = (np.r_[places, ways.inner[:, 0]] for places in (lasts, exits))
        self._owners = ways.ends[:, 1].searchsorted(self._firsts)
        self._metres, self._stays_on_tour = self._transits()

    def tasks(self, sections: Sequence[Section], orders: list[int], first: int) -> Iterator[Task]:
        """The pieces as a dealer sees them, where they are numbered from `first`."""
        visit_of = np.cumsum([not piece.goes_on for piece in self.pieces])
        visits = np.bincount(visit_of, self._seconds)[visit_of]
        longest = np.zeros(len(sections))
        np.maximum.at(longest, [piece.section for piece in self.pieces], visits)
        latest: dict[tuple[int, int], int] = {}  # by tour and section
        for number, (piece, visit) in enumerate(zip(self.pieces, visits.tolist(), strict=True)):
            section, key = sections[piece.section], (int(self._owners[number]), piece.section)
            counts = visit >= REAL_VISIT * longest[piece.section]
            task = Task(orders.index(section.order), piece.section, counts, self._cutter.seconds[piece.first])
            # The passes over one floor stay with one robot, and so follow each other.
            if section.passes > 1 and key in latest:
                task = task._replace(follows=first + latest[key], tie=_FIRM_TIE)
            elif piece.goes_on:
                is_long = visit > _LONG_VISIT * self._mean_time
                task = task._replace(follows=first + number - 1, tie=_LOOSE_TIE if is_long else _TIE)
            latest[key] = number
            yield task

    def hands(self, first: int, total: int) -> Iterator[Hand]:
        """The robots as a dealer sees them, where the pieces are numbered from `first` among a `total`."""
        count = len(self.pieces)
        numbers = np.r_[first : first + count, total]
        speeds = np.array([body.speed for body in self._bodies])
        for member, (tour, body) in enumerate(zip(self.ways.tours, self._bodies, strict=True)):
            own = np.r_[:count, count + member]
            seconds, work = np.full((total + 1, total + 1), np.inf, np.float32), np.zeros(total)
            seconds[np.ix_(numbers, numbers)] = self._metres[np.ix_(own, own)] / body.speed
            work[numbers[:-1]] = self._seconds * speeds[self._owners[:count]] / body.speed
            yield Hand(seconds, work, tour.robot.share)

    def tour(self, member: int, numbers: list[int]) -> Tour:
        """A robot's tour through some pieces."""
        ways, home = self.ways, len(self.pieces) + member
        (start, end), robot = ways.ends[member], ways.tours[member].robot
        lines = [ways.places[start : self._lasts[home] + 1]]
        marks = [np.full(len(lines[0]) - 1, -1)]
        for before, after in pairwise([home, *numbers, home]):
            lines.append(self._way(before, after))
            marks.append(np.full(len(lines[-1]), -1))
            if after != home:
                first, last, section, _ = self.pieces[after]
                passes = self._cutter.passes[first:last]
                lines.append(ways.places[first + 1 : last + 1])
                marks.append(np.where(passes < 0, -1, section * MAX_PASSES + passes))
        lines.append(ways.places[self._firsts[home] + 1 : end + 1])
        marks.append(np.full(len(lines[-1]), -1))
        line, mark = np.vstack(lines), np.concatenate(marks)
        if not numbers and np.allclose(line[0, :2], line[-1, :2], rtol=0, atol=1e-6):
            line, mark = line[:1], mark[:0]
        tour = ways.tour(robot, line, mark >= 0)
        spans, found = marked(tour.spans, alongs(line[:, :2]), mark)
        passes_of = tuple(one % MAX_PASSES for one in found)
        sections = tuple(one // MAX_PASSES for one in found)
        return replace(tour, work=spans, passes=passes_of if any(passes_of) else (), sections=sections)

    def _transits(self) -> tuple[Floats, Mask]:
        """The metres from each piece to each other, and whether the tour that they are cut from is the best way."""
        metres, body = self._cutter.metres, self._bodies[0]
        joined = self.ways.metres(self._exits, self._entries) + body.half_turn * body.speed
        joined += (metres[self._exits] - metres[self._lasts])[:, None] + metres[self._firsts] - metres[self._entries]
        is_ahead = (self._owners[:, None] == self._owners) & (self._lasts[:, None] <= self._firsts)
        along = np.where(is_ahead, metres[self._firsts] - metres[self._lasts, None], np.inf)
        # A tour that has done work on its way is seldom straight, so a join is worth trying unless that is short.
        return np.minimum(along, joined), is_ahead & (along <= np.maximum(0.8 * joined, body.half_turn * body.speed))

    def _way(self, before: int, after: int) -> Floats:
        """The places after the last of one piece, up to the first of another."""
        places, last, first = self.ways.places, self._lasts[before], self._firsts[after]
        if self._stays_on_tour[before, after]:
            return places[last + 1 : first + 1]
        leaves, enters = int(self._exits[before]), int(self._entries[after])
        return np.vstack([places[last + 1 : leaves + 1], self.ways.join(leaves, enters), places[enters : first + 1]])


def _regions(floor: Floor, team: Settings, tours: Sequence[Tour]) -> Ints:
    """The number of a tour whose tool sweeps each pixel, or -1."""
    regions = np.full(floor.free.shape, -1, np.int16)
    for number, tour in enumerate(tours):
        body, swept = Body.of(tour.robot.settings_in(team)), np.zeros_like(floor.free)
        for line in tool_lines(tour, body):
            paint(swept, floor, line, body.tool_width / 2)
        regions[swept & floor.work] = number
    return regions

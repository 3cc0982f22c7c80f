"""Dealing pieces of work to the robots, level by level, so that they wait little and end together."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from darp_ros.model.arrays import Floats

_WORK = 2_500_000  # pieces that a search looks at, in all the deals that it times
_TRIES = 250  # for each piece, at most
_MEAN = 0.5  # what the mean of the robots' driving times counts for beside the longest time
_TRANSIT = 3  # times that a transit counts in the first deal, which keeps a robot to its own part of the floor
_HEAT = 0.015  # by so much of its cost a deal may get worse in one move, early in the search
_NEAR, _LONGEST_RUN = 6, 4

Deal = list[list[int]]  # each robot's pieces, in the order of their levels


class Task(NamedTuple):
    """A piece of work. `level` counts from 0. A task that `counts` has its section under way once it begins.

    `tie` is the part of the whole time that it is worth to do the task straight after the one that it `follows`.
    """

    level: int
    section: int
    counts: bool
    planned_at: float
    follows: int = -1
    tie: float = 0.0


@dataclass(frozen=True, eq=False)
class Hand:
    """A robot. `seconds[a, b]` is its way from task a to task b, where -1 is its home, and `work` its time for each."""

    seconds: Floats
    work: Floats
    share: float


class Dealer:
    """The search for a good deal."""

    def __init__(self, tasks: Sequence[Task], hands: Sequence[Hand]) -> None:
        self._tasks, self._hands = tasks, hands
        # Single numbers come from a view almost as quickly as from a list, which would take eight times the memory.
        self._ways: list[list[Any]] = [[row.data for row in hand.seconds] for hand in hands]
        self._work = [hand.work.tolist() for hand in hands]
        self._levels = [task.level for task in tasks]
        self._level_count = max(self._levels) + 1
        from_home = np.array([hand.seconds[-1, :-1] for hand in hands])
        self._able = [np.flatnonzero(own).tolist() for own in np.isfinite(from_home).T]
        apart = reduce(np.minimum, (hand.seconds[:-1, :-1] for hand in hands)).copy()
        apart[np.not_equal.outer(self._levels, self._levels) | np.eye(len(tasks), dtype=bool)] = np.inf
        self._near_before = [[one for one in own.argsort()[:_NEAR].tolist() if own[one] < np.inf] for own in apart.T]
        self._rng = np.random.default_rng(0)

    def dealt(self, effort: float, report: Callable[[float], None]) -> Deal:
        """The best deal that simulated annealing finds."""
        best = deal = self._first_deal()
        least = cost = self._cost(deal)
        size = len(self._tasks) + self._level_count * len(self._hands) // 3
        tries = round(min(effort * _WORK / size, _TRIES * len(self._tasks)))
        for number in range(tries):
            if number % 500 == 0:
                report(number / tries)
            trial = self._changed(deal)
            heat = _HEAT * (1 - number / tries) ** 2 * min(30 / len(self._tasks), 1)
            if trial and (own := self._cost(trial)) <= cost * (1 + heat * self._rng.exponential()):
                deal, cost = trial, own
                if cost < least:
                    best, least = deal, cost
        return best

    def _first_deal(self) -> Deal:
        """In the order in which they were planned, each task of a level goes to the robot that is soon there."""
        deal: Deal = [[] for _ in self._hands]
        clocks, at = [0.0] * len(deal), [-1] * len(deal)
        owner: dict[int, int] = {}
        for number in sorted(range(len(self._tasks)), key=lambda one: (self._levels[one], self._tasks[one].planned_at)):
            follows = self._tasks[number].follows
            able = [owner[follows]] if follows in owner else self._able[number]
            ends = [clocks[one] / self._hands[one].share + _TRANSIT * self._ways[one][at[one]][number] for one in able]
            owner[number] = robot = able[int(np.argmin(ends))]
            clocks[robot] += self._ways[robot][at[robot]][number] + self._work[robot][number]
            at[robot] = number
            deal[robot].append(number)
        return deal

    def _cost(self, deal: Deal) -> float:
        """Mostly the time until the last robot is home. Nobody begins a level before all lower ones are under way."""
        tasks, levels = self._tasks, self._levels
        clocks, at, done = [0.0] * len(deal), [-1] * len(deal), [0] * len(deal)
        opens = waited = broken = 0.0
        for level in range(self._level_count):
            begun: dict[int, float] = {}
            for robot, own in enumerate(deal):
                place = done[robot]
                if place == len(own) or levels[own[place]] != level:
                    continue
                clock, before, ways, work = clocks[robot], at[robot], self._ways[robot], self._work[robot]
                wait = max(opens - clock - ways[before][own[place]], 0.0)
                clock, waited = clock + wait, waited + wait
                while place < len(own) and levels[number := own[place]] == level:
                    _, section, counts, _, follows, tie = tasks[number]
                    clock += ways[before][number]
                    if counts and clock < begun.get(section, math.inf):
                        begun[section] = clock
                    if follows != before and tie:
                        # The rest of a visit counts as a room of its own, or rooms would be begun only to be left.
                        broken, begun[-1 - number] = broken + tie, clock
                    clock, before, place = clock + work[number], number, place + 1
                clocks[robot], at[robot], done[robot] = clock, before, place
            opens = max(begun.values(), default=opens)
        ends = [clock + ways[last][-1] for clock, ways, last in zip(clocks, self._ways, at, strict=True)]
        longest = max(end / hand.share for end, hand in zip(ends, self._hands, strict=True))
        return longest * (1 + broken) + _MEAN * (sum(ends) - waited / 2) / len(ends)

    def _changed(self, deal: Deal) -> Deal | None:
        """The deal with one run of tasks moved, and perhaps another moved in return."""
        rng = self._rng
        number = int(rng.integers(len(self._tasks)))
        giver = next(robot for robot in self._able[number] if number in deal[robot])
        trial = [list(own) for own in deal]
        run = self._take_run(trial[giver], trial[giver].index(number))
        near = [one for one in self._near_before[run[0]] if one not in run]
        if near and rng.random() < 0.4:
            before = self._one_of(near)
            taker = next(robot for robot in self._able[before] if before in trial[robot])
            place = trial[taker].index(before) + 1
            trial[taker][place:place] = run
            return trial
        taker = self._one_of(self._able[number])
        if taker != giver and rng.random() < 0.5:
            self._give_back(trial, taker, giver, self._levels[number])
        self._put(trial[taker], taker, run)
        return None if trial == deal else trial

    def _give_back(self, deal: Deal, giver: int, taker: int, level: int) -> None:
        """Move a run of about this level. Or swap all later levels, as one change there would upset all that follow."""
        own, levels = deal[giver], self._levels
        if self._rng.random() < 0.3:
            later = [[one for one in deal[robot] if levels[one] > level] for robot in (giver, taker)]
            for robot, lost, gained in zip((giver, taker), later, later[::-1], strict=True):
                deal[robot][len(deal[robot]) - len(lost) :] = gained
        elif own:
            apart = [abs(levels[one] - level) + 3 * self._rng.random() for one in own]
            self._put(deal[taker], taker, self._take_run(own, apart.index(min(apart))))

    def _take_run(self, own: list[int], place: int) -> list[int]:
        """Take out the task at a place with some of its level beside it, mostly those that it is tied to."""
        rng, first, stop = self._rng, place, place + 1
        ahead, behind = rng.random() < 0.7, rng.random() < 0.7
        while behind and first and self._tasks[own[first]].follows == own[first - 1]:
            first -= 1
        more = int(rng.integers(_LONGEST_RUN)) if rng.random() < 0.3 else 0
        while stop < len(own) and self._levels[own[stop]] == self._levels[own[place]]:
            if not (ahead and self._tasks[own[stop]].follows == own[stop - 1]):
                if not more:
                    break
                more -= 1
            stop += 1
        run = own[first:stop]
        del own[first:stop]
        return run

    def _put(self, own: list[int], robot: int, run: list[int]) -> None:
        """Put a run among the tasks of its level, mostly where that adds least."""
        level, ways, line = self._levels[run[0]], self._ways[robot], [-1, *own, -1]
        first = sum(self._levels[one] < level for one in own)
        places = range(first, first + sum(self._levels[one] == level for one in own) + 1)
        if self._rng.random() < 0.3:
            place = self._one_of(places)
        else:
            added = [
                ways[line[at]][run[0]] + ways[run[-1]][line[at + 1]] - ways[line[at]][line[at + 1]] for at in places
            ]
            place = places[added.index(min(added))]
        own[place:place] = run

    def _one_of(self, numbers: Sequence[int]) -> int:
        return numbers[int(self._rng.random() * len(numbers))]

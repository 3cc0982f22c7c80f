"""The tours of a crew: the robots of one body that can all get to the same floor."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from darp_ros.geometry.poses import Trajectory, advance, position
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.errors import PlanningError
from darp_ros.planning.bodies.fillers import Fillers
from darp_ros.planning.bodies.join_table import JoinTable
from darp_ros.planning.bodies.layout import Layout
from darp_ros.planning.bodies.ordering import improved, kicked, nearest_first_order, order_cost, spanning_tree_order
from darp_ros.planning.bodies.sharing import NEIGHBOURS, Evener, divide_units
from darp_ros.planning.bodies.stays import Stays
from darp_ros.planning.bodies.strokes import Leg, Stroke, Tally, price
from darp_ros.planning.motion.homes import Home
from darp_ros.planning.motion.joiner import Joiner
from darp_ros.planning.space.blocks import ALONG_LANES

_KICKS = 250  # in each round of ordering, for the whole crew
# In half turns: the longest join that is a turn and no transit, and the most that dropping a stroke counts as saving
# on its joins, as a lane far from home is work all the same.
_LONGEST_TURN, _MOST_SAVED = 2.0, 6.0
# The part of its floor that a crew may leave at the usual price of a second, and the least that this price falls to.
_MAY_LEAVE, _CHEAPEST = 0.02, 0.35


class Crew:
    """The orders of a crew's robots. Robot r's home is way r, and its order begins with that.

    A user's `division` is given the pose in the middle of each stroke and its seconds, and says whose it is for good.
    """

    def __init__(
        self,
        joiner: Joiner,
        layout: Layout,
        homes: Sequence[Home],
        paces: Floats,
        division: Callable[[Floats, Floats], Ints] | None = None,
    ) -> None:
        self._joiner, self._body, self._layout, self._tallies = joiner, joiner.body, layout, layout.tallies
        self._homes, self._paces, self._division = homes, paces, division
        self._table = JoinTable(joiner, homes, layout.delay, layout.stripes)
        self._stays = Stays(layout.sections, self._body, len(homes))
        self._rng = np.random.default_rng(0)
        self._worth = price(self._body)
        self._orders = self._divided(self._add(layout.strokes, layout.numbers))

    def plan(self, effort: float, report: Callable[[float], None]) -> None:
        """Order the strokes, add those that the tours still need, and drop those that they do not."""
        kicks = round(effort * _KICKS)
        self._reorder(kicks)
        report(0.3)
        self._prune(with_transits=False, first=len(self._homes) + self._layout.fixed)
        self._even_out()
        if effort:
            self._fill_and_reorder(kicks)
            report(0.5)
            self._count(with_transits=True)
            if (left := max(tally.part_left for tally in self._tallies)) > _MAY_LEAVE:
                # Where clutter leaves much of the floor to fillers, they are worth more of the robot's time.
                self._worth *= max((_MAY_LEAVE / left) ** 2, _CHEAPEST)
                self._fill_and_reorder(kicks // 2)
            self._even_out()
            self._reorder(0)
        report(0.8)
        # A join may sweep floor that its successor would not, so the orders are not improved after the last filling.
        self._prune(with_transits=True, first=self._fill(with_transits=True))
        for _ in range(2):
            self._even_out()
        self._settle()

    def legs(self, robot: int) -> list[Leg]:
        """A robot's tour from its start and back, or nothing if it has no stroke."""
        if len(self._orders[robot]) == 1:
            return []
        home = self._homes[robot]
        return [Leg(home.out), *self._driven(self._orders[robot]), Leg(home.back)]

    def _driven(self, order: Ints) -> Iterator[Leg]:
        for way, after in zip(order.tolist(), np.roll(order, -1).tolist(), strict=True):
            join = self._table.join(way, after)
            if join is None:
                raise PlanningError("two parts of a tour could not be joined; please report this map")
            yield Leg(self._table.ways[way], True, int(self._stays.number[way]))
            yield Leg(join, False, self._stays.number_between(way, after))

    def _add(self, strokes: Sequence[Stroke], numbers: Sequence[int]) -> Ints:
        """Take in strokes with the numbers of their passes, and return the first way of each."""
        self._stays.add(strokes, numbers)
        return self._table.add(strokes)

    def _tally(self, tail: int, head: int) -> Tally:
        """That of a join's pass, or of a way's if it is given twice."""
        return self._tallies[self._stays.number_between(tail, head)]

    def _divided(self, ways: Ints) -> list[Ints]:
        table, robots = self._table, np.arange(len(self._homes))
        owner = np.zeros(len(ways), int)
        weights = table.durations()[ways] + self._body.half_turn
        if len(ways) and self._division:
            owner = self._division(self._middles(ways), weights)
        elif len(ways) and len(robots) > 1:
            from_homes = table.cost[np.ix_(robots, ways)]
            owner = divide_units(self._apart(ways), from_homes, weights, self._paces, self._stays.units(ways))
        cost = self._costs()
        return [nearest_first_order(cost, table.twin, np.r_[robot, ways[owner == robot]]) for robot in robots]

    def _middles(self, ways: Ints) -> Floats:
        return np.array([_middle(self._table.ways[way]) for way in ways.tolist()])

    def _apart(self, ways: Ints) -> Floats:
        """Seconds between strokes' middles. On a field the way along the lanes hardly counts, which makes bands."""
        middles = self._middles(ways)
        if not self._layout.is_field:
            return self._joiner.districts.distances(middles, middles) / self._body.speed
        points = position(middles)
        lawns = self._layout.plots_at(points)
        chords = (points - points[:, None]) * np.exp(-1j * self._layout.angles_at(points))
        along = np.where((lawns == lawns[:, None]) | (lawns * lawns[:, None] == 0), ALONG_LANES, 1)
        return np.hypot(chords.real * along, chords.imag) / self._body.speed

    def _costs(self) -> Floats:
        """The joins' costs, with what each way takes longer than its twin, and with what the rooms ask."""
        table = self._table
        return table.cost + np.maximum(table.seconds - table.seconds[table.twin], 0) + self._stays.penalties()

    def _even_out(self) -> None:
        if len(self._orders) == 1 or self._division:
            return
        self._settle()
        table = self._table
        times = table.times()
        np.fill_diagonal(times, 0)  # a robot with no stroke stays at home
        ways = np.concatenate([order[1:] for order in self._orders])
        beside = np.zeros(times.shape)
        if len(ways) > NEIGHBOURS:
            nearest = np.argsort(self._apart(ways), axis=1, kind="stable")[:, 1 : NEIGHBOURS + 1]
            for own, others in product((ways, table.twin[ways]), repeat=2):
                beside[own[:, None], others[nearest]] = table.seconds[own, None] / NEIGHBOURS
        self._orders = Evener(times, table.twin, beside, self._paces, self._stays).evened(self._orders)

    def _reorder(self, kicks: int) -> None:
        """Improve the orders, find out what their new joins really cost, and improve them again."""
        twin, total = self._table.twin, sum(map(len, self._orders))
        for own_kicks in (kicks, 0, 0) if kicks else (0,):
            cost = self._costs()
            for robot, order in enumerate(self._orders):
                order = improved(cost, twin, order)
                if own_kicks and len(order) > 3:
                    other = improved(cost, twin, spanning_tree_order(cost, order))
                    order = min(order, other, key=lambda one: order_cost(cost, one))
                order = kicked(cost, twin, order, round(own_kicks * len(order) / total), self._rng)
                self._orders[robot] = np.roll(order, -int(order.argmin()))
            self._settle()

    def _settle(self) -> None:
        """Find all joins that are driven."""
        busy = [order for order in self._orders if len(order) > 1]
        if busy:
            self._table.settle(np.concatenate(busy), np.concatenate([np.roll(order, -1) for order in busy]))

    def _count(self, with_transits: bool) -> None:
        """Count the floor that the tours sweep. A turn stays much as it is in another order, but a transit does not."""
        self._settle()
        for tally in self._tallies:
            tally.clear()
        for order in (order for order in self._orders if len(order) > 1):
            legs = list(self._driven(order))
            for pair, stroke, join in zip(pairwise([*order, order[0]]), legs[::2], legs[1::2], strict=True):
                self._tallies[stroke.number].add(stroke.trajectory)
                # A room that counted on those who pass through would not be done when its own robot leaves.
                if self._is_turn(join.trajectory) or (
                    with_transits and not self._stays.trespasses(join.trajectory, *pair)
                ):
                    self._tallies[join.number].add(join.trajectory)

    def _is_turn(self, join: Trajectory) -> bool:
        return bool(self._body.seconds(join.moves).sum() < _LONGEST_TURN * self._body.half_turn)

    def _prune(self, with_transits: bool, first: int) -> None:
        """Drop those strokes, from way `first` on, whose own floor is not worth their time and that of their joins."""
        self._count(with_transits)
        for robot, order in enumerate(self._orders):
            is_kept = np.ones(len(order), bool)
            for place in range(1, len(order)):
                # What a stroke saves is known only while both its neighbours stay.
                if is_kept[place - 1] and order[place] >= first:
                    is_kept[place] = not self._drop(*order[[place - 1, place, (place + 1) % len(order)]].tolist())
            self._orders[robot] = order[is_kept]

    def _drop(self, before: int, way: int, after: int) -> bool:
        """Take a stroke and its turns off the tally, if that pays."""
        table = self._table
        saved = table.cost[before, way] + table.seconds[way] + table.cost[way, after] - table.cost[before, after]
        joins = [(table.join(*pair), self._tally(*pair)) for pair in ((before, way), (way, after))]
        parts = [
            (table.ways[way], self._tally(way, way)),
            *((one, own) for one, own in joins if one and self._is_turn(one)),
        ]
        lost = 0.0
        for part, tally in parts:
            lost += tally.area(part, times=1)
            tally.add(part, -1)
        if lost < self._worth * min(saved, table.seconds[way] + _MOST_SAVED * self._body.half_turn):
            return True
        for part, tally in parts:
            tally.add(part)
        return False

    def _fill_and_reorder(self, kicks: int) -> None:
        first = self._fill(with_transits=False)
        self._reorder(kicks)
        self._prune(with_transits=False, first=first)

    def _fill(self, with_transits: bool) -> int:
        """Put each filler where it costs least, if it seems worth that before its joins are found.

        Returns the first of the new ways.
        """
        self._count(with_transits)
        known = len(self._table.ways)
        for number, tally in enumerate(self._tallies):
            fillers = Fillers(self._joiner, tally, self._layout.angles_at, self._worth).strokes()
            firsts = self._add(fillers, [number] * len(fillers))
            penalties = self._stays.penalties()
            for first in firsts.tolist():
                self._put_in(np.array([first, self._table.twin[first]]), tally, penalties)
        return known

    def _put_in(self, ways: Ints, tally: Tally, penalties: Floats) -> None:
        """Put one of a filler's two ways into an order, or neither. The penalties only say where."""
        table, worth = self._table, self._worth
        tails = np.concatenate(self._orders)
        heads = np.concatenate([np.roll(order, -1) for order in self._orders])

        def rise(cost: Floats) -> Floats:
            return cost[np.ix_(tails, ways)] + cost[np.ix_(ways, heads)].T - cost[tails, heads, None]

        added = rise(table.cost) + table.seconds[ways]
        gains = np.array([tally.area(table.ways[way]) for way in ways])
        place, way = divmod(int((gains - worth * (added + rise(penalties))).argmax()), 2)
        # Ordering anew wins back a part of what the place costs.
        if gains[way] > 0.8 * worth * added[place, way]:
            tally.add(table.ways[ways[way]])
            robot = next(robot for robot, order in enumerate(self._orders) if tails[place] in order)
            order = self._orders[robot]
            self._orders[robot] = np.insert(order, (order == tails[place]).argmax() + 1, ways[way])


def _middle(way: Trajectory) -> Floats:
    half = len(way.moves) // 2
    return advance(way.joints[half], way.moves[half] * (len(way.moves) % 2 / 2))

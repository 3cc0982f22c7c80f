"""Search for the division of one part of the floor whose slowest tour is quickest."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.division.balance import balance
from darp_ros.planning.division.darp import distances, is_perfect, nearest_owner
from darp_ros.planning.division.published import published_darp
from darp_ros.planning.division.seeds import Seeder, Seeding, middles
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.blocks import Blocks
from darp_ros.planning.tours.build import Tours

# Drafts made before the likeliest gets its tours.
DRAFTS = 3
# Times that a division is balanced again on its real tours.
REFINEMENTS = 8
# The search ends early when this many divisions in a row were no better.
FRUITLESS = 4
# The part by which the weight of a region may be wrong about the time of its tour.
WEIGHTS_ERR = 0.15
# The division of the plan before stays if its slowest robot takes no more than so many times the mean.
EVEN_ENOUGH = 1.04


@dataclass(frozen=True, eq=False)
class Division:
    """The owner of each block, and each robot's local path. `times` are seconds for each unit of share."""

    owner: Ints
    paths: list[Floats]
    times: Floats
    perfect: bool

    @property
    def score(self) -> float:
        """Lower is better: the slowest time, and the others' only to break ties."""
        return float(self.times.max() + 0.01 * self.times.mean())


def divide(tours: Tours, blocks: Blocks, team: TeamArrays, method: str) -> Division:
    """Divide the blocks among the team, which is no larger than their number, within the router's budget."""
    search = _Search(tours, blocks, team)
    if len(team) == 1:
        return search.tour(np.zeros(len(blocks), int))
    if method == "paper":
        return search.tour(published_darp(blocks, search.homes, team.pace, tours.router.budget.report))
    kept = search.as_before()
    if kept is None:
        return search.best()
    return kept if kept.times.max() <= EVEN_ENOUGH * kept.times.mean() else _best([kept, search.best()])


@dataclass(frozen=True, eq=False)
class _Draft:
    """A division with no tours yet. `waste` ranks drafts: the metres of its transits, borders and imbalance."""

    owner: Ints
    costs: Floats
    anchors: Ints
    waste: float


class _Search:
    def __init__(self, tours: Tours, blocks: Blocks, team: TeamArrays) -> None:
        self._router, self._budget, self._blocks, self._team = tours.router, tours.router.budget, blocks, team
        self._tours = tours
        self.homes = blocks.nearest[team.starts]

    def as_before(self) -> Division | None:
        """The division of the plan before, evened out. None unless each robot had some of the floor, and all most."""
        blocks = self._blocks
        votes = np.array([np.bincount(blocks.block_of, had[blocks.places]) for had in self._team.had])
        owner, was_had = votes.argmax(axis=0), votes.any(axis=0)
        if len(np.unique(owner[was_had])) < len(self._team) or blocks.weight[was_had].sum() < blocks.weight.sum() / 2:
            return None
        owner = nearest_owner(blocks, owner, np.flatnonzero(was_had))
        seeds = middles(blocks, owner)
        costs = distances(blocks, seeds)
        targets = self._targets(blocks.weight, self._transits(owner))
        # These regions were even by their tours' real times, which balancing by the weights would undo.
        may_be_even = (np.bincount(owner, blocks.weight) <= (1 + WEIGHTS_ERR) * targets).all()
        return self._refine(_Draft(owner, costs, seeds, 0.0) if may_be_even else self._balanced(owner, costs, seeds))

    def best(self) -> Division:
        """Draft a few divisions, even out the likeliest on its tours' real times, and repeat while work is left."""
        blocks = self._blocks
        seeder = Seeder(blocks, self.homes, lambda transits: self._targets(blocks.weight, transits))
        # On a real floor, wedges that reach back to a dock are thin stairs across the lanes, and save little.
        wedges = self._router.roadmap.space.is_cell_map
        ways = cycle([seeder.fanned] * wedges + [seeder.spread])
        drafts = [self._draft(seeder.at_homes() if wedges else seeder.spread(seeder.at_homes()))]
        found: list[Division] = []
        while not found or (self._budget.spent < 0.8 and _best(found) in found[-FRUITLESS:]):
            for number in range(DRAFTS):
                if self._turns_are_free() and self._is_perfect(drafts[-1].owner):
                    return self.tour(drafts[-1].owner)
                if number < 1 + self._budget.allows_search or self._budget.spent < 1:
                    drafts.append(self._draft(next(ways)()))
            drafts.sort(key=lambda draft: -draft.waste)
            found.append(self._refine(drafts.pop()))
            del drafts[:-DRAFTS]
        best = _best(found)
        tidy = blocks.without_outposts(best.owner)
        return best if (tidy == best.owner).all() else _best([best, self.tour(tidy, best)])

    def tour(self, owner: Ints, known: Division | None = None) -> Division:
        """Build the tours, except those that `known` has already."""
        robots = np.arange(len(self._team))
        if known is not None:
            robots = np.union1d(owner[owner != known.owner], known.owner[owner != known.owner])
        by_robot = dict(enumerate(known.paths if known else ()))
        by_robot |= self._tours.build(self._blocks, owner, self._team, robots.tolist())
        paths = list(by_robot.values())
        self._budget.spend(3 * sum(map(len, paths)))
        if known is None:
            times = self._team.times(self._tours.polish(paths))
        else:
            times = known.times * self._team.times(paths) / np.maximum(self._team.times(known.paths), 1e-9)
        return Division(owner, paths, times, self._is_perfect(owner))

    def _draft(self, seeding: Seeding) -> _Draft:
        costs = distances(self._blocks, seeding.seeds)
        return self._balanced(seeding.grow(self._blocks, costs), costs, seeding.anchors)

    def _balanced(self, owner: Ints, costs: Floats, anchors: Ints) -> _Draft:
        blocks = self._blocks
        targets = self._targets(blocks.weight, self._transits(owner))
        grain = float(np.median(blocks.weight)) * (1 + 1e-6)
        owner = self._balance(owner, blocks.weight, targets, costs, anchors, grain)
        self._budget.spend(len(blocks) * (2 + len(costs) // 4) + 200 * len(costs))

        transits = self._transits(owner)
        excess = np.bincount(owner, blocks.weight) - self._targets(blocks.weight, transits)
        borders = np.mean(owner[blocks.pairs[:, 0]] != owner[blocks.pairs[:, 1]]) * len(blocks) * blocks.size
        return _Draft(owner, costs, anchors, float(transits.sum() + borders + np.abs(excess).sum()))

    def _refine(self, draft: _Draft) -> Division:
        """Weigh each block by what its tour really takes, and balance again."""
        weight = self._blocks.weight
        best = division = self.tour(draft.owner)
        tried = {draft.owner.tobytes()}
        for _ in range(REFINEMENTS):
            if best.times.max() <= best.times.mean() * (1.005 if self._budget.spent < 1 else 1.025):
                break
            owner, transits = division.owner, self._transits(division.owner)
            covering = np.maximum(division.times * self._team.pace - transits, 1e-9)
            weight = weight * (covering / np.bincount(owner, weight))[owner]
            targets = self._targets(weight, transits)
            grain = max(float(np.median(weight)), 0.01 * targets.mean())
            owner = self._balance(owner, weight, targets, draft.costs, draft.anchors, grain)
            if owner.tobytes() in tried:
                break
            tried.add(owner.tobytes())
            division = self.tour(owner, division)
            if self._budget.spent > 2 and division.score > 0.99 * best.score:
                return _best([best, division])
            best = _best([best, division])
        return best

    def _balance(
        self, owner: Ints, weight: Floats, targets: Floats, costs: Floats, anchors: Ints, grain: float
    ) -> Ints:
        owner = balance(self._blocks, owner, weight, targets, costs, anchors, grain, self._budget)
        if (np.bincount(owner, weight) - targets > grain + 0.02 * targets).any():
            # Rooms off one corridor may allow no even split into connected regions.
            owner = balance(self._blocks, owner, weight, targets, costs, None, grain, self._budget)
        return owner

    def _transits(self, owner: Ints) -> Floats:
        """Metres from each robot's start to the furthest component of its region, and from there to where it ends."""
        blocks, distance_from = self._blocks, self._router.distance_from
        component = blocks.components(owner)[blocks.block_of]
        order = np.argsort(component, kind="stable")
        transits = np.zeros(len(self._team))
        for members in np.split(order, np.flatnonzero(np.diff(component[order])) + 1):
            robot, places = owner[blocks.block_of[members[0]]], blocks.places[members]
            ends = self._team.starts[robot], self._team.ends[robot]
            transits[robot] = max(transits[robot], sum(distance_from[end][places].min() for end in ends))
        return transits

    def _targets(self, weight: Floats, transits: Floats) -> Floats:
        """The weight that each robot must take for all to finish together, in proportion to their shares."""
        pace = self._team.pace
        targets = np.maximum(pace * (weight.sum() + transits.sum()) / pace.sum() - transits, 0)
        return targets * weight.sum() / targets.sum()

    def _is_perfect(self, owner: Ints) -> bool:
        return is_perfect(self._blocks, owner, self.homes, self._team.pace)

    def _turns_are_free(self) -> bool:
        """Whether a tour's time is its number of blocks, so that nothing can beat a perfect division."""
        return bool(np.ptp(self._blocks.weight) < 1e-9) and self._router.metres_per_radian < 1e-3 * self._blocks.size


def _best(divisions: list[Division]) -> Division:
    return min(divisions, key=lambda division: division.score)

"""Search for the division of one part of the floor whose slowest tour is quickest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from darp_ros.planning.arrays import Floats, Ints
from darp_ros.planning.balance import balance
from darp_ros.planning.blocks import Blocks
from darp_ros.planning.darp import attach_pieces, distances, is_perfect, published_darp, scale_costs
from darp_ros.planning.hops import Router
from darp_ros.planning.polylines import length_and_turning
from darp_ros.planning.seeds import Seeding, seedings
from darp_ros.planning.tours import build_tours
import os
DEBUG=os.environ.get("DBG")

# The search is bounded by work and not by the clock, so that a busy machine finds the same plan.
# A unit of work is about one place toured, or one step of a search.
WORK = 600_000
WORK_PER_TRIAL = 2_500
SEEDINGS_COMPARED = 3
REFINEMENTS = 5


@dataclass(frozen=True, eq=False)
class Crew:
    """The robots in one part of the floor: their start places, shares and speeds."""

    starts: Ints
    shares: Floats
    speeds: Floats
    turn_rate: float

    def first(self, number: int) -> Crew:
        """The first robots alone."""
        return Crew(self.starts[:number], self.shares[:number], self.speeds[:number], self.turn_rate)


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


def divide(router: Router, blocks: Blocks, crew: Crew, method: str, effort: float, report: Callable[[float], None]) -> Division:
    """Divide the blocks among the crew, which is no larger than their number. `effort` is a part of WORK."""
    search = _Search(router, blocks, crew, effort * WORK, report)
    if len(crew.starts) == 1:
        return search.tour(np.zeros(len(blocks), int))
    if method == "paper":
        return search.tour(published_darp(blocks, search.homes, crew.shares, report))
    return search.best()


@dataclass(frozen=True, eq=False)
class _Trial:
    division: Division
    costs: Floats
    anchors: Ints

    @property
    def promise(self) -> float:
        """The slowest time that is to be expected once the times are evened out."""
        return float(0.8 * self.division.times.mean() + 0.2 * self.division.times.max())


class _Search:
    def __init__(self, router: Router, blocks: Blocks, crew: Crew, work: float, report: Callable[[float], None]) -> None:
        self._router, self._blocks, self._crew, self._report = router, blocks, crew, report
        self._begun, self._work = router.work, work
        self.homes = blocks.nearest[crew.starts]
        self._grain = float(np.median(blocks.weight)) * (1 + 1e-6)

    def best(self) -> Division:
        """Compare a few seedings, even out the best one on its tours' real times, and repeat while work is left."""
        blocks, crew = self._blocks, self._crew
        found: list[Division] = []
        trials: list[_Trial] = []
        for tried, seeding in enumerate(seedings(blocks, self.homes, self._targets(blocks.weight, 0 * crew.shares)), 1):
            trial = self._try(seeding, whatever_comes=tried == SEEDINGS_COMPARED and not trials)
            if trial is not None:
                if self._wastes_nothing(trial.division):
                    return trial.division
                trials.append(trial)
            if tried % SEEDINGS_COMPARED == 0 and trials:
                found.append(self._refine(min(trials, key=lambda trial: trial.promise)))
                trials.clear()
            if found and self._spent() >= 1:
                break
        return min([*found, *(trial.division for trial in trials)], key=lambda division: division.score)

    def tour(self, owner: Ints, known: Division | None = None) -> Division:
        """Build the tours, except those that `known` has already."""
        crew = self._crew
        robots = np.arange(len(crew.starts))
        if known is not None:
            robots = np.union1d(owner[owner != known.owner], known.owner[owner != known.owner])
        paths = dict(enumerate(known.paths if known else ()))
        paths |= build_tours(self._router, self._blocks, owner, {robot: int(crew.starts[robot]) for robot in robots.tolist()})
        lengths, turning = np.array([length_and_turning(path) for path in paths.values()]).T
        times = (lengths / crew.speeds + turning / crew.turn_rate) / crew.shares
        self._router.work += WORK_PER_TRIAL
        self._report(min(self._spent(), 1))
        if DEBUG: print(f"   max {times.max():.1f} mean {times.mean():.1f} n {len(robots)} work {self._router.work} t {__import__('time').process_time():.2f}")
        return Division(owner, list(paths.values()), times, is_perfect(self._blocks, owner, self.homes, crew.shares * crew.speeds))

    def _try(self, seeding: Seeding, whatever_comes: bool) -> _Trial | None:
        """Divide from these seeds. A division that cannot be evened out is not worth its tours."""
        blocks, anchors = self._blocks, seeding.anchors
        costs = distances(blocks, seeding.seeds)
        owner = scale_costs(costs, blocks.weight, self._targets(blocks.weight, 0 * self._crew.shares))
        for robot, strand in seeding.strands.items():
            owner[strand] = robot
        owner[anchors] = np.arange(len(anchors))
        owner = attach_pieces(blocks, owner, anchors)
        targets = self._targets(blocks.weight, self._legs(owner))
        owner = balance(blocks, owner, blocks.weight, targets, costs, anchors, self._grain, whole=True)
        self._router.work += 3 * len(blocks) + WORK_PER_TRIAL
        excess = np.bincount(owner, blocks.weight, len(targets)) - targets
        if DEBUG: print(f" seeding strands {len(seeding.strands)} excess {excess.min():.1f} {excess.max():.1f} of {targets.mean():.1f} t {__import__('time').process_time():.2f}")
        if not whatever_comes and (excess > 2 * self._grain + 0.1 * targets).any():
            return None
        return _Trial(self.tour(owner), costs, anchors)

    def _refine(self, trial: _Trial) -> Division:
        """Weigh each block by what its tour really takes, and balance again."""
        blocks, crew = self._blocks, self._crew
        best = division = trial.division
        weight = blocks.weight
        for done in range(REFINEMENTS):
            if DEBUG: print("  refine")
            imbalance = best.times.max() / best.times.mean() - 1
            if imbalance < 0.005 or (imbalance < 0.025 and self._spent() >= 1):
                break
            owner, legs = division.owner, self._legs(division.owner)
            covering = np.maximum(division.times * crew.shares * crew.speeds - legs, 1e-9)
            weight = weight * (covering / np.bincount(owner, weight))[owner]
            targets = self._targets(weight, legs)
            grain = max(float(np.median(weight)), 0.01 * targets.mean())
            owner = balance(blocks, owner, weight, targets, trial.costs, trial.anchors, grain, whole=True)
            if (np.bincount(owner, weight) - targets > grain + 0.02 * targets).any():
                owner = balance(blocks, owner, weight, targets, trial.costs, trial.anchors, grain, whole=False)
            if (owner == division.owner).all():
                break
            division = self.tour(owner, division)
            best = min(best, division, key=lambda division: division.score)
        return best

    def _legs(self, owner: Ints) -> Floats:
        """Metres from each robot's start to its region and back."""
        blocks = self._blocks
        place_owner = owner[blocks.block_of]
        ways = (self._router.from_start[start][blocks.places] for start in self._crew.starts.tolist())
        return np.array([2 * way[place_owner == robot].min() for robot, way in enumerate(ways)])

    def _targets(self, weight: Floats, legs: Floats) -> Floats:
        """The weight that each robot must take for all to finish together, in proportion to their shares."""
        pace = self._crew.shares * self._crew.speeds
        targets = np.maximum(pace * (weight.sum() + legs.sum()) / pace.sum() - legs, 0)
        return targets * weight.sum() / targets.sum()

    def _wastes_nothing(self, division: Division) -> bool:
        crew = self._crew
        return division.perfect and (division.times * crew.shares) @ crew.speeds <= 1.001 * self._blocks.weight.sum()

    def _spent(self) -> float:
        return (self._router.work - self._begun) / self._work

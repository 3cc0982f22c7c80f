"""The robots as the search sees them: arrays, one entry a robot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from darp_ros.geometry.polylines import length_and_turning
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.planning.rooms.rules import SafetyRules

IDLE = 1e-9  # the share of a robot that is to have no work


class SpeedLimits(NamedTuple):
    """The rules of each robot of a team, on a floor that limits their speed."""

    floor: Floor
    rules: tuple[SafetyRules, ...]


@dataclass(frozen=True, eq=False)
class TeamArrays:
    """A team as arrays. `starts` and `ends` are places of the roadmap, the same ones for a closed tour.

    `had` has a row for each robot, of the places that lay in its region in the plan before.
    """

    starts: Ints
    ends: Ints
    shares: Floats
    speeds: Floats
    turn_rates: Floats
    had: Mask
    limits: SpeedLimits | None = None

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, robots: Ints) -> TeamArrays:
        limits = self.limits and self.limits._replace(rules=tuple(self.limits.rules[robot] for robot in robots))
        arrays = (self.starts, self.ends, self.shares, self.speeds, self.turn_rates, self.had)
        starts, ends, shares, speeds, turn_rates, had = (array[robots] for array in arrays)
        return TeamArrays(starts, ends, shares, speeds, turn_rates, had, limits)

    @property
    def pace(self) -> Floats:
        """The metres that each robot should drive, relative to the others."""
        return self.shares * self.speeds

    def times(self, paths: Sequence[Floats]) -> Floats:
        """Seconds that each robot takes for its path, for each unit of its share. The aim is to even these out."""
        lengths, turning = np.array([length_and_turning(path[:, :2]) for path in paths]).T
        seconds = lengths / self.speeds + turning / self.turn_rates
        if self.limits is not None:
            floor, rules = self.limits
            seconds += [own.delay(floor.to_map(path[:, :2])) for own, path in zip(rules, paths, strict=True)]
        return seconds / self.shares

    def slowness(self, points: Floats) -> Floats:
        """How many times as long a metre takes at each local point, in the mean of the team."""
        if self.limits is None:
            return np.ones(len(points))
        floor, rules = self.limits
        return np.mean(
            [speed / own.speeds(floor.to_map(points)) for speed, own in zip(self.speeds, rules, strict=True)], axis=0
        )

"""The robots as the search sees them: arrays, one entry a robot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from darp_ros.geometry.polylines import length_and_turning
from darp_ros.model.arrays import Floats, Ints

IDLE = 1e-9  # the share of a robot that is to have no work


@dataclass(frozen=True, eq=False)
class TeamArrays:
    """A team as arrays. `starts` and `ends` are places of the roadmap, the same ones for a closed tour."""

    starts: Ints
    ends: Ints
    shares: Floats
    speeds: Floats
    turn_rates: Floats

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, robots: Ints) -> TeamArrays:
        return TeamArrays(
            self.starts[robots], self.ends[robots], self.shares[robots], self.speeds[robots], self.turn_rates[robots]
        )

    @property
    def pace(self) -> Floats:
        """The metres that each robot should drive, relative to the others."""
        return self.shares * self.speeds

    def times(self, paths: Sequence[Floats]) -> Floats:
        """Seconds that each robot takes for its path, for each unit of its share. The aim is to even these out."""
        lengths, turning = np.array([length_and_turning(path) for path in paths]).T
        return (lengths / self.speeds + turning / self.turn_rates) / self.shares

"""What one plan leaves to the next, so that a replan need not start from nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.job import Job
from darp_ros.planning.space.cells import Lattice
from darp_ros.planning.space.groundwork import Groundwork
from darp_ros.planning.tours.stays import KeptTours


class Regions(NamedTuple):
    """The local `points` of a plan's work, and the name of the robot that each was given to."""

    points: Floats
    owners: Sequence[str]

    def of(self, names: Sequence[str], points: Floats, reach: float) -> Mask:
        """For each of these robots, the points whose nearest work was its own, and lies within `reach`."""
        nearest = cKDTree(self.points, balanced_tree=False).query(points, distance_upper_bound=reach)[1]
        owners = np.append(self.owners, "")[nearest]  # the index of no point is one past the last
        return owners == np.array(names)[:, None]


@dataclass(frozen=True, eq=False)
class Kept:
    """What the planner of these round robots has worked out: each section's lattice, the regions, and the tours.

    A later plan takes what still fits its own floor, and is checked as a first plan is. It only fills in what follows
    from the same pixels, so a planning that has been abandoned cannot disturb the next.
    """

    robots: frozenset[str]
    groundwork: Groundwork
    lattices: Mapping[int, Lattice] = field(default_factory=dict)
    regions: Regions | None = None
    tours: KeptTours | None = None


@dataclass(frozen=True, eq=False)
class LaterJob(Job):
    """A job with what was `kept` of the plan before it."""

    kept: tuple[Kept, ...] = ()

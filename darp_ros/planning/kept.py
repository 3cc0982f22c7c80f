"""What one plan leaves to the next, so that a replan need not start from nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from darp_ros.model.job import Job
from darp_ros.planning.space.cells import Lattice
from darp_ros.planning.space.groundwork import Groundwork
from darp_ros.planning.tours.stays import KeptTours


@dataclass(frozen=True, eq=False)
class Kept:
    """What the planner of these round robots has worked out: the lattice of each section, and the tours on those.

    A later plan takes what still fits its own floor, and is checked as a first plan is. None of it ever changes, so a
    planning that has been abandoned cannot disturb the next.
    """

    robots: frozenset[str]
    groundwork: Groundwork
    lattices: Mapping[int, Lattice]
    tours: KeptTours | None


@dataclass(frozen=True, eq=False)
class LaterJob(Job):
    """A job with what was `kept` of the plan before it."""

    kept: tuple[Kept, ...] = ()

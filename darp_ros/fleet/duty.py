"""A robot's round of work and rest within one mission."""

from __future__ import annotations

import math

from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.route import Course


class Duty:
    """Whether a robot works, returns or is at home, and the work that it has put off meanwhile."""

    def __init__(self) -> None:
        self.phase = Phase.WORKING
        self.shelved: Course | None = None
        self.tries = 0  # to find a way home, in this phase
        self.tried_at = -math.inf

    def enter(self, phase: Phase) -> None:
        """Begin a phase."""
        self.phase = phase
        self.tries = 0
        self.tried_at = -math.inf

    def shelve(self, course: Course | None) -> None:
        """Keep this work for when the robot sets out again, in place of any other."""
        self.shelved = course

    def note_try(self, now: float) -> None:
        """Count a search for a way home."""
        self.tries += 1
        self.tried_at = now

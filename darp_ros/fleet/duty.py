"""A robot's round of work and rest within one mission."""

from __future__ import annotations

import math

from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.course import Course
from darp_ros.model.protocol import Point


class Duty:
    """Whether a robot works, returns or is at home, and the work that it has put off meanwhile."""

    def __init__(self) -> None:
        self.phase = Phase.WORKING
        self.shelved: Course | None = None
        self.worked = 0.0  # seconds on this trip
        self.goal: Point | None = None  # that a returning robot has been sent to
        self.queueing = 0.0  # seconds by which it is to be home early, to leave the way in to others
        self.due_at: float | None = None  # when a robot that has used up its trip should get home
        self.away = 1  # how many robots were away when it turned
        self.tries = 0  # to find a way home, in this phase
        self.tried_at = -math.inf

    def enter(self, phase: Phase) -> None:
        """Begin a phase."""
        self.phase = phase
        self.due_at = None
        self.worked = 0.0
        self.head_for(None)

    def head_for(self, goal: Point | None) -> None:
        """Take another goal, with all the tries for it."""
        self.goal = goal
        self.try_again()

    def try_again(self) -> None:
        """Give it all its tries for its goal again, and the first at once."""
        self.tries = 0
        self.tried_at = -math.inf

    def expect_home_at(self, moment: float, away: int) -> None:
        """Note when it should be home, by which its delay is measured, and how many robots are away."""
        self.away = away
        self.due_at = moment

    def note_work(self, seconds: float) -> None:
        """Count time on a part of its route that is work."""
        self.worked += seconds

    def set_queueing(self, seconds: float) -> None:
        """Say how early it is to be home."""
        self.queueing = seconds

    def shelve(self, course: Course | None) -> None:
        """Keep this work for when the robot sets out again, in place of any other."""
        self.shelved = course if course and course.work else None

    def note_try(self, now: float) -> None:
        """Count a search for a way home."""
        self.tries += 1
        self.tried_at = now

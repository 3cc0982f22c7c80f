"""The corners of a path as a robot rounds them: each turn is spread over a little of the way before and after it."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from darp_ros.geometry.polylines import wrap
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker

SHARP = 1.0  # radians of a corner that is turned on the spot
_USED = 0.9  # of the turn rate; the rest is for steering


class Bend(NamedTuple):
    """A corner, `along` metres along the route. The curvature rises over `reach` metres, and falls over as many."""

    along: float
    turn: float  # radians to the left
    speed: float  # the most at which it can be taken; 0 for one that is turned on the spot
    reach: float


class Bends:
    """The bends around a robot. They take it no further than `tolerance` inside any corner."""

    def __init__(self, settings: Settings, tolerance: float) -> None:
        self.near: list[Bend] = []
        self._settings, self._tolerance = settings, tolerance
        self._rate = _USED * min(settings.turn_rate, math.sqrt(settings.turn_acceleration))
        self._turns: dict[float, float] = {}
        self._route: tuple[Tracker, int] | None = None

    def update(self, tracker: Tracker, distance: float) -> None:
        """Take the corners of the next `distance`. Those just behind are remembered, as a release has them no more."""
        known, present = self._turns if self._route == (tracker, tracker.route) else {}, tracker.segments[0].ends
        behind = tracker.along - self._settings.speed * self._seconds(SHARP)
        turns = {along: turn for along, turn in known.items() if behind < along < present - 1e-5}
        for before, after in pairwise(tracker.segments):
            if before.ends > tracker.along + distance:
                break
            turns[round(before.ends, 6)] = wrap(after.heading - before.heading)
        if turns != known or not turns:
            self._route, self._turns = (tracker, tracker.route), turns
            self.near = [self._bend(along, turn) for along, turn in turns.items()]

    def shape(self, along: float, passed: float) -> tuple[float, float, float]:
        """How the rounded path differs from the segment that ends at `passed`: heading, offset and curvature."""
        heading = offset = curvature = 0.0
        for bend in self.near:
            if (weight := bend.reach - abs(along - bend.along)) > 0:
                weight /= bend.reach
                turned = weight**2 / 2 if along < bend.along else 1 - weight**2 / 2
                heading += bend.turn * (turned - (bend.along < passed - 1e-5))
                offset += bend.turn * bend.reach * weight**3 / 6
                curvature += bend.turn * weight / bend.reach
        return heading, offset, curvature

    def _seconds(self, turn: float) -> float:
        """The time in which the turn rate rises, for a corner alone or for one of an arc's."""
        acceleration = self._settings.turn_acceleration
        return max(0.85 * self._rate / acceleration, math.sqrt(turn / acceleration), turn / self._rate)

    def _bend(self, along: float, turn: float) -> Bend:
        seconds, angle = self._seconds(abs(turn)), abs(turn)
        speed = min(self._settings.speed, 6 * self._tolerance / max(angle * seconds, 1e-9))
        # The faster it goes, the more corners it rounds at once, and their turn rates add up.
        moment = 0.0
        for gap, other in sorted((abs(at - along), abs(other)) for at, other in self._turns.items() if at != along):
            angle, moment = angle + other, moment + other * gap
            if gap < speed * seconds and angle > self._rate * seconds:
                speed = min(speed, moment / seconds / (angle - self._rate * seconds))
        if abs(turn) >= SHARP or speed * seconds < self._tolerance / 2:
            return Bend(along, turn, 0.0, 0.0)
        return Bend(along, turn, speed, speed * seconds)

"""The corners of a path as a robot rounds them: each turn is spread over a little of the way before and after it."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from darp_ros.geometry.polylines import wrap
from darp_ros.robot.limits import Limits
from darp_ros.robot.tracker import Tracker

SHARP = 1.0  # radians of a corner that is turned on the spot
SAME_CORNER = 1e-5  # metres along a route
_USED = 0.9  # of the turn rate; the rest is for steering
_RISE = 0.85  # of the time that the turn rate takes to rise; an arc's corners overlap, so each may take a little less


class Bend(NamedTuple):
    """A corner, `along` metres along the route. The curvature rises over `reach` metres, and falls over as many."""

    along: float
    turn: float  # radians to the left
    speed: float  # the most at which it can be taken; 0 for one that is turned on the spot
    reach: float


class Bends:
    """The bends around a robot. They take it no further than `tolerance` inside any corner."""

    def __init__(self, limits: Limits, tolerance: float) -> None:
        self.near: list[Bend] = []
        self._turns: dict[float, float] = {}  # radians to the left, by metres along the route
        self._tracker: Tracker | None = None
        self._route = 0
        self.keep_to(limits, tolerance)

    def keep_to(self, limits: Limits, tolerance: float) -> None:
        """Shape the bends for these limits."""
        self._limits = limits
        self._tolerance = tolerance
        self._rate = _USED * min(limits.turn_rate, math.sqrt(limits.turn_acceleration))
        self._longest_reach = limits.speed * self._seconds(SHARP)
        self._shape_bends()

    def update(self, tracker: Tracker, distance: float) -> None:
        """Take the corners of the next `distance`. Those just behind are remembered, as a release has them no more."""
        if tracker is not self._tracker or tracker.route != self._route:
            self._tracker = tracker
            self._route = tracker.route
            self._turns = {}
            self.near = []
        behind = tracker.along - self._longest_reach
        present = tracker.segments[0].ends - SAME_CORNER
        turns = {along: turn for along, turn in self._turns.items() if behind < along < present}
        for before, after in pairwise(tracker.segments):
            if before.ends > tracker.along + distance:
                break
            turns[round(before.ends, 6)] = wrap(after.heading - before.heading)
        if turns != self._turns:
            self._take_turns(turns)

    def shape(self, along: float, segment_ends: float) -> tuple[float, float]:
        """How the rounded path differs from the segment that ends there: radians and metres to its left."""
        heading = 0.0
        offset = 0.0
        for corner, turn, _, reach in self.near:
            inside = reach - abs(along - corner)
            if inside > 0:
                weight = inside / reach
                turned = weight**2 / 2 if along < corner else 1 - weight**2 / 2
                if corner < segment_ends - SAME_CORNER:
                    turned -= 1  # the segment's own heading has all of this turn
                heading += turn * turned
                offset += turn * reach * weight**3 / 6
        return heading, offset

    def curvature(self, along: float) -> float:
        """Radians a metre by which the rounded path turns left."""
        curvature = 0.0
        for corner, turn, _, reach in self.near:
            inside = reach - abs(along - corner)
            if inside > 0:
                curvature += turn * (inside / reach) / reach
        return curvature

    def _take_turns(self, turns: dict[float, float]) -> None:
        """A bend keeps its shape unless a corner within its reach has come, gone or changed."""
        changed = [along for along, _ in turns.items() ^ self._turns.items()]
        kept = {bend.along: bend for bend in self.near}
        for bend in self.near:
            reach = self._limits.speed * self._seconds(abs(bend.turn))
            for along in changed:
                if abs(along - bend.along) <= reach:
                    kept.pop(bend.along, None)
        self._turns = turns
        self.near = [kept.get(along) or self._bend(along, turn) for along, turn in turns.items()]

    def _shape_bends(self) -> None:
        self.near = [self._bend(along, turn) for along, turn in self._turns.items()]

    def _seconds(self, angle: float) -> float:
        """The time in which the turn rate rises, for a corner alone or for one of an arc's."""
        acceleration = self._limits.turn_acceleration
        return max(_RISE * self._rate / acceleration, math.sqrt(angle / acceleration), angle / self._rate)

    def _bend(self, along: float, turn: float) -> Bend:
        """The fastest bend for a corner. It passes `angle * reach / 6` inside, and that must be within tolerance."""
        angle = abs(turn)
        if angle >= SHARP:
            return Bend(along, turn, 0.0, 0.0)
        seconds = self._seconds(angle)
        speed = min(self._limits.speed, 6 * self._tolerance / max(angle * seconds, 1e-9))
        speed = self._slowed_by_neighbours(along, angle, seconds, speed)
        if speed * seconds < self._tolerance / 2:
            return Bend(along, turn, 0.0, 0.0)
        return Bend(along, turn, speed, speed * seconds)

    def _slowed_by_neighbours(self, along: float, angle: float, seconds: float, speed: float) -> float:
        """The faster a robot goes, the more corners it rounds at once, and their turn rates add up."""
        most_angle = self._rate * seconds
        moment = 0.0
        neighbours = [(abs(corner - along), abs(turn)) for corner, turn in self._turns.items() if corner != along]
        for gap, other in sorted(neighbours):
            if gap >= speed * seconds:
                break
            angle += other
            moment += other * gap
            if angle > most_angle:
                speed = min(speed, moment / seconds / (angle - most_angle))
        return speed

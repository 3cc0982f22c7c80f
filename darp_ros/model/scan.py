"""A laser scan in its robot's frame."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from darp_ros.model.arrays import Floats

# Points of the plane, each as x + iy. One product turns them all, which makes the work on a scan several times as fast.
Points: TypeAlias = NDArray[np.complex128]

_AHEAD = math.radians(30)  # to each side of straight ahead, which must be seen
_WIDEST_GAP = math.radians(20)  # of failed beams in a row that may lie within that
_STRAIGHT_AHEAD = math.radians(5)  # within which a scanner must have a beam at all
_OUTSIDE = 1e-3  # metres beyond the outline at which a hit is put that is too near to be measured


class _Fan:
    """The beams that look one way."""

    def __init__(self, bearings: Floats, way: float) -> None:
        wrapped = (bearings - way + math.pi) % math.tau - math.pi
        within = np.flatnonzero(np.abs(wrapped) <= _AHEAD)
        self._beams = within[np.argsort(wrapped[within])]  # from right to left
        self._bearings = wrapped[self._beams]
        looks_straight = (np.abs(wrapped) <= _STRAIGHT_AHEAD).any()
        self._is_always_blind = not looks_straight or self._has_gap(self._bearings)

    def is_blind(self, ranges: Floats) -> bool:
        """Whether those that have not failed leave a gap."""
        failed = np.isnan(ranges[self._beams])
        if self._is_always_blind or not failed.any():
            return self._is_always_blind
        return bool(failed.all()) or self._has_gap(self._bearings[~failed])

    def _has_gap(self, seen: Floats) -> bool:
        edges = np.concatenate([self._bearings[:1], seen, self._bearings[-1:]])
        return bool(np.diff(edges).max() > _WIDEST_GAP)


class _Beams:
    """What is the same in every scan of one scanner."""

    def __init__(self, bearings: Floats, origin: complex) -> None:
        self.directions: Points = np.exp(1j * bearings)
        self.ahead = _Fan(bearings, 0.0)
        self.behind = _Fan(bearings, math.pi)
        self._origin = origin
        self._outlines: dict[float, Floats] = {}

    def outline(self, radius: float) -> Floats:
        """The range at which each beam leaves a circle round the robot's centre."""
        if radius not in self._outlines:
            outwards = (self.directions * self._origin.conjugate()).real
            squared = outwards**2 + radius**2 - abs(self._origin) ** 2
            self._outlines[radius] = np.sqrt(np.maximum(squared, 0)) - outwards
        return self._outlines[radius]


@lru_cache(maxsize=8)
def _beams_of(bearings: bytes, origin: complex) -> _Beams:
    return _Beams(np.frombuffer(bearings), origin)


@dataclass(frozen=True, eq=False)
class Scan:
    """Beams from `origin` along `bearings`, in their order. A range is +inf if clear to `reach`, and NaN if unknown."""

    bearings: Floats
    ranges: Floats
    reach: float
    origin: tuple[float, float] = (0.0, 0.0)

    @property
    def directions(self) -> Points:
        """The direction of each beam."""
        return self._beams.directions

    @property
    def hits(self) -> Points:
        """The points that were hit."""
        hit = np.isfinite(self.ranges)
        return complex(*self.origin) + self.ranges[hit] * self._beams.directions[hit]

    @property
    def ends(self) -> Points:
        """The point up to which each beam is clear, for the beams that say anything."""
        ends = complex(*self.origin) + np.minimum(self.ranges, self.reach) * self._beams.directions
        return ends[~np.isnan(self.ranges)]

    @property
    def is_blind_ahead(self) -> bool:
        """Whether no beam looks straight ahead, or more than a few of those that look ahead say nothing."""
        return self._beams.ahead.is_blind(self.ranges)

    @property
    def is_blind_behind(self) -> bool:
        """The same for the way in reverse."""
        return self._beams.behind.is_blind(self.ranges)

    def beyond(self, radius: float) -> Scan:
        """The scan without the robot's own parts, which hide what is behind them. -inf becomes a hit on its outline."""
        outline = self._beams.outline(radius)
        if not (self.ranges <= outline).any():
            return self
        ranges = np.where(self.ranges == -np.inf, np.maximum(outline, 0) + _OUTSIDE, self.ranges)
        return Scan(self.bearings, np.where(ranges > outline, ranges, np.nan), self.reach, self.origin)

    @cached_property
    def _beams(self) -> _Beams:
        return _beams_of(np.asarray(self.bearings, float).tobytes(), complex(*self.origin))

"""A laser scan in its robot's frame."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from darp_ros.model.arrays import Floats

# Radians to each side of straight ahead that must be seen, and the widest run of failed beams that may lie within them.
_AHEAD, _WIDEST_GAP = math.radians(30), math.radians(20)


@dataclass(frozen=True, eq=False)
class Scan:
    """Beams from `origin` along `bearings`, in their order. A range is +inf if clear to `reach`, and NaN if unknown."""

    bearings: Floats
    ranges: Floats
    reach: float
    origin: tuple[float, float] = (0.0, 0.0)

    @property
    def rays(self) -> Floats:
        """Each beam's direction."""
        return np.column_stack([np.cos(self.bearings), np.sin(self.bearings)])

    @property
    def hits(self) -> Floats:
        """The points that were hit."""
        hit = np.isfinite(self.ranges)
        return self.origin + self.ranges[hit, None] * self.rays[hit]

    def beyond(self, radius: float) -> Scan:
        """The scan without the robot's own parts, which hide what is behind them. -inf becomes a hit on its outline."""
        towards = self.rays @ self.origin
        outline = np.sqrt(np.maximum(towards**2 + radius**2 - np.dot(self.origin, self.origin), 0)) - towards
        ranges = np.where(self.ranges == -np.inf, np.maximum(outline, 0) + 1e-3, self.ranges)
        return Scan(self.bearings, np.where(ranges > outline, ranges, np.nan), self.reach, self.origin)

    @property
    def is_blind_ahead(self) -> bool:
        """Whether no beam looks straight ahead, or more than a few of those that look ahead say nothing."""
        bearings = (self.bearings + math.pi) % math.tau - math.pi
        ahead = np.abs(bearings) <= _AHEAD
        seen = np.sort(bearings[ahead & ~np.isnan(self.ranges)])
        if not len(seen) or np.abs(bearings).min() > _WIDEST_GAP / 4:
            return True
        return bool(np.diff(np.r_[bearings[ahead].min(), seen, bearings[ahead].max()]).max() > _WIDEST_GAP)

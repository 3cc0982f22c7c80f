"""Points that a robot must keep clear of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.poses import as_pairs, heading, position
from darp_ros.model.arrays import Floats, Mask

NOWHERE = np.zeros((0, 2))
Place: TypeAlias = Floats | Sequence[float]  # a point, or for a body that is not round, a pose

_NO_NEARER = 0.01  # the part of its gap by which a robot that is too near a zone may yet come nearer, for rounding
_BOX_ROUNDING = 1e-6  # metres


def in_box(points: Floats, around: Floats, reach: float) -> Mask:
    """Which points are in the box that holds all within `reach` of `around`. The others need no closer look."""
    left, bottom = around.min(axis=0).tolist()
    right, top = around.max(axis=0).tolist()
    x, y = points.T
    reach += _BOX_ROUNDING
    return (x >= left - reach) & (x <= right + reach) & (y >= bottom - reach) & (y <= top + reach)


class Zone:
    """Points to keep `gap` metres from. A robot that is nearer already may leave, but come no nearer."""

    def __init__(self, points: Floats, gap: float) -> None:
        self.gap = gap
        self.points = np.array(points, float).reshape(-1, 2)

    def too_near(self, points: Floats, start: Place | None = None, slack: float = 0.0) -> Mask:
        """Which of the points are too near for a robot at `start`, if the gap may be `slack` metres short."""
        if not len(self.points):
            return np.zeros(len(points), bool)
        gap = self.gap - slack
        near = in_box(points, self._corners, gap)
        if not near.any():
            return near
        if start is not None:
            gap = min(gap, self._tree.query(start)[0] - self.gap * _NO_NEARER)
        near[near] = np.isfinite(self._tree.query(points[near], distance_upper_bound=max(gap, 0))[0])
        return near

    def is_of(self, points: Floats, gap: float) -> bool:
        """Whether it is the zone of these points and this gap."""
        return gap == self.gap and np.array_equal(points, self.points)

    @cached_property
    def _corners(self) -> Floats:
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.points)


class PoseZone(Zone):
    """A zone for a body of discs, whose edges keep the gap. It is asked about poses, and not about points."""

    def __init__(self, points: Floats, gap: float, centres: Floats, radii: Floats) -> None:
        super().__init__(points, gap)
        self._centres = centres
        self._radii = radii
        # One disc round all the others settles most poses.
        self._middle = complex(*(as_pairs(centres).min(axis=0) + as_pairs(centres).max(axis=0)) / 2)
        self._reach = float((np.abs(centres - self._middle) + radii).max())

    def too_near(self, points: Floats, start: Place | None = None, slack: float = 0.0) -> Mask:
        """See `Zone`."""
        return self.spare(points, self.gap_from(start, slack)) < 0

    def gap_from(self, start: Place | None, slack: float) -> float:
        """The gap that a robot at that pose has to keep."""
        if start is None:
            return self.gap - slack
        own = self.gap + float(self.spare(np.array([start]), self.gap)[0])
        return min(self.gap - slack, own - self._radii.max() * _NO_NEARER)

    def spare(self, poses: Floats, gap: float) -> Floats:
        """Metres that the body has at least beyond that gap, at each pose."""
        if not len(self.points):
            return np.full(len(poses), np.inf)
        places, headings = position(poses), heading(poses)
        farthest = max(gap, 0) + 3 * self._reach
        apart = self._tree.query(as_pairs(places + self._middle * headings), distance_upper_bound=farthest)[0]
        spare = np.minimum(apart, farthest) - self._reach - gap
        near = np.flatnonzero(spare < self._reach / 8)
        centres = places[near, None] + self._centres * headings[near, None]
        spare[near] = (self._tree.query(as_pairs(centres))[0] - self._radii).min(axis=1) - gap
        return spare


def too_near(zones: Iterable[Zone], points: Floats, start: Place | None = None, slack: float = 0.0) -> Mask:
    """`Zone.too_near`, for any of several zones."""
    near = np.zeros(len(points), bool)
    for zone in zones:
        near |= zone.too_near(points, start, slack)
    return near

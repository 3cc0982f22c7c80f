"""A robot's true shape. It shares no geometry with the planner, whose mistakes it is there to show.

Points are complex numbers, and a polygon is an array with its corners along the last axis.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.scan import Points
from darp_ros.model.settings import Settings


class Hull:
    """The polygon `corners` in the base frame, or with none a circle. `reach` is metres to its farthest point."""

    def __init__(self, settings: Settings) -> None:
        self.corners: Points = np.array([complex(*corner) for corner in settings.footprint], complex)
        self.is_circle = not settings.footprint
        self.reach = settings.reach
        self.half_width = self.reach if self.is_circle else float(np.ptp(self.corners.imag)) / 2

    def rim(self, spacing: float) -> Points:
        """Points round the polygon, with its corners among them, at most `spacing` metres apart."""
        edges = zip(self.corners, np.roll(self.corners, -1), strict=True)
        return np.concatenate([np.linspace(a, b, math.ceil(abs(b - a) / spacing), endpoint=False) for a, b in edges])

    def gaps(self, poses: Floats, points: Points) -> Floats:
        """Metres from the body at each pose to each point, which is negative inside it."""
        own = (points - places_of(poses)) * np.exp(-1j * poses[..., 2])
        return np.abs(own) - self.reach if self.is_circle else signed_distance(self.corners, own)

    def gap(self, pose: Pose, point: Point) -> float:
        """As `gaps`, for one point."""
        if self.is_circle:
            return math.dist(pose[:2], point) - self.reach
        return float(self.gaps(np.array(pose), np.array(complex(*point))))

    def touches(self, poses: Floats, other: Hull, others_poses: Floats) -> Mask:
        """Whether the two bodies overlap, at each pair of poses."""
        if other.is_circle:
            return self.gaps(poses, places_of(others_poses)) < other.reach
        if self.is_circle:
            return other.touches(others_poses, self, poses)
        return overlap(placed(self.corners, poses), placed(other.corners, others_poses))

    def ranges(self, pose: Pose, scanner: Pose, beams: Points) -> Floats:
        """Metres to the polygon at `pose` along each of a scanner's beams, which are unit vectors, or infinity."""
        corners = (placed(self.corners, np.array(pose)) - complex(*scanner[:2])) * cmath.rect(1, -scanner[2])
        starts = corners * beams.conj()[:, None]  # as each beam sees them, which looks along its x axis
        ends = np.roll(starts, -1, axis=1)
        crosses = (starts.imag > 0) != (ends.imag > 0)
        ahead = _cross(starts, ends) / np.where(crosses, (ends - starts).imag, 1)
        return np.where(crosses & (ahead >= 0), ahead, math.inf).min(axis=1)


def places_of(poses: Floats) -> Points:
    """The x and y of poses or of pairs."""
    return poses[..., 0] + 1j * poses[..., 1]


def placed(points: Points, poses: Floats) -> Points:
    """Points of a body at each of its poses, with the shape (..., points)."""
    return places_of(poses)[..., None] + points * np.exp(1j * poses[..., 2:])


def signed_distance(polygon: Points, points: Points) -> Floats:
    """Metres from each point to the polygon's edge, which is negative inside it."""
    starts = polygon - points[..., None]
    moves = np.roll(polygon, -1) - polygon
    along = np.clip(-(starts / moves).real, 0, 1)
    distance = np.abs(starts + along * moves).min(axis=-1)
    return np.where(_holds(polygon, points), -distance, distance)


def overlap(one: Points, other: Points) -> Mask:
    """Whether two polygons have edges that cross, or one lies within the other."""
    crossing = _straddles(one, other) & np.swapaxes(_straddles(other, one), -1, -2)
    return crossing.any(axis=(-1, -2)) | _holds(one, other[..., 0]) | _holds(other, one[..., 0])


def _straddles(one: Points, other: Points) -> Mask:
    """Whether the line through each edge of `one` parts the ends of each edge of the `other`."""
    moves = np.roll(one, -1, axis=-1) - one
    is_left = _cross(moves[..., None], other[..., None, :] - one[..., None]) > 0
    return is_left != np.roll(is_left, -1, axis=-1)


def _holds(polygon: Points, points: Points) -> Mask:
    """From a point inside, a ray along x crosses an odd number of edges."""
    starts = polygon - points[..., None]
    ends = np.roll(starts, -1, axis=-1)
    crosses = (starts.imag > 0) != (ends.imag > 0)
    return (crosses & ((_cross(starts, ends) > 0) == (ends.imag > 0))).sum(axis=-1) % 2 == 1


def _cross(a: Points, b: Points) -> Floats:
    return (a.conj() * b).imag

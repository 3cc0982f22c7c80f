"""The steps from each pose of a release to the next."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Pose, Release

SAME_PLACE = 1e-6  # metres along a route that are only rounding
_ON_THE_SPOT = 1e-3  # metres for each radian, below which a step does not drive


class Step(NamedTuple):
    """A place and a yaw that change evenly, from `begins` to `ends` metres along the route. Places are x + iy."""

    begins: float
    ends: float
    start: complex
    yaw: float
    shift: complex
    turn: float
    length: float  # metres: less than 0 in reverse, and 0 on the spot

    def at(self, along: float) -> tuple[complex, float]:
        """The place and the yaw at so many metres along the route, or at the nearer end."""
        part = min(max((along - self.begins) / (self.ends - self.begins), 0.0), 1.0)
        return self.start + part * self.shift, self.yaw + part * self.turn

    def until(self, along: float) -> Step:
        """The step as far as so many metres along the route."""
        if along >= self.ends:
            return self
        part = (along - self.begins) / (self.ends - self.begins)
        return self._replace(ends=along, shift=part * self.shift, turn=part * self.turn, length=part * self.length)

    def is_continued_by(self, other: Step) -> bool:
        """Whether another step begins where this ends, and goes on at the same rates."""
        scale = (other.ends - other.begins) / (self.ends - self.begins)
        differences = (other.begins - self.ends, other.shift - scale * self.shift, other.turn - scale * self.turn)
        return max(map(abs, differences)) < SAME_PLACE

    def locate(self, pose: Pose, arm: float) -> tuple[float, float]:
        """The metres along the route of its nearest pose, and the metres from that. A radian counts as `arm` metres."""
        offset = complex(pose[0], pose[1]) - self.start
        turned = arm * (wrap(pose[2] - self.yaw - self.turn / 2) + self.turn / 2)
        swing = arm * self.turn
        size = abs(self.shift) ** 2 + swing**2
        part = ((offset * self.shift.conjugate()).real + turned * swing) / size if size else 0.0
        part = min(max(part, 0.0), 1.0)
        gap = math.hypot(abs(offset - part * self.shift), turned - part * swing)
        return self.begins + part * (self.ends - self.begins), gap


def steps_of(release: Release) -> list[Step]:
    """The steps of a release that has yaws."""
    steps = []
    poses = zip(release.alongs, (complex(*point) for point in release.points), release.yaws, strict=True)
    for (begins, start, yaw), (ends, end, last_yaw) in pairwise(poses):
        if ends > begins + SAME_PLACE:
            shift, turn = end - start, last_yaw - yaw
            ahead = (shift * cmath.rect(1, -yaw - turn / 2)).real
            drives = abs(ahead) > max(_ON_THE_SPOT * abs(turn), SAME_PLACE / 2)
            steps.append(Step(begins, ends, start, yaw, shift, turn, ahead if drives else 0.0))
    return steps


def nearest(steps: Iterable[Step], pose: Pose, arm: float, later_counts: float = 0.0) -> tuple[Step, float]:
    """The step that passes nearest to a pose, and the metres along the route at which it does.

    Each metre along the route counts as `later_counts` metres of distance.
    """
    places = ((step, *step.locate(pose, arm)) for step in steps)
    step, along, _ = min(places, key=lambda place: place[2] + later_counts * place[1])
    return step, along

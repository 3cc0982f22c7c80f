"""Holding a rover's pose against its satellite position.

A localiser with another origin or another north than the field's gives poses that look right on every display, while
the rover is somewhere else.
"""

from __future__ import annotations

import cmath
import math

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.settings import Settings

_DEVIATIONS = 3.0  # by which a fix may err
_OUTLIER = 1.0  # seconds for which fixes may disagree with a pose that they have agreed with


class GpsCheck:
    """`refusal` says why the pose is not to be driven by. With a `gps_topic`, it is not until a fix has agreed."""

    def __init__(self, settings: Settings, following: Following) -> None:
        self.refusal = f"no GPS fix on {following.gps_topic} has confirmed its pose" if following.gps_topic else ""
        self._antenna = complex(following.gps_x, following.gps_y)
        # An antenna whose place is not given may be anywhere on the body.
        self._room = settings.safety_margin + (0.0 if self._antenna else settings.reach)
        self._lag = settings.speed * following.pose_timeout  # metres between a fix and a pose of different moments
        self._differs_since = -math.inf  # so that a first fix that disagrees is no outlier

    def compare(self, fix: Point, deviation: float, pose: Pose, moving: bool, now: float) -> None:
        """Take a fix in the field's metres, with its standard deviation, and the pose of about that moment."""
        gap = abs(complex(*pose[:2]) + self._antenna * cmath.rect(1, pose[2]) - complex(*fix))
        if gap <= self._room + _DEVIATIONS * deviation + (self._lag if moving and not self.refusal else 0.0):
            self.refusal, self._differs_since = "", math.inf
            return
        self._differs_since = min(self._differs_since, now)
        if now - self._differs_since >= _OUTLIER:
            self.refusal = (
                f"its pose is {gap:.1f} m from its GPS fix; its localiser must have field_origin as its datum, "
                "with x to the east and y to true north"
            )

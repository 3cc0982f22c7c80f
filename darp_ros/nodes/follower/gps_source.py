"""A rover's satellite positions, in its field's metres."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from darp_ros.model.errors import InputError
from darp_ros.model.protocol import Point
from darp_ros.nodes.common.messages import position_from_fix
from darp_ros.nodes.common.topics import MatchingSubscription, checked_topic

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

_USUAL_TOPIC = "gps/fix"  # where robot_localization listens


class GpsSource:
    """Each fix goes to `hear`, with its standard deviation in metres."""

    def __init__(self, node: Node, topic: str, origin: Sequence[float], hear: Callable[[Point, float], None]) -> None:
        if not origin:
            raise InputError("gps_topic needs a field; give the parameter field_origin, or use a launch file")
        self._origin, self._hear = origin, hear
        topic = checked_topic("gps_topic", topic or _USUAL_TOPIC)
        self._subscription = MatchingSubscription(node, topic, [NavSatFix], self._on_fix)

    def refresh(self) -> None:
        """Follow the publishers."""
        self._subscription.refresh()

    @cached_property
    def _projection(self) -> Projection:
        from darp_ros.survey.projection import Projection  # pyproj is loaded only where there are fixes

        return Projection(*self._origin)

    def _on_fix(self, fix: NavSatFix) -> None:
        try:
            position = position_from_fix(fix, self._projection)
        except InputError:
            return  # a receiver with no fix neither confirms a pose nor contradicts it
        variance = max(fix.position_covariance[0], fix.position_covariance[4])
        is_known = fix.position_covariance_type != NavSatFix.COVARIANCE_TYPE_UNKNOWN and 0 < variance < math.inf
        self._hear(position, math.sqrt(variance) if is_known else 0.0)

"""Publish cmd_vel."""

from __future__ import annotations

import math

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from darp_ros.model.mission_settings import Following
from darp_ros.model.settings import Settings
from darp_ros.nodes.common.messages import stamp_from_seconds
from darp_ros.robot.drivers.velocity import VelocityDriver

_ZEROS_FOR = 1.0  # seconds


class VelocityOutput:
    """The cmd_vel topic. A standing robot's falls silent, so that a joystick or a docking action can have it."""

    def __init__(self, node: Node, settings: Settings, following: Following) -> None:
        self.driver = VelocityDriver(settings, following.reaction_time)
        self._node, self.falls_silent = node, True
        self._stamped = following.velocity_type == "twist_stamped"
        self._publisher = node.create_publisher(TwistStamped if self._stamped else Twist, "cmd_vel", 1)
        self._listeners, self._needed_at = -1, -math.inf

    def flush(self, now: float) -> None:
        """Publish the driver's command. A base that has just connected is told to stand, too."""
        velocity = self.driver.velocity
        listeners = self._publisher.get_subscription_count()
        if any(velocity) or listeners != self._listeners:
            self._listeners, self._needed_at = listeners, now
        if not self.falls_silent or abs(now - self._needed_at) <= _ZEROS_FOR:
            self._publish(velocity, now)

    def halt(self) -> None:
        """Command zero."""
        self._publish((0.0, 0.0), self._node.get_clock().now().nanoseconds / 1e9)

    def _publish(self, velocity: tuple[float, float], now: float) -> None:
        message = TwistStamped()
        message.header.stamp = stamp_from_seconds(now)
        message.twist.linear.x, message.twist.angular.z = map(float, velocity)
        self._publisher.publish(message if self._stamped else message.twist)

"""Publish cmd_vel."""

from __future__ import annotations

import math

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.node import Node

from darp_ros.model.mission_settings import Following
from darp_ros.model.settings import Settings
from darp_ros.nodes.common.messages import stamp_from_seconds
from darp_ros.nodes.common.ticker import ros_time
from darp_ros.robot.drivers.steering import velocity_driver

_ZEROS_FOR = 1.0  # seconds


class VelocityOutput:
    """The cmd_vel topic. A standing robot's falls silent, so that a joystick or a docking action can have it."""

    def __init__(self, node: Node, settings: Settings, following: Following) -> None:
        self.driver = velocity_driver(settings, following.reaction_time)
        self._node, self.in_lockstep = node, False
        self._stamped = following.velocity_type == "twist_stamped"
        self._publisher = node.create_publisher(TwistStamped if self._stamped else Twist, "cmd_vel", 1)
        self._listeners, self._needed_at = -1, -math.inf

    def flush(self, now: float) -> None:
        """Publish the driver's command. A base that has just connected is told to stand, too."""
        velocity = self.driver.velocity
        listeners = self._publisher.get_subscription_count()
        if any(velocity) or listeners != self._listeners:
            self._listeners, self._needed_at = listeners, now
        if self.in_lockstep or abs(now - self._needed_at) <= _ZEROS_FOR:
            # A base compares the stamp with its own clock, and the simulator with its step.
            self._publish(velocity, now if self.in_lockstep else ros_time(self._node))

    def halt(self) -> None:
        """Command zero."""
        self._publish((0.0, 0.0), ros_time(self._node))

    def _publish(self, velocity: tuple[float, float], stamp: float) -> None:
        message = TwistStamped()
        message.header.stamp = stamp_from_seconds(stamp)
        message.twist.linear.x, message.twist.angular.z = map(float, velocity)
        self._publisher.publish(message if self._stamped else message.twist)

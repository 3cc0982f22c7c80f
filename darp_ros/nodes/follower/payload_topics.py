"""The topics of a robot's battery and its tool."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from darp_ros.model.mission_settings import Following
from darp_ros.nodes.common.topics import LATCHED, checked_topic

# It suits every publisher, and keeps the readings of several batteries that come at once.
_READINGS = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)


class PayloadTopics:
    """Whichever of the two the settings name. Each reading goes to `hear_charge`, with its battery's location."""

    def __init__(self, node: Node, following: Following, hear_charge: Callable[[float, str], None]) -> None:
        self._hear_charge = hear_charge
        self._tool = None
        self._tool_is_on: bool | None = None
        if following.battery_topic:
            topic = checked_topic("battery_topic", following.battery_topic)
            node.create_subscription(BatteryState, topic, self._on_battery, _READINGS)
        if following.tool_topic:
            self._tool = node.create_publisher(Bool, checked_topic("tool_topic", following.tool_topic), LATCHED)
        self.switch_tool(False)

    def switch_tool(self, on: bool) -> None:
        """Publish the tool's state, if it has changed."""
        if self._tool and on != self._tool_is_on:
            self._tool_is_on = on
            self._tool.publish(Bool(data=on))

    def _on_battery(self, state: BatteryState) -> None:
        self._hear_charge(state.percentage, state.location)

"""The topics of a robot's battery and its tool."""

from __future__ import annotations

from collections.abc import Callable

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool

from darp_ros.model.mission_settings import Following
from darp_ros.nodes.common.topics import LATCHED, MatchingSubscription, checked_topic


class PayloadTopics:
    """Whichever of the two the settings name. Each reading goes to `hear_charge`."""

    def __init__(self, node: Node, following: Following, hear_charge: Callable[[float], None]) -> None:
        self._battery = self._tool = None
        self._tool_is_on: bool | None = None
        if following.battery_topic:
            topic = checked_topic("battery_topic", following.battery_topic)
            self._battery = MatchingSubscription(
                node, topic, [BatteryState], lambda state: hear_charge(state.percentage)
            )
        if following.tool_topic:
            self._tool = node.create_publisher(Bool, checked_topic("tool_topic", following.tool_topic), LATCHED)
        self.switch_tool(False)

    def refresh(self) -> None:
        """Follow the publishers."""
        if self._battery:
            self._battery.refresh()

    def switch_tool(self, on: bool) -> None:
        """Publish the tool's state, if it has changed."""
        if self._tool and on != self._tool_is_on:
            self._tool_is_on = on
            self._tool.publish(Bool(data=on))

"""A simulated robot's radio."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import String

from darp_ros.nodes.common.link_messages import BRIEFING_TOPIC, RELEASE_TOPIC, REPORT_TOPIC
from darp_ros.nodes.common.topics import NEWEST


class Relay:
    """The link's topics, passed on between `<robot>/` and the follower's `<robot>/onboard/` while it `is_up`."""

    def __init__(self, node: Node, name: str, is_up: Callable[[], bool]) -> None:
        self._is_up, self._publishers = is_up, []
        for topic, kind in ((BRIEFING_TOPIC, String), (RELEASE_TOPIC, Path), (REPORT_TOPIC, DiagnosticStatus)):
            ends = [f"{name}/{topic}", f"{name}/onboard/{topic}"][:: -1 if topic == REPORT_TOPIC else 1]
            self._publishers.append(node.create_publisher(kind, ends[1], NEWEST))
            node.create_subscription(kind, ends[0], partial(self._pass_on, self._publishers[-1]), NEWEST, raw=True)

    @property
    def connected(self) -> bool:
        """Whether the follower listens."""
        return all(publisher.get_subscription_count() for publisher in self._publishers[:2])

    def _pass_on(self, publisher: Publisher, message: bytes) -> None:
        if self._is_up():
            publisher.publish(message)

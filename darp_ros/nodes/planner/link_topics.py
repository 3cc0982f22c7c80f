"""The topics between the planner and each follower."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import String

from darp_ros.fleet.station import Station
from darp_ros.model.errors import InputError
from darp_ros.model.protocol import Briefing, Release
from darp_ros.nodes.common.link_messages import (
    BRIEFING_TOPIC,
    RELEASE_TOPIC,
    REPORT_TOPIC,
    path_from_release,
    report_from_status,
    text_from_briefing,
)
from darp_ros.nodes.common.topics import NEWEST

_ALL_OF_A_TICK = 4  # briefings that are queued, so that this planner's own do not push another's out


class LinkTopics:
    """Releases and briefings out, and reports in. It listens to the briefings too, for those of a second planner."""

    def __init__(self, node: Node, station: Station[Any]) -> None:
        self.refusals: dict[str, str] = {}  # what is wrong with each follower's newest message, if anything
        self._node = node
        self._station = station
        self._publishers: dict[str, Publisher] = {}
        self._briefings: dict[str, Publisher] = {}

    @property
    def connected(self) -> bool:
        """Whether messages go both ways to every follower."""
        return all(name in self.refusals and out.get_subscription_count() for name, out in self._publishers.items())

    def open(self, names: Iterable[str]) -> None:
        """Open the topics of each robot that has none."""
        for name in set(names) - self._publishers.keys():
            self._publishers[name] = self._node.create_publisher(Path, f"{name}/{RELEASE_TOPIC}", NEWEST)
            self._briefings[name] = self._node.create_publisher(String, f"{name}/{BRIEFING_TOPIC}", NEWEST)
            self._node.create_subscription(DiagnosticStatus, f"{name}/{REPORT_TOPIC}", partial(self._on, name), NEWEST)
            self._node.create_subscription(String, f"{name}/{BRIEFING_TOPIC}", self._on_briefing, _ALL_OF_A_TICK)

    def send(self, orders: Mapping[str, tuple[Release, Briefing]], frame: str) -> None:
        """Publish each robot's briefing and release."""
        self.open(orders)
        for name, (release, briefing) in orders.items():
            self._briefings[name].publish(text_from_briefing(briefing))
            self._publishers[name].publish(path_from_release(release, frame))

    def _on_briefing(self, text: String) -> None:
        # Nearly all are this planner's own, which need not be parsed.
        if self._station.instance not in text.data:
            self._station.note_second_planner()

    def _on(self, name: str, status: DiagnosticStatus) -> None:
        try:
            self._station.hear(name, report_from_status(status))
            self.refusals[name] = ""
        except InputError as error:
            self.refusals[name] = str(error)

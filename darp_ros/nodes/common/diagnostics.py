"""Publish a node's state on /diagnostics."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

_PERIOD = 1.0  # seconds; aggregators call a status stale when it is not repeated


@dataclass(frozen=True)
class Status:
    """How one part is doing: a level, a sentence and figures."""

    level: bytes
    message: str
    values: Mapping[str, str] = field(default_factory=dict)


class Diagnostics:
    """The /diagnostics topic, sent every second and on each change. Changes of `logged` parts are logged too."""

    def __init__(self, node: Node, logged: Iterable[str]) -> None:
        self._node = node
        self._logged = dict.fromkeys(logged, "")
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._said: list[tuple[bytes, str]] = []
        self._said_at = -math.inf

    def report(self, statuses: Mapping[str, Status]) -> None:
        """Offer the present state of each named part."""
        for part, status in statuses.items():
            if self._logged.get(part, status.message) != status.message:
                self._logged[part] = status.message
                log(self._node, status.level, f"{part}: {status.message}")
        gist = [(status.level, status.message) for status in statuses.values()]
        if gist == self._said and time.monotonic() < self._said_at + _PERIOD:
            return
        self._said, self._said_at = gist, time.monotonic()
        message = DiagnosticArray(status=[self._convert(part, status) for part, status in statuses.items()])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)

    def _convert(self, part: str, status: Status) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=status.level,
            name=f"{self._node.get_name()}: {part}",
            message=status.message,
            hardware_id=self._node.get_fully_qualified_name(),
            values=[KeyValue(key=key, value=value) for key, value in status.values.items()],
        )


def log(node: Node, level: bytes, text: str) -> None:
    """Log at a diagnostic level. rclpy ties a severity to each line that logs."""
    if level == ERROR:
        node.get_logger().error(text)
    elif level == WARN:
        node.get_logger().warning(text)
    else:
        node.get_logger().info(text)

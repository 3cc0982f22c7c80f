"""The planner's end of the links to the followers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rclpy.node import Node

from darp_ros.mission.member import SILENT_AFTER
from darp_ros.mission.protocol import Point, Release, Report
from darp_ros.nodes.link import RELEASE_TOPIC, REPORT_TOPIC, path_from_release, report_from_status
from darp_ros.nodes.topics import NEWEST
from darp_ros.planning.errors import InputError

_REPEAT = 0.2  # seconds; a follower takes silence for a lost link


class Link:
    """The topics of one follower, and what was last heard and said on them."""

    def __init__(self, node: Node, name: str) -> None:
        self.report: Report | None = None
        self.frame = self.detail = ""
        self.is_new, self.heard_at = False, -math.inf
        self._said: tuple[object, ...] = ()
        self._said_at = -math.inf
        self._publisher = node.create_publisher(Path, f"{name}/{RELEASE_TOPIC}", NEWEST)
        node.create_subscription(DiagnosticStatus, f"{name}/{REPORT_TOPIC}", self._on_status, NEWEST)

    @property
    def connected(self) -> bool:
        """Whether messages can go both ways."""
        return self.report is not None and self._publisher.get_subscription_count() > 0

    def send(self, release: Release, frame: str, now: float) -> None:
        """Send what is new at once, and repeat the rest."""
        gist = (release.route, release.alongs[-1:])
        if gist != self._said or abs(now - self._said_at) > _REPEAT:
            self._said, self._said_at = gist, now
            self._publisher.publish(path_from_release(release, frame))

    def _on_status(self, status: DiagnosticStatus) -> None:
        try:
            self.report, self.frame, self.detail = report_from_status(status)
            self.is_new = True
        except InputError as error:
            self.detail = str(error)


class Fleet:
    """A robot that leaves the team keeps its link, so that it is told to stay where it is."""

    def __init__(self, node: Node) -> None:
        self.links: dict[str, Link] = {}
        self._node = node

    def connect(self, names: Iterable[str]) -> None:
        """Open a link to each robot that has none."""
        for name in names:
            if name not in self.links:
                self.links[name] = Link(self._node, name)

    def take_reports(self, now: float) -> dict[str, Report]:
        """The reports that have come since the last call."""
        reports = {}
        for name, link in self.links.items():
            if link.is_new and link.report:
                reports[name], link.is_new, link.heard_at = link.report, False, now
        return reports

    def positions(self, frame: str, now: float) -> dict[str, Point]:
        """Where the followers that are heard say they are. They steer by that, so it beats a sparse pose topic."""
        return {
            name: link.report.position
            for name, link in self.links.items()
            if link.report and link.report.position and link.frame == frame and now - link.heard_at <= SILENT_AFTER
        }

    def send(self, releases: Mapping[str, Release], frame: str, now: float) -> None:
        """Robots with no release are held."""
        for name, link in self.links.items():
            link.send(releases.get(name, Release(0)), frame, now)

"""Where one robot is."""

from __future__ import annotations

from rclpy.node import Node

from darp_ros.nodes.messages import POSE_TYPES, PoseMessage, pose_from_message
from darp_ros.nodes.topics import MatchingSubscription
from darp_ros.planning.errors import InputError


class PoseSource:
    """The newest pose on a topic. It never expires, because AMCL is silent while its robot stands still."""

    def __init__(self, node: Node, topic: str) -> None:
        self.subscription = MatchingSubscription(node, topic, POSE_TYPES, self._on_pose)
        self._newest: PoseMessage | None = None

    def position(self, frame: str | None) -> tuple[float, float]:
        """The robot's (x, y) in `frame`, or in any frame for None. Raises InputError with the reason if unknown.

        An unusable pose does not fall back on an older one: the robot may have moved since.
        """
        if self._newest is None:
            raise InputError(self.subscription.silence)
        try:
            return pose_from_message(self._newest, frame)[:2]
        except InputError as error:
            raise InputError(f"refused {self.subscription.full_name}: {error}") from None

    def _on_pose(self, message: PoseMessage) -> None:
        self._newest = message

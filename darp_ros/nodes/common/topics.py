"""Subscriptions that fit whoever publishes, and the QoS of what this package publishes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from rclpy.validate_full_topic_name import validate_full_topic_name

from darp_ros.model.errors import InputError

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1)


def checked_topic(name: str, value: Any) -> str:
    """The value of the parameter `name`, or an InputError if it cannot name a topic."""
    if isinstance(value, str):
        try:
            validate_full_topic_name(expand_topic_name(value, "darp", "/"))
            return value
        except (NameValidationException, ValueError):
            pass
    raise InputError(f"{name} must be a topic name such as /robot1/amcl_pose, not {value!r}")


class MatchingSubscription:
    """A subscription that takes its message type and QoS from the topic's publishers, on each `refresh`.

    No fixed QoS would do: only a transient-local subscription gets a stored message, and only a volatile,
    best-effort one connects to every publisher. Where publishers differ, a message may arrive twice.
    """

    def __init__(self, node: Node, topic: str, types: Sequence[type], callback: Callable[[Any], None]) -> None:
        self.topic = topic
        self._node = node
        self._types = {f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}": kind for kind in types}
        self._callback = callback
        self._published: set[str] = set()
        self._type = ""
        self._subscriptions: dict[tuple[bool, bool], Subscription] = {}

    @property
    def full_name(self) -> str:
        """The topic with its namespace and remapping applied."""
        return str(self._node.resolve_topic_name(self.topic))

    @property
    def silence(self) -> str:
        """The likely reason why no message has come."""
        if not self._published:
            return f"nothing publishes {self.full_name}"
        if self._published.isdisjoint(self._types):
            return f"{self.full_name} carries {min(self._published)}, not {' or '.join(self._types)}"
        return f"no fresh message on {self.full_name}"

    def refresh(self) -> None:
        """Follow publishers that have appeared or changed."""
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self._published = {publisher.topic_type for publisher in publishers}
        usable = self._published.intersection(self._types)
        if not usable:
            return
        if self._type not in usable:
            self.close()  # DDS allows one process only one type on a topic
            self._type = min(usable)
        offers = {_offer(publisher.qos_profile) for publisher in publishers if publisher.topic_type == self._type}
        for offer in self._subscriptions.keys() - offers:
            self._node.destroy_subscription(self._subscriptions.pop(offer))
        for offer in offers - self._subscriptions.keys():
            self._subscriptions[offer] = self._node.create_subscription(
                self._types[self._type], self.topic, self._callback, _request(*offer)
            )

    def close(self) -> None:
        """Stop listening."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.popitem()[1])


def _offer(qos: QoSProfile) -> tuple[bool, bool]:
    return qos.reliability == ReliabilityPolicy.RELIABLE, qos.durability == DurabilityPolicy.TRANSIENT_LOCAL


def _request(reliable: bool, latched: bool) -> QoSProfile:
    return QoSProfile(
        depth=1,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )

"""Subscriptions that fit whoever publishes, and the QoS of what this package publishes."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.validate_full_topic_name import validate_full_topic_name

from darp_ros.model.errors import InputError

LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
NEWEST = QoSProfile(depth=1)
_SPARES_AFTER = (1.0, 3.0, 9.0)  # seconds from a change of type


def checked_topic(name: str, value: Any) -> str:
    """The value of the parameter `name`, or an InputError if it cannot name a topic."""
    if isinstance(value, str):
        try:
            validate_full_topic_name(expand_topic_name(value, "darp", "/"))
            return value
        except (NameValidationException, ValueError):
            pass
    raise InputError(f"{name} must be a topic name such as /robot1/amcl_pose, not {value!r}")


class _Listener:
    """One subscription, for the publishers that make one `offer`, and whether it has `heard` any of them."""

    def __init__(
        self, node: Node, kind: type, topic: str, offer: tuple[bool, bool], callback: Callable[[Any], None]
    ) -> None:
        self.offer, self.heard, self._callback = offer, False, callback
        self.subscription = node.create_subscription(kind, topic, self._on_message, _request(*offer))

    def _on_message(self, message: Any) -> None:
        self.heard = True
        self._callback(message)


class MatchingSubscription:
    """A subscription that takes its message type and QoS from the topic's publishers, on each `refresh`.

    No fixed QoS would do: only a transient-local subscription gets a stored message, and only a volatile,
    best-effort one connects to every publisher. Where publishers differ, a message may arrive twice.

    Until a publisher is seen it subscribes on a guess, as a Discovery Server tells a node only of the topics that
    it uses. The server goes by the topic's name alone, so a wrong guess reveals the publishers too. The guess is
    the first of `types`, volatile, and best effort unless `reliable`.

    That server now and then loses a subscription that begins as another on its topic ends. So an old one stays
    until the new one has heard something; and after a change of type, where it cannot, spares are added until then.
    """

    def __init__(
        self, node: Node, topic: str, types: Sequence[type], callback: Callable[[Any], None], *, reliable: bool = False
    ) -> None:
        self.topic = topic
        self._node = node
        self._types = {f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}": kind for kind in types}
        self._callback = callback
        self._published: set[str] = set()
        self._type, self._guess = next(iter(self._types)), (reliable, False)
        self._listeners: list[_Listener] = []
        self._spares_at: list[float] = []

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
            if not self._listeners:
                self._subscribe(self._guess)
            return
        if self._type not in usable:
            self.close()  # DDS allows one process only one type on a topic
            self._type, self._spares_at = min(usable), [time.monotonic() + wait for wait in _SPARES_AFTER]
        offers = {_offer(publisher.qos_profile) for publisher in publishers if publisher.topic_type == self._type}
        working = {listener.offer: listener for listener in self._listeners if listener.heard}
        if offers <= working.keys():
            self._keep([working[offer] for offer in offers])
            self._spares_at = []
        elif self._spares_at and time.monotonic() > self._spares_at[0]:
            del self._spares_at[0]
            for offer in offers - working.keys():
                self._subscribe(offer)
        for offer in offers - {listener.offer for listener in self._listeners}:
            self._subscribe(offer)

    def close(self) -> None:
        """Stop listening."""
        self._keep([])

    def _keep(self, kept: list[_Listener]) -> None:
        for listener in self._listeners:
            if listener not in kept:
                self._node.destroy_subscription(listener.subscription)
        self._listeners = kept

    def _subscribe(self, offer: tuple[bool, bool]) -> None:
        # This fails if the node itself uses the topic with another type. `silence` then says what it carries.
        with suppress(rclpy_implementation.RCLError):
            self._listeners.append(_Listener(self._node, self._types[self._type], self.topic, offer, self._callback))


def _offer(qos: QoSProfile) -> tuple[bool, bool]:
    return qos.reliability == ReliabilityPolicy.RELIABLE, qos.durability == DurabilityPolicy.TRANSIENT_LOCAL


def _request(reliable: bool, latched: bool) -> QoSProfile:
    return QoSProfile(
        depth=1,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )

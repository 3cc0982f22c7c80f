"""Transforms from tf2's topics. One is listened to only while it is asked of, as /tf is costly in Python and on Wi-Fi.

Only the link that arrived last is kept for each frame. tf2_ros's buffer would give the newest time that all links
have in common, which lags with the localiser, and would prefer old links to new ones after a clock has stepped back.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import FARTHEST
from darp_ros.nodes.common.messages import frame_of, seconds
from darp_ros.nodes.common.ticker import running_time

_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_STOPPED_AFTER = 5.0  # seconds that one link may stand still while another goes on
_UNUSED_AFTER = 2.0  # seconds; long enough that a weak link does not make subscriptions come and go


@dataclass(frozen=True, eq=False)
class Transform:
    """The move from one frame to another. It is kept in three dimensions, as a scanner may hang upside down."""

    rotation: Floats
    translation: Floats
    stamp: float  # the odometry's, or 0 if all links are static
    heard_at: float  # when that stamp first came, by `time.monotonic`; infinite if all links are static

    def points(self, points: Floats) -> Floats:
        """Points of the x-y plane, seen from above in the other frame."""
        return points @ self.rotation[:2, :2].T + self.translation[:2]

    def pose(self, pose: tuple[float, float, float]) -> tuple[float, float, float]:
        """An (x, y, yaw) in the other frame."""
        x, y = self.points(np.array(pose[:2])).tolist()
        ahead = self.rotation[:2, :2] @ (np.cos(pose[2]), np.sin(pose[2]))
        return x, y, float(np.arctan2(ahead[1], ahead[0]))


@dataclass(frozen=True, eq=False)
class _Link:
    """A frame's place in its parent, and when its stamp last changed."""

    message: TransformStamped
    static: bool
    changed_at: float  # by `running_time`
    heard_at: float  # by `time.monotonic`, which not even a restarted simulation turns back

    @property
    def parent(self) -> str:
        return frame_of(self.message.header)

    @property
    def name(self) -> str:
        return f"the transform from {self.message.child_frame_id!r} to {self.parent!r}"


class _Tree:
    """The links on one topic and on its static twin."""

    def __init__(self, node: Node, topic: str, kind: type) -> None:
        self.asked_at = -math.inf
        self._node = node
        self._links: dict[str, _Link] = {}  # by child frame
        self._subscriptions = [
            node.create_subscription(kind, topic, self._catch_up, _MOVING),
            node.create_subscription(kind, f"{topic}_static", partial(self._on_message, True), _STATIC),
        ]

    def close(self) -> None:
        """Stop listening."""
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def between(self, target: str, source: str) -> tuple[list[_Link], list[_Link]] | None:
        """The links from their common ancestor down to each of the two frames, or None if they are not joined."""
        above_target, above_source = self._ancestors(target), self._ancestors(source)
        common = next((frame for frame in above_source if frame in above_target), None)
        return None if common is None else (above_target[common], above_source[common])

    def _ancestors(self, frame: str) -> dict[str, list[_Link]]:
        """The frame and those above it, nearest first, each with the links that lead down from there."""
        found: dict[str, list[_Link]] = {frame: []}
        while (link := self._links.get(frame)) and link.parent not in found:  # a loop must not hang the node
            found[link.parent] = [link, *found[frame]]
            frame = link.parent
        return found

    def _catch_up(self, message: Any) -> None:
        """Take all that waits. The executor hands over one message a round, so a busy node would fall behind."""
        self._on_message(False, message)
        moving = self._subscriptions[0]
        for _ in range(_MOVING.depth):
            with moving.handle:
                taken = moving.handle.take_message(moving.msg_type, moving.raw)
            if taken is None:
                return
            self._on_message(False, taken[0])

    def _on_message(self, static: bool, message: Any) -> None:
        changed_at, heard_at = running_time(self._node), time.monotonic()
        for transform in message.transforms:
            child = transform.child_frame_id.lstrip("/")
            old = self._links.get(child)
            # A localiser that gets no scans repeats its last stamp.
            if old and old.message.header.stamp == transform.header.stamp:
                self._links[child] = _Link(transform, static, old.changed_at, old.heard_at)
            else:
                self._links[child] = _Link(transform, static, changed_at, heard_at)


class Transforms:
    """A tree for each topic, because under Nav2 every robot has the same frame names on a topic of its own."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._trees: dict[str, _Tree] = {}

    def newest(
        self, topic: str, target: str, source: str, *, alive_at: float = -math.inf, docked: bool = False
    ) -> Transform:
        """The newest of each link, joined, whatever any clock says. Raises InputError with the reason if there is none.

        A link is refused if it stopped long before another did, or before `alive_at`, a `running_time`. That of a
        `docked` robot's localiser is not.
        """
        if topic not in self._trees:
            try:
                from tf2_msgs.msg import TFMessage
            except ImportError:
                reason = f"going from {source!r} to {target!r} needs tf2_msgs, which is not installed"
                raise InputError(reason) from None
            self._trees[topic] = _Tree(self._node, topic, TFMessage)
        tree = self._trees[topic]
        tree.asked_at = time.monotonic()
        if (branches := tree.between(target, source)) is None:
            raise InputError(f"{topic} has no transform from {source!r} to {target!r}")
        to_target, to_source = branches
        moving = [link for link in (*to_target, *to_source) if not link.static]
        alive_at = max([alive_at, *(link.changed_at for link in moving)])
        for link in moving[docked:]:
            if alive_at - link.changed_at > _STOPPED_AFTER:
                raise InputError(f"{link.name} on {topic} is not being updated")
        move = np.linalg.inv(_joined(to_target)) @ _joined(to_source)
        if not moving:
            return Transform(move[:3, :3], move[:3, 3], 0.0, math.inf)
        odometry = _odometry(moving)
        return Transform(move[:3, :3], move[:3, 3], seconds(odometry.message.header.stamp), odometry.heard_at)

    def drop_unused(self) -> None:
        """Leave the topics that have not been asked of lately, and forget what they said."""
        for topic, tree in list(self._trees.items()):
            if time.monotonic() - tree.asked_at > _UNUSED_AFTER:
                self._trees.pop(topic).close()


def _odometry(moving: list[_Link]) -> _Link:
    """The link that says how fresh a chain is: the stalest but for the first, which is the localiser's and may lag."""
    # Where map to odom is static, the first moving link is the odometry itself.
    has_localiser = len(moving) > 1 and "odom" not in moving[0].parent
    return min(moving[1:] if has_localiser else moving, key=lambda link: link.heard_at)


def _joined(links: list[_Link]) -> Floats:
    """The 4 by 4 matrix of a chain."""
    from scipy.spatial.transform import Rotation

    chain = np.eye(4)
    for link in links:
        shift, turn = link.message.transform.translation, link.message.transform.rotation
        place, quaternion = (shift.x, shift.y, shift.z), (turn.x, turn.y, turn.z, turn.w)
        if not (all(abs(value) <= FARTHEST for value in place) and abs(math.hypot(*quaternion) - 1) < 0.01):
            raise InputError(f"{link.name} is not finite, or its quaternion is not of length 1")
        step = np.eye(4)
        step[:3, :3], step[:3, 3] = Rotation.from_quat(quaternion).as_matrix(), place
        chain = chain @ step
    return chain

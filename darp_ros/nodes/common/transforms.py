"""Transforms from tf2. A topic is listened to only once a transform is asked of it, as /tf is costly in Python."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Quaternion
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.nodes.common.messages import seconds

_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@dataclass(frozen=True, eq=False)
class Transform:
    """The move from one frame to another. It is kept in three dimensions, as a scanner may hang upside down."""

    rotation: Floats
    translation: Floats
    stamp: float

    def points(self, points: Floats) -> Floats:
        """Points of the x-y plane, seen from above in the other frame."""
        return points @ self.rotation[:2, :2].T + self.translation[:2]

    def pose(self, pose: tuple[float, float, float]) -> tuple[float, float, float]:
        """An (x, y, yaw) in the other frame."""
        x, y = self.points(np.array(pose[:2])).tolist()
        ahead = self.rotation[:2, :2] @ (np.cos(pose[2]), np.sin(pose[2]))
        return x, y, float(np.arctan2(ahead[1], ahead[0]))


class Transforms:
    """A buffer for each topic, because under Nav2 every robot has the same frame names on a topic of its own."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._buffers: dict[str, Any] = {}

    def newest(self, topic: str, target: str, source: str) -> Transform:
        """The newest transform, whatever this computer's clock says. Raises InputError with the reason if none."""
        try:
            from tf2_ros import TransformException
        except ImportError:
            raise InputError(f"going from {source!r} to {target!r} needs tf2_ros, which is not installed") from None
        try:
            found = self._buffer(topic).lookup_transform(target, source, Time())
        except TransformException as error:
            # tf2's own words hold times that change with each call.
            kind = type(error).__name__
            raise InputError(f"{topic} has no transform from {source!r} to {target!r} ({kind})") from None
        move = found.transform.translation
        return Transform(
            _matrix(found.transform.rotation), np.array([move.x, move.y, move.z]), seconds(found.header.stamp)
        )

    def _buffer(self, topic: str) -> Any:
        from tf2_msgs.msg import TFMessage
        from tf2_ros import Buffer

        if topic not in self._buffers:
            buffer = self._buffers[topic] = Buffer()
            # tf2_ros's own listener is tied to /tf.
            for name, qos, store in (
                (topic, _MOVING, buffer.set_transform),
                (f"{topic}_static", _STATIC, buffer.set_transform_static),
            ):

                def on_message(message: TFMessage, store: Any = store) -> None:
                    for transform in message.transforms:
                        store(transform, topic)

                self._node.create_subscription(TFMessage, name, on_message, qos)
        return self._buffers[topic]


def _matrix(turn: Quaternion) -> Floats:
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()

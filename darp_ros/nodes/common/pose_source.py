"""Where one robot is, from a topic or from tf2."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix

from darp_ros.model.errors import InputError
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Option
from darp_ros.nodes.common.messages import (
    POSE_TYPES,
    PoseMessage,
    deviation_of,
    frame_of,
    pose_from_message,
    position_from_fix,
    seconds,
)
from darp_ros.nodes.common.parameters import Parameters
from darp_ros.nodes.common.ticker import running_time
from darp_ros.nodes.common.topics import MatchingSubscription, checked_topic
from darp_ros.nodes.common.transforms import Transforms

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

_BASE_FRAME = Option("", "the tf2 frame at the robot's centre; if given, the pose comes from tf2 and not from a topic")
_LEFT_BEHIND = 0.5  # metres; AMCL and slam_toolbox publish a pose at least this often


@dataclass(frozen=True)
class PoseOrigin:
    """Where a pose comes from: `base_frame` on `tf_topic` if that frame is given, and else `topic`."""

    topic: str
    base_frame: str
    tf_topic: str


def declare_pose_origin(parameters: Parameters, prefix: str, topic: str, *, fixed: bool = False) -> None:
    """Declare the parameters of a PoseOrigin, each with `prefix` before its name."""
    parameters.declare(f"{prefix}pose_topic", topic, "the topic of the robot's pose", checked_topic, fixed=fixed)
    parameters.declare_option(f"{prefix}base_frame", _BASE_FRAME, fixed=fixed)
    parameters.declare(f"{prefix}tf_topic", "/tf", "the topic of the robot's transforms", checked_topic, fixed=fixed)


def read_pose_origin(parameters: Parameters, prefix: str) -> PoseOrigin:
    """The present values of those parameters."""
    return PoseOrigin(*(parameters[prefix + name] for name in ("pose_topic", "base_frame", "tf_topic")))


@dataclass(frozen=True)
class Fix:
    """A pose, its frame, and the sensor's time for it."""

    pose: tuple[float, float, float]
    frame: str
    stamp: float
    deviation: float = 0.0  # metres, if the localiser says
    has_yaw: bool = True  # a satellite position has none


class PoseSource:
    """The newest pose. It never expires by its age, because AMCL is silent while its robot stands still."""

    def __init__(
        self, node: Node, origin: PoseOrigin, transforms: Transforms, projection: Projection | None = None
    ) -> None:
        self.origin = origin
        self.subscription = MatchingSubscription(node, origin.topic, (*POSE_TYPES, NavSatFix), self._on_pose)
        self.stamp = 0.0  # the newest message's
        self.listeners: list[Callable[[], None]] = []
        self._node, self._transforms, self._projection = node, transforms, projection
        self._newest: PoseMessage | NavSatFix | None = None
        self._heard_at = -math.inf  # by `running_time`
        self._heard_near: Point | None = None  # where the robot was when the newest message came
        self._overruled_at = -math.inf  # by `time.monotonic`
        self._covariances: MatchingSubscription | None = None
        self._estimate: PoseMessage | None = None  # the newest of those

    @property
    def name(self) -> str:
        """What tells this source from another robot's."""
        origin = self.origin
        return (
            f"the frame {origin.base_frame} on {origin.tf_topic}"
            if origin.base_frame
            else f"the pose topic {self.subscription.full_name}"
        )

    @property
    def silence(self) -> str:
        """The likely reason why no fresh pose has come."""
        return f"{self.name} is not being updated" if self.origin.base_frame else self.subscription.silence

    @property
    def child_frame(self) -> str:
        """The robot's own frame, if it was given or its odometry names it."""
        return self.origin.base_frame.lstrip("/") or str(getattr(self._newest, "child_frame_id", "")).lstrip("/")

    def read_covariance(self, topic: str) -> None:
        """Take the deviation of poses from tf2, which has none, from the localiser's own topic."""
        self._covariances = MatchingSubscription(
            self._node, topic, (PoseWithCovarianceStamped, Odometry), self._on_estimate
        )

    def refresh(self) -> None:
        """Follow the publishers."""
        if self._covariances:
            self._covariances.refresh()
            if not self._node.count_publishers(self._covariances.full_name):
                self._estimate = None  # another localiser may have taken over
        if not self.origin.base_frame:
            self.subscription.refresh()

    def overrule(self, position: Point, frame: str | None) -> None:
        """Take note that the robot is known to be at `position`, so that `fix` never goes back to an earlier place."""
        self._overruled_at = time.monotonic()
        if self._newest is None:
            return
        if self._heard_near is None:
            self._heard_near = position
            with suppress(InputError):
                if (own := self.fix(None)).frame == frame:
                    self._heard_near = own.pose[:2]
        if math.dist(position, self._heard_near) > _LEFT_BEHIND:
            self._newest = None

    def fix(self, frame: str | None, docked: bool = False) -> Fix:
        """The pose in `frame`, or for None in its own. Raises InputError with the reason if it is unknown.

        An unusable pose does not fall back on an older one: the robot may have moved since.
        """
        origin = self.origin
        if origin.base_frame:
            transform = self._transforms.newest(
                origin.tf_topic, frame or "map", origin.base_frame.lstrip("/"), docked=docked
            )
            if transform.heard_at < self._overruled_at:
                raise InputError(self.silence)
            return Fix(
                transform.pose((0.0, 0.0, 0.0)), frame or "map", transform.stamp, _deviation(self._estimate, frame)
            )
        if self._newest is None:
            raise InputError(self.subscription.silence)
        own, stamp = frame_of(self._newest.header), self.stamp
        try:
            if isinstance(self._newest, NavSatFix):
                return Fix((*position_from_fix(self._newest, self._projection), 0.0), "map", stamp, has_yaw=False)
            pose = pose_from_message(self._newest)
            if frame is not None and own != frame:
                pose = self._transformed(pose, own, frame)
        except InputError as error:
            raise InputError(f"refused {self.subscription.full_name}: {error}") from None
        return Fix(pose, frame or own, stamp, _deviation(self._newest, frame))

    def _transformed(self, pose: tuple[float, float, float], own: str, frame: str) -> tuple[float, float, float]:
        try:
            return self._transforms.newest(self.origin.tf_topic, frame, own, alive_at=self._heard_at).pose(pose)
        except InputError as error:
            raise InputError(f"the pose is in the frame {own!r}, but the map is in {frame!r}, and {error}") from None

    def _on_estimate(self, message: PoseMessage) -> None:
        self._estimate = message

    def _on_pose(self, message: PoseMessage | NavSatFix) -> None:
        self._newest, self.stamp = message, seconds(message.header.stamp)
        self._heard_at, self._heard_near = running_time(self._node), None
        for listener in self.listeners:
            listener()


def _deviation(message: PoseMessage | None, frame: str | None) -> float:
    """Odometry's counts only in the map's frame. In its own, it is a drift that grows for ever, and is made up for."""
    if isinstance(message, Odometry):
        own = frame_of(message.header)
        if own != (frame or "map") or "odom" in own:
            return 0.0
        message = PoseWithCovarianceStamped(pose=message.pose)
    return deviation_of(message)

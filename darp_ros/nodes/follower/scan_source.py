"""A robot's scans, in its own frame."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import rotation
from darp_ros.model.mission_settings import Following
from darp_ros.model.scan import Scan
from darp_ros.nodes.common.messages import frame_of, scan_from_message, seconds
from darp_ros.nodes.common.pose_source import PoseSource
from darp_ros.nodes.common.topics import MatchingSubscription, checked_topic
from darp_ros.nodes.common.transforms import Transforms
from darp_ros.nodes.follower.mavros import Mavros

_BASES = ("base_link", "base_footprint")
_DISCOVERY = 3.0  # seconds for static transforms to arrive


class ScanSource:
    """The scan topic. The scanner is placed by tf2 wherever that is possible, and else by the settings."""

    def __init__(
        self,
        node: Node,
        following: Following,
        poses: PoseSource | Mavros,
        transforms: Transforms,
        hear: Callable[[Scan, float], None],
    ) -> None:
        self._node, self._following, self._poses, self._transforms, self._hear = (
            node,
            following,
            poses,
            transforms,
            hear,
        )
        self._subscription = MatchingSubscription(
            node, checked_topic("scan_topic", following.scan_topic), [LaserScan], self._on_scan
        )
        self._refusal = ""
        self._has_tf = find_spec("tf2_msgs") is not None
        self._mounts: dict[str, tuple[Floats, Floats]] = {}  # as found without a base_frame, for each scan frame
        self._first_heard: dict[str, float] = {}
        self._warned: set[str] = set()

    @property
    def silence(self) -> str:
        """The likely reason why no scan has come."""
        return self._refusal or self._subscription.silence

    def refresh(self) -> None:
        """Follow the publishers."""
        self._subscription.refresh()

    def _on_scan(self, message: LaserScan) -> None:
        try:
            self._hear(
                scan_from_message(message, *self._mount(frame_of(message.header))), seconds(message.header.stamp)
            )
            self._refusal = ""
        except InputError as error:
            self._refusal = str(error)

    def _mount(self, frame: str) -> tuple[Floats, Floats]:
        origin, following = self._poses.origin, self._following
        if origin.base_frame:
            return self._mount_on_base(origin.tf_topic, self._poses.child_frame, frame)
        given = rotation(following.scan_yaw), np.array([following.scan_x, following.scan_y])
        prefix, slash, name = frame.rpartition("/")
        if following.scan_yaw or given[1].any() or name in ("", *_BASES) or frame == self._poses.child_frame:
            return given
        if frame in self._mounts:
            return self._mounts[frame]
        for topic in (origin.tf_topic, "tf") if self._has_tf else ():
            for base in filter(None, (self._poses.child_frame, *(prefix + slash + base for base in _BASES))):
                with suppress(InputError):
                    return self._mounts.setdefault(frame, self._look_up(topic, base, frame))
        if self._has_tf and time.monotonic() - self._first_heard.setdefault(frame, time.monotonic()) < _DISCOVERY:
            raise InputError(f"waiting for tf2 to place the frame {frame!r}")
        if frame not in self._warned:
            self._warned.add(frame)
            self._node.get_logger().warning(
                f"tf2 does not place the scan's frame {frame!r}, so the scanner is taken to be at the robot's centre, "
                "facing forward. If it is not, set base_frame, or scan_x, scan_y and scan_yaw"
            )
        return given

    def _mount_on_base(self, topic: str, base: str, frame: str) -> tuple[Floats, Floats]:
        """A driver that leaves the robot's prefix off is refused, as the localiser cannot use its scans either."""
        try:
            return self._look_up(topic, base, frame)
        except InputError:
            if "/" not in base or "/" in frame:
                raise
            meant = f"{base.rpartition('/')[0]}/{frame}"
            raise InputError(
                f"{topic} has no transform from {frame!r} to {base!r}; if that frame is {meant!r} there, "
                "give that name to the scanner's driver as its frame_id"
            ) from None

    def _look_up(self, topic: str, base: str, frame: str) -> tuple[Floats, Floats]:
        transform = self._transforms.newest(topic, base, frame)
        return transform.rotation[:2, :2], transform.translation[:2]

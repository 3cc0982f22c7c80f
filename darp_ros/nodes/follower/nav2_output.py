"""Nav2's FollowPath action, as the controller of a Nav2Driver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module

import numpy as np
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Header

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.nodes.common.messages import path_from_corners, path_from_poses, planar_pose
from darp_ros.nodes.follower.action_goal import ActionGoal, nav2_action
from darp_ros.robot.drivers.nav2_poses import nav2_driver

_SPACING = 0.025  # metres; the controllers prune and look ahead by poses
# PATIENCE_EXCEEDED, FAILED_TO_MAKE_PROGRESS and NO_VALID_CONTROL. Humble gives no code.
_BLOCKED_CODES = (104, 105, 106, None)
_NO_SPEED_LIMIT = 0.0


class Nav2Output(ActionGoal):
    """The FollowPath client, and the controller server's speed limit."""

    def __init__(self, node: Node, settings: Settings, following: Following, frame: Callable[[], str]) -> None:
        self._kind = nav2_action("FollowPath", "driver: nav2")
        self._following = following
        self._frame = frame
        client = ActionClient(node, self._kind, "follow_path")
        super().__init__(node, "Nav2's controller_server", client, "follow_path", _BLOCKED_CODES)
        self._speed_limit_kind = import_module("nav2_msgs.msg").SpeedLimit
        self._speed_limits = node.create_publisher(self._speed_limit_kind, "speed_limit", 1)
        self.driver = nav2_driver(settings, self, following.nav2_arcs)

    def limit_speed(self, speed: float | None) -> None:
        """Set the controllers' speed in metres a second, or with None give them back their own."""
        limit = _NO_SPEED_LIMIT if speed is None else float(speed)
        self._speed_limits.publish(self._speed_limit_kind(percentage=False, speed_limit=limit))

    def send(self, corners: Sequence[Point], heading: float | None = None) -> None:
        """Follow this path, in place of any other, and end in `heading` if that is given."""
        # A stamp of zero lets the controller use its newest transform.
        path = path_from_corners(np.array(corners), Header(frame_id=self._frame()), _SPACING)
        checker = self._following.goal_checker_id
        if heading is not None:
            path.poses[-1].pose = planar_pose(*corners[-1], heading)
            checker = self._following.home_goal_checker_id or checker
        self._follow(path, checker)

    def send_poses(self, poses: Sequence[Pose]) -> None:
        """Follow these poses, in place of any other path."""
        path = path_from_poses(np.array(poses), Header(frame_id=self._frame()), _SPACING)
        self._follow(path, self._following.goal_checker_id)

    def _follow(self, path: Path, checker: str) -> None:
        self.request(self._kind.Goal(path=path, controller_id=self._following.controller_id, goal_checker_id=checker))

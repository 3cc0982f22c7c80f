"""Nav2's FollowPath action, as the controller of a Nav2Driver."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Header

from darp_ros.model.errors import DarpError
from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings
from darp_ros.nodes.common.messages import path_from_corners
from darp_ros.robot.drivers.nav2 import Goal, Nav2Driver

_SPACING = 0.025  # metres; the controllers prune and look ahead by poses
# PATIENCE_EXCEEDED, FAILED_TO_MAKE_PROGRESS and NO_VALID_CONTROL. Humble gives no code.
_BLOCKED_CODES = (104, 105, 106, None)
_UNANSWERED = 5.0  # seconds after which a request is taken to have gone to a server that died


class Nav2Output:
    """The FollowPath client. Only the newest goal counts: Nav2 reports each one that we replace as aborted."""

    def __init__(self, node: Node, settings: Settings, following: Following, frame: Callable[[], str]) -> None:
        try:
            from nav2_msgs.action import FollowPath
        except ImportError:
            raise DarpError("driver: nav2 needs nav2_msgs; sudo apt install ros-$ROS_DISTRO-nav2-msgs") from None
        self.goal, self.failure = Goal.NONE, ""
        self.driver = Nav2Driver(settings, self)
        self._node, self._frame = node, frame
        self._client = ActionClient(node, FollowPath, "follow_path")
        self._new_goal = partial(
            FollowPath.Goal, controller_id=following.controller_id, goal_checker_id=following.goal_checker_id
        )
        self._number = 0
        self._running: dict[int, Any] = {}  # the handles of accepted goals that have not ended
        self._cancelling = False
        self._asked_at: float | None = None
        self._now = 0.0

    @property
    def absence(self) -> str:
        """Why no goal can be sent, or "" if one can."""
        if self._client.server_is_ready():
            return ""
        return f"nothing serves {self._node.resolve_topic_name('follow_path')}; is Nav2's controller_server running?"

    def send(self, corners: Sequence[Point]) -> None:
        """Follow this path, in place of any other."""
        # A stamp of zero lets the controller use its newest transform.
        path = path_from_corners(np.array(corners), Header(frame_id=self._frame()), _SPACING)
        self._number += 1
        self.goal, self._cancelling, self._asked_at = Goal.ACTIVE, False, self._now
        self._client.send_goal_async(self._new_goal(path=path)).add_done_callback(
            partial(self._on_answer, self._number)
        )

    def cancel(self) -> None:
        """Cancel what runs. A goal that is still on its way is cancelled when it is accepted."""
        if self.goal is not Goal.ACTIVE:
            self.goal = Goal.NONE
        elif not self._cancelling:
            self._cancelling, self._asked_at = True, self._now
            for handle in self._running.values():
                handle.cancel_goal_async()

    def flush(self, now: float) -> None:
        """Give up on a server that has gone."""
        self._now = now
        unanswered = self._asked_at is not None and now - self._asked_at > _UNANSWERED
        if self.goal is Goal.ACTIVE and (unanswered or self.absence):
            self.cancel()
            self._end(Goal.FAILED, "Nav2's controller_server has stopped answering")
            self._running.clear()

    def halt(self) -> None:
        """Cancel, on the way out."""
        self.cancel()

    def _on_answer(self, number: int, future: Future) -> None:
        handle = future.result()
        if handle.accepted:
            self._running[number] = handle
            handle.get_result_async().add_done_callback(partial(self._on_result, number))
            if self._cancelling:
                handle.cancel_goal_async()
            elif number == self._number:
                self._asked_at = None
        elif number == self._number:
            self.cancel()  # the goal before it may still run
            self._end(Goal.FAILED, "Nav2 rejected the goal; is its controller_server active?")

    def _on_result(self, number: int, future: Future) -> None:
        self._running.pop(number, None)
        if number != self._number or self.goal is not Goal.ACTIVE:
            return
        outcome = future.result()
        code = getattr(outcome.result, "error_code", None)
        if self._cancelling:
            self._end(Goal.NONE)
        elif outcome.status == GoalStatus.STATUS_SUCCEEDED:
            self._end(Goal.SUCCEEDED)
        elif outcome.status == GoalStatus.STATUS_ABORTED and code in _BLOCKED_CODES:
            self._end(Goal.BLOCKED)
        elif code:
            self._end(Goal.FAILED, f"Nav2 aborted the goal with error code {code}")
        else:
            self._end(Goal.FAILED, "another client has preempted or cancelled the goal")

    def _end(self, goal: Goal, failure: str = "") -> None:
        self.goal, self.failure, self._asked_at = goal, failure, None

"""The newest goal on an action server, such as one of Nav2's."""

from __future__ import annotations

from collections.abc import Container
from functools import partial
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future

from darp_ros.model.errors import DarpError
from darp_ros.robot.driver import Goal

_UNANSWERED = 5.0  # seconds after which a request is taken to have gone to a server that died


def nav2_action(name: str, needed_by: str) -> Any:
    """One of Nav2's action types, or a DarpError that says what to install."""
    try:
        return getattr(import_module("nav2_msgs.action"), name)
    except ImportError:
        raise DarpError(f"{needed_by} needs nav2_msgs; sudo apt install ros-$ROS_DISTRO-nav2-msgs") from None
    except AttributeError:
        raise DarpError(f"{needed_by} needs Nav2's {name} action, which it has from Jazzy on") from None


class ActionGoal:
    """How the newest goal stands. Only that counts: Nav2 reports each one that we replace as aborted."""

    def __init__(
        self, node: Node, server: str, client: ActionClient, action: str, blocked: Container[int | None] = ()
    ) -> None:
        self.goal, self.failure = Goal.NONE, ""
        self._node, self._server, self._client, self._action, self._blocked = node, server, client, action, blocked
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
        return f"nothing serves {self._node.resolve_topic_name(self._action)}; is {self._server} running?"

    def request(self, goal: Any) -> None:
        """Send a goal, in place of any other."""
        self._number += 1
        self.goal, self._cancelling, self._asked_at = Goal.ACTIVE, False, self._now
        self._client.send_goal_async(goal).add_done_callback(partial(self._on_answer, self._number))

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
            self._end(Goal.FAILED, self.absence or f"{self._server} has stopped answering")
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
            self._end(*self._rejection())

    def _on_result(self, number: int, future: Future) -> None:
        self._running.pop(number, None)
        if number != self._number or self.goal is not Goal.ACTIVE:
            return
        outcome = future.result()
        if self._cancelling:
            self._end(Goal.NONE)
        else:
            self._end(*self._ending(outcome.status, outcome.result))

    def _rejection(self) -> tuple[Goal, str]:
        """What it means that a goal is rejected."""
        name = self._server.removeprefix("Nav2's ")
        return Goal.FAILED, f"Nav2 rejected the goal; is its {name} active?"

    def _ending(self, status: int, result: Any) -> tuple[Goal, str]:
        """What a goal's result means. Humble's has no code, and Jazzy's servers leave its message empty."""
        code, message = getattr(result, "error_code", None), getattr(result, "error_msg", "")
        if status == GoalStatus.STATUS_SUCCEEDED:
            return Goal.SUCCEEDED, ""
        if status == GoalStatus.STATUS_ABORTED and code in self._blocked:
            return Goal.BLOCKED, message
        if code:
            names = (name for name in dir(result) if name.isupper() and getattr(result, name) == code)
            meaning = message or next(names, "").lower().replace("_", " ")
            return Goal.FAILED, f"Nav2 aborted the goal with error code {code}" + (f": {meaning}" if meaning else "")
        return Goal.FAILED, message or "another client has preempted or cancelled the goal"

    def _end(self, goal: Goal, failure: str = "") -> None:
        self.goal, self.failure, self._asked_at = goal, failure, None

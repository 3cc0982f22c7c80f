"""The actions that dock and undock a robot: Nav2's, or those of a Create 3, which is the TurtleBot 4's base."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Header

from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Pose
from darp_ros.nodes.common.messages import planar_pose
from darp_ros.nodes.follower.action_goal import ActionGoal, nav2_action
from darp_ros.robot.driver import Goal


def dock_server(node: Node, following: Following, frame: Callable[[], str]) -> Nav2Docks | Create3Docks | None:
    """The clients that the settings ask for."""
    if following.dock_server == "create3":
        if following.dock_distance <= 0:
            raise InputError("dock_server: create3 needs dock_distance: 0.4, which is how far that base backs out")
        return Create3Docks(node)
    return Nav2Docks(node, following.dock_type, frame) if following.dock_distance else None


class Nav2Docks(ActionGoal):
    """The DockRobot and UndockRobot clients."""

    def __init__(self, node: Node, dock_type: str, frame: Callable[[], str]) -> None:
        self._kinds = {
            "dock": nav2_action("DockRobot", "dock_distance"),
            "undock": nav2_action("UndockRobot", "dock_distance"),
        }
        self._clients = {name: ActionClient(node, kind, f"{name}_robot") for name, kind in self._kinds.items()}
        self._dock_type, self._frame = dock_type, frame
        super().__init__(node, "Nav2's docking_server", self._clients["undock"], "undock_robot")

    def send(self, manoeuvre: str, dock: Pose) -> None:
        """Begin to "dock" or to "undock". The robot is on the way that is reserved, and must not be navigated."""
        self._client, self._action = self._clients[manoeuvre], f"{manoeuvre}_robot"
        goal = self._kinds[manoeuvre].Goal(dock_type=self._dock_type)
        if manoeuvre == "dock":
            goal.use_dock_id = goal.navigate_to_staging_pose = False
            goal.dock_pose = PoseStamped(header=Header(frame_id=self._frame()), pose=planar_pose(*dock))
        self.request(goal)

    def _ending(self, status: int, result: Any) -> tuple[Goal, str]:
        if status == GoalStatus.STATUS_SUCCEEDED and not result.success:
            status = GoalStatus.STATUS_ABORTED
        # A server that does not take the robot for docked drops the goal, which leaves the result's defaults.
        is_dropped = status == GoalStatus.STATUS_ABORTED and result.success and not result.error_code
        if self._action == "undock_robot" and is_dropped:
            return Goal.BLOCKED, "Nav2's docking_server will not undock it, as it does not take it for docked"
        return super()._ending(status, result)


class Create3Docks(ActionGoal):
    """The Dock and Undock clients. The base finds its dock by infrared, and so is given no pose."""

    def __init__(self, node: Node) -> None:
        try:
            actions, messages = (import_module(f"irobot_create_msgs.{part}") for part in ("action", "msg"))
        except ImportError:
            remedy = "sudo apt install ros-$ROS_DISTRO-irobot-create-msgs"
            raise DarpError(f"dock_server: create3 needs irobot_create_msgs; {remedy}") from None
        self._kinds = {"dock": actions.Dock, "undock": actions.Undock}
        self._clients = {name: ActionClient(node, kind, name) for name, kind in self._kinds.items()}
        self._is_docked: bool | None = None
        node.create_subscription(messages.DockStatus, "dock_status", self._on_status, qos_profile_sensor_data)
        super().__init__(node, "the Create 3", self._clients["undock"], "undock")

    def send(self, manoeuvre: str, dock: Pose) -> None:
        """Begin to "dock" or to "undock"."""
        self._client, self._action = self._clients[manoeuvre], manoeuvre
        self.request(self._kinds[manoeuvre].Goal())

    def _on_status(self, status: Any) -> None:
        self._is_docked = status.is_docked

    def _rejection(self) -> tuple[Goal, str]:
        """The base rejects what it takes for done already, and a dock that it does not see, without saying which."""
        if self._action == "dock":
            return (Goal.SUCCEEDED, "") if self._is_docked else (Goal.FAILED, "the Create 3 does not see its dock")
        if self._is_docked:
            return Goal.FAILED, "the Create 3 refuses to undock"
        return Goal.BLOCKED, "the Create 3 will not undock, as it is not on its dock"

    def _ending(self, status: int, result: Any) -> tuple[Goal, str]:
        if status == GoalStatus.STATUS_SUCCEEDED and result.is_docked == (self._action == "dock"):
            return Goal.SUCCEEDED, ""
        return Goal.FAILED, f"the Create 3 has failed to {self._action}"

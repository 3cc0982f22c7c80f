"""What Nav2 is to a follower, on top of a simulated robot: transforms on its own tf topic, and a FollowPath server.

Its clock is a day ahead of everyone else's. The parameter `answer` makes it reject, abort, preempt or stall its goals.
"""

import math
import sys

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist
from nav2_msgs.action import FollowPath
from nav2_msgs.msg import SpeedLimit
from pursuit import Pursuit
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from darp_ros.formats.maps import load_map
from darp_ros.nodes.common.messages import pose_from_message
from darp_ros.nodes.running import run_node

DRIFT = (3.0, -2.0)  # of odom in the map


def transform(parent, child, x, y, yaw, stamp):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id, message.header.stamp = parent, stamp
    move, turn = message.transform.translation, message.transform.rotation
    move.x, move.y, turn.z, turn.w = x, y, math.sin(yaw / 2), math.cos(yaw / 2)
    return message


class Nav2Robot(Node):
    def __init__(self):
        super().__init__("controller_server")
        self.declare_parameter("answer", "accept")
        world = load_map(self.declare_parameter("world", "").value)
        self._pursuit = Pursuit(self.declare_parameter("speed", 0.3).value, world=world, radius=0.19)
        self._goal = self._ended = None
        self._limit = 0.0  # none
        self._tf = self.create_publisher(TFMessage, "tf", 100)
        self._wheels = self.create_publisher(Twist, "cmd_vel", 1)
        self._events = self.create_publisher(String, "goal_events", 100)
        self.create_subscription(PoseStamped, "pose", self._on_pose, 1)
        self.create_subscription(SpeedLimit, "speed_limit", self._on_speed_limit, 10)
        self._server = ActionServer(
            self,
            FollowPath,
            "follow_path",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda _: GoalResponse.REJECT if self._answer == "reject" else GoalResponse.ACCEPT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    @property
    def _answer(self):
        return self.get_parameter("answer").value

    async def _execute(self, goal):
        self._end("abort", 0)  # as Nav2 ends a goal that is preempted
        path = goal.request.path
        self._pursuit.path = np.array([(pose.pose.position.x, pose.pose.position.y) for pose in path.poses])
        assert path.header.frame_id == "map"
        assert np.linalg.norm(np.diff(self._pursuit.path, axis=0), axis=1).max(initial=0) < 0.05
        ended = Future(executor=self.executor)
        self._goal, self._ended = goal, ended
        how, code = await ended
        getattr(goal, how)()
        self._events.publish(String(data=how))
        return FollowPath.Result(error_code=code)

    def _end(self, how, code=0):
        if self._goal is not None:
            self._goal = None
            self._ended.set_result((how, code))

    def _on_speed_limit(self, message):
        assert not message.percentage
        self._limit = message.speed_limit

    def _on_pose(self, message):
        x, y, yaw = pose_from_message(message)
        stamp = message.header.stamp
        stamp.sec += 86_400
        odometry = transform("odom", "base_link", x - DRIFT[0], y - DRIFT[1], yaw, stamp)
        self._tf.publish(TFMessage(transforms=[transform("map", "odom", *DRIFT, 0.0, stamp), odometry]))
        command = Twist()
        if self._goal is not None:
            result = self._pursuit.step(x, y, yaw)
            if self._goal.is_cancel_requested:
                self._end("canceled")
            elif self._answer == "stall":
                self._events.publish(String(data="stalling"))
            elif self._answer != "accept":
                self._end("abort", FollowPath.Result.TF_ERROR if self._answer == "abort" else 0)
            elif result == "arrived":
                self._end("succeed")
            elif result == "blocked":
                self._end("abort", FollowPath.Result.NO_VALID_CONTROL)
            else:
                speed, turn_rate = map(float, result)
                slowing = self._limit / speed if 0 < self._limit < speed else 1.0
                command.linear.x = speed * slowing
                command.angular.z = turn_rate * slowing
        self._wheels.publish(command)


if __name__ == "__main__":
    sys.exit(run_node("nav2_robot", Nav2Robot))

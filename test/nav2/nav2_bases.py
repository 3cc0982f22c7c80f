"""What a TurtleBot 3's bringup and AMCL publish, made from the simulator's poses and scans.

All robots share /tf, with their names before their frames. Each one's odometry starts at zero, turned against the map.
"""

import math
import sys
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav2_robot import transform
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from darp_ros.geometry.polylines import wrap
from darp_ros.model.floor import rotation
from darp_ros.nodes.common.messages import planar_pose, pose_from_message, seconds, stamp_from_seconds
from darp_ros.nodes.common.topics import LATCHED
from darp_ros.nodes.running import run_node

SCAN_PERIOD = 0.2


class Base:
    def __init__(self, node, name, tf, localises):
        self._name, self._tf, self._localises = name, tf, localises
        self._origin = self._before = None
        self._scanned_at = -math.inf
        self._odometry = node.create_publisher(Odometry, f"{name}/odom", 10)
        self._scans = node.create_publisher(LaserScan, f"{name}/scan", 10)
        node.create_subscription(PoseStamped, f"{name}/pose", self._on_pose, 1)
        node.create_subscription(LaserScan, f"{name}/true_scan", self._on_scan, 1)

    def _on_pose(self, message):
        pose, stamp = pose_from_message(message), message.header.stamp
        origin = self._origin = self._origin or pose
        x, y = (np.subtract(pose[:2], origin[:2]) @ rotation(origin[2])).tolist()
        move = transform(f"{self._name}/odom", f"{self._name}/base_footprint", x, y, pose[2] - origin[2], stamp)
        self._tf.publish(TFMessage(transforms=[move]))
        odometry = Odometry(header=move.header, child_frame_id=move.child_frame_id)
        odometry.pose.pose = planar_pose(x, y, pose[2] - origin[2])
        before, then = self._before or (pose, -math.inf)
        if (passed := seconds(stamp) - then) > 0:
            odometry.twist.twist.linear.x = math.dist(pose[:2], before[:2]) / passed
            odometry.twist.twist.angular.z = wrap(pose[2] - before[2]) / passed
            self._before = pose, seconds(stamp)
            self._odometry.publish(odometry)

    def _on_scan(self, scan):
        now = seconds(scan.header.stamp)
        if self._origin and now - self._scanned_at > SCAN_PERIOD - 1e-3:
            self._scanned_at, scan.header.frame_id = now, f"{self._name}/base_scan"
            self._scans.publish(scan)
            if not self._localises:
                return
            # AMCL dates its transform a second ahead.
            fix = transform("map", f"{self._name}/odom", *self._origin, stamp_from_seconds(now + 1))
            self._tf.publish(TFMessage(transforms=[fix]))


class Bases(Node):
    def __init__(self):
        super().__init__("bases")
        names = self.declare_parameter("robots", [""]).value
        tf = self.create_publisher(TFMessage, "/tf", 100)
        localises = self.declare_parameter("localises", True).value  # false leaves that to the real AMCL
        self._bases = [Base(self, name, tf, localises) for name in names]
        fixed = partial(transform, x=0.0, y=0.0, yaw=0.0, stamp=stamp_from_seconds(0))
        pairs = [("base_footprint", "base_link"), ("base_link", "base_scan")]
        links = [fixed(f"{name}/{parent}", f"{name}/{child}") for name in names for parent, child in pairs]
        self.create_publisher(TFMessage, "/tf_static", LATCHED).publish(TFMessage(transforms=links))


if __name__ == "__main__":
    sys.exit(run_node("bases", Bases))

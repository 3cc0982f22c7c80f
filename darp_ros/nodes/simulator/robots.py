"""The topics of the simulator's robots: those of a wheeled base, or those of MAVROS."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import BatteryState, LaserScan, NavSatFix
from std_msgs.msg import Header

from darp_ros.nodes.common.messages import planar_pose, scan_from_ranges, stamp_from_seconds, yaw_of
from darp_ros.nodes.common.topics import NEWEST, MatchingSubscription
from darp_ros.nodes.follower.mavros import GLOBAL_TOPIC, LOCAL_TOPIC, SETPOINT_TOPIC
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.scanners import BEAM_ANGLES
from darp_ros.simulation.world import Command, World

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

# Gets a robot's name, its command or () for one that is not finite, and the command's stamp if it has one.
OnCommand = Callable[[str, Command, Time | None], None]


class WheeledRobot:
    """A base's topics: a pose and perhaps a scan and a battery out, and cmd_vel in."""

    def __init__(self, node: Node, world: World, name: str, on_command: OnCommand, scans: bool) -> None:
        self._world, self._name, self._on_command = world, name, on_command
        self._poses = node.create_publisher(PoseStamped, f"{name}/pose", NEWEST)
        self._scans = node.create_publisher(LaserScan, f"{name}/scan", NEWEST) if scans else None
        self._battery = node.create_publisher(BatteryState, f"{name}/battery_state", NEWEST) if world.charges else None
        self.commands = MatchingSubscription(node, f"{name}/cmd_vel", [Twist, TwistStamped], self._on_velocity)

    def publish(self, header: Header) -> None:
        """Publish what the robot senses now."""
        if self._scans:
            # A pose's stamp is the step's, which lockstep runs by, so a late pose shows in a later stamp of the scan.
            stamp = stamp_from_seconds(self._world.time + self._world.localisers[self._name].age)
            own = Header(stamp=stamp, frame_id=f"{self._name}/base_link")
            ranges, reach = self._world.scan(self._name), self._world.scan_range(self._name)
            self._scans.publish(scan_from_ranges(ranges, BEAM_ANGLES, reach, own))
        _publish_charge(self._battery, self._world, self._name, header)
        self._poses.publish(PoseStamped(header=header, pose=planar_pose(*self._world.sensed_pose(self._name))))

    def _on_velocity(self, message: Twist | TwistStamped) -> None:
        twist, stamp = (message.twist, message.header.stamp) if isinstance(message, TwistStamped) else (message, None)
        self._on_command(self._name, _finite(twist.linear.x, twist.angular.z), stamp)


class Drone:
    """MAVROS's topics. The local frame is east, north and up from the drone's start, yet is called "map"."""

    def __init__(self, node: Node, world: DroneWorld, name: str, on_command: OnCommand, projection: Projection) -> None:
        self._world, self._name, self._on_command, self._projection = world, name, on_command, projection
        self._x, self._y, _ = world.poses[name]
        self._local = node.create_publisher(PoseStamped, f"{name}/{LOCAL_TOPIC}", NEWEST)
        self._global = node.create_publisher(NavSatFix, f"{name}/{GLOBAL_TOPIC}", NEWEST)
        self._battery = node.create_publisher(BatteryState, f"{name}/battery_state", NEWEST) if world.charges else None
        self.commands = MatchingSubscription(node, f"{name}/{SETPOINT_TOPIC}", [PoseStamped], self._on_setpoint)

    def publish(self, header: Header) -> None:
        """Publish the drone's two positions, and its battery."""
        _publish_charge(self._battery, self._world, self._name, header)
        (x, y, yaw), height = self._world.sensed_pose(self._name), self._world.heights[self._name]
        latitude, longitude = self._projection.to_lat_lon(np.array([x, y])).tolist()
        self._global.publish(NavSatFix(header=header, latitude=latitude, longitude=longitude, altitude=height))
        local = PoseStamped(header=header, pose=planar_pose(x - self._x, y - self._y, yaw))
        local.pose.position.z = height
        self._local.publish(local)

    def _on_setpoint(self, message: PoseStamped) -> None:
        place = message.pose.position
        command = _finite(place.x + self._x, place.y + self._y, place.z, yaw_of(message.pose.orientation))
        self._on_command(self._name, command, message.header.stamp)


def _publish_charge(publisher: Publisher | None, world: World, name: str, header: Header) -> None:
    if publisher and world.steps % 5 == 0:
        publisher.publish(BatteryState(header=header, percentage=world.charges[name], present=True))


def _finite(*values: float) -> Command:
    return values if math.isfinite(sum(values)) else ()

"""The configuration of ros_gz_bridge. Each topic has the same name in Gazebo as in ROS."""

from __future__ import annotations

import yaml

from darp_ros.formats.team import Team

_VELOCITY_TYPES = {"twist": "geometry_msgs/msg/Twist", "twist_stamped": "geometry_msgs/msg/TwistStamped"}


def encode_bridge(team: Team, lidar: bool) -> bytes:
    """The clock, and each robot's pose, velocity command and scan."""
    entries = [_entry("/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for member in team.members:
        velocity_type = _VELOCITY_TYPES[team.following_of(member).velocity_type]
        entries.append(_entry(f"/{member.name}/pose", "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS"))
        entries.append(_entry(f"/{member.name}/cmd_vel", velocity_type, "gz.msgs.Twist", "ROS_TO_GZ"))
        if lidar:
            entries.append(
                _entry(f"/{member.name}/scan", "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS")
            )
    return yaml.safe_dump(entries, sort_keys=False).encode()


def _entry(topic: str, ros_type: str, gazebo_type: str, direction: str) -> dict[str, str]:
    return {
        "ros_topic_name": topic,
        "gz_topic_name": topic,
        "ros_type_name": ros_type,
        "gz_type_name": gazebo_type,
        "direction": direction,
    }

"""The darp_map_server executable: publishes one map file, latched, for a team that has no Nav2 map server."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from darp_ros.nodes.running import run_node
from darp_ros.planning.errors import InputError

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> int:
    """Publish the map until a signal comes, and return the exit status."""
    return run_node("darp_map_server", _make_node)


def _make_node() -> Node:
    from nav_msgs.msg import OccupancyGrid
    from rcl_interfaces.msg import ParameterDescriptor
    from rclpy.node import Node

    from darp_ros.formats.maps import load_map
    from darp_ros.nodes.messages import grid_from_floor
    from darp_ros.nodes.topics import LATCHED

    node = Node("darp_map_server")
    descriptor = ParameterDescriptor(description="the map's YAML file", read_only=True, dynamic_typing=True)
    file = node.declare_parameter("map_file", "", descriptor).value
    if not isinstance(file, str) or not file:
        raise InputError("name the map's YAML file with --ros-args -p map_file:=FILE")
    grid = grid_from_floor(load_map(Path(file)), node.get_clock().now().to_msg())
    publisher = node.create_publisher(OccupancyGrid, "map", LATCHED)
    publisher.publish(grid)
    node.get_logger().info(f"published {file} on {publisher.topic_name}")
    return node


if __name__ == "__main__":
    sys.exit(main())

"""The darp_map_server node, for a team that has no Nav2 map server."""

from pathlib import Path

from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from darp_ros.formats.maps import load_map
from darp_ros.model.errors import InputError
from darp_ros.nodes.common.messages import grid_from_floor
from darp_ros.nodes.common.topics import LATCHED


def map_server_node() -> Node:
    """A node that has published one map file, latched."""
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

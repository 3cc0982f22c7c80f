"""The darp_follower executable."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from darp_ros.nodes.running import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> int:
    """Run the follower node and return its exit status."""
    return run_node("darp_follower", _make_node)


def _make_node() -> Node:
    from darp_ros.nodes.follower_node import FollowerNode

    return FollowerNode()


if __name__ == "__main__":
    sys.exit(main())

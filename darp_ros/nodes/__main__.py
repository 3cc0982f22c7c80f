"""The darp_planner executable."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from darp_ros.nodes.running import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> int:
    """Run the planner node and return its exit status."""
    return run_node("darp_planner", _make_node)


def _make_node() -> Node:
    from darp_ros.nodes.planner_node import PlannerNode

    return PlannerNode()


if __name__ == "__main__":
    sys.exit(main())

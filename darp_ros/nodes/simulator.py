"""The darp_simulator executable."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from darp_ros.nodes.running import run_node

if TYPE_CHECKING:
    from rclpy.node import Node


def main() -> int:
    """Run the simulator node and return its exit status."""
    return run_node("darp_simulator", _make_node)


def _make_node() -> Node:
    from darp_ros.nodes.simulator_node import SimulatorNode

    return SimulatorNode()


if __name__ == "__main__":
    sys.exit(main())

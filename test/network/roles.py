"""The two programs of the test's own: `world FILE` is the simulator with a live trace, `operator` calls ~/resume."""

import json
import sys

from rclpy.node import Node
from std_srvs.srv import Trigger

from darp_ros.nodes.running import run_node
from darp_ros.nodes.simulator.node import SimulatorNode


def world():
    trace = open(sys.argv[2], "w", buffering=1)  # noqa: SIM115
    return SimulatorNode(lambda world: print(json.dumps(world.poses), file=trace))


def operator():
    node = Node("operator")
    client = node.create_client(Trigger, "/darp_planner/resume")
    node.create_timer(1.0, lambda: client.service_is_ready() and client.call_async(Trigger.Request()))
    return node


if __name__ == "__main__":
    sys.exit(run_node(sys.argv[1], {"world": world, "operator": operator}[sys.argv[1]]))

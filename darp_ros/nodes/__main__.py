"""The nodes' executables. `python -m darp_ros.nodes darp_planner` runs one wherever its script was installed."""

import sys
from functools import partial
from importlib import import_module

from darp_ros.nodes.running import run_node


def _run(program: str, module: str, node: str) -> int:
    return run_node(program, lambda: getattr(import_module(f"darp_ros.nodes.{module}"), node)())


darp_planner = partial(_run, "darp_planner", "planner.node", "PlannerNode")
darp_follower = partial(_run, "darp_follower", "follower.node", "FollowerNode")
darp_simulator = partial(_run, "darp_simulator", "simulator.node", "SimulatorNode")
darp_console = partial(_run, "darp_console", "console", "ConsoleNode")
darp_map_server = partial(_run, "darp_map_server", "map_server", "map_server_node")

if __name__ == "__main__":
    sys.exit(globals()[sys.argv.pop(1)]())

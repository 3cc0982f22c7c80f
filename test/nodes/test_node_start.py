"""How the executables refuse to start, and how they end."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize("module", ["planner", "follower", "simulator", "map_server"])
def test_without_ros_it_says_what_to_install(module):
    # None in sys.modules makes a module absent, whatever is installed.
    code = "import sys; sys.modules['rclpy'] = None\n"
    code += f"from darp_ros.nodes.__main__ import *; sys.exit(darp_{module}())"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 1
    assert 'pip install ".[ros]"' in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("module", "parameters", "more", "cause"),
    [
        ("planner", {"overlap": 2}, [], "overlap must be between 0 and 0.9"),
        ("planner", {"robots": ["a"], "a.share": -1}, [], "a.share must be between"),
        ("planner", {}, ["--params-file", "absent.yaml"], "absent.yaml"),
        ("follower", {"velocity_type": "fast"}, [], "velocity_type must be"),
        ("simulator", {"robots": ["a"], "obstacles": [1, 1, -1]}, [], "a radius above 0"),
        ("map_server", {}, [], "map_file:=FILE"),
    ],
)
def test_bad_input_gives_its_cause_and_status_2(start_node, module, parameters, more, cause):
    process = start_node(module, parameters, *more)
    assert process.wait() == 2
    assert cause in process.output


def test_a_node_leaves_no_executor_for_the_garbage_collector_to_end(domain):
    from rclpy.node import Node

    from darp_ros.nodes.running import spin

    nodes, executors = [], []
    spin(lambda: nodes.append(Node("idle")) or nodes[0], lambda: executors.append(nodes[0].executor) or True, [])
    assert executors[0].get_nodes() == []

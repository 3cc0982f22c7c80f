"""The planner's parameters for bodies: a robot's own values, and the refusal of what cannot be driven."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from rclpy.parameter import Parameter

from darp_ros.fleet.inputs import team_settings
from darp_ros.launching.programs import ros_arguments
from darp_ros.model.robot import own_values
from darp_ros.nodes.planner.node import PlannerNode

BOX = "[[0.4, 0.2], [-0.1, 0.2], [-0.1, -0.2], [0.4, -0.2]]"


@pytest.fixture
def planner(domain):
    """Its robots turn on the spot, though the team's setting says otherwise. One more waits to join."""
    steered = {"min_turning_radius": 1.0, "a.min_turning_radius": 0, "b.min_turning_radius": 0.0}
    others = {"allow_reversing": True, "a.allow_reversing": False, "a.speed": 0, "late.footprint": BOX}
    rclpy.init(args=list(ros_arguments({"robots": ["a", "b"], **steered, **others})))
    node = PlannerNode()
    yield node
    node.stop()
    node.destroy_node()
    rclpy.shutdown()


def refusal(node, values):
    return node.set_parameters_atomically([Parameter(name, value=value) for name, value in values.items()]).reason


def test_a_change_is_judged_with_the_whole_team(planner):
    before = planner._inputs.values
    assert own_values("a", before) == {"min_turning_radius": 0, "allow_reversing": False}
    assert "a has a footprint" in refusal(planner, {"footprint": BOX})
    assert "b has a tool_offset" in refusal(planner, {"b.tool_offset": [0.1, 0.0]})
    assert "b has a min_turning_radius" in refusal(planner, {"b.min_turning_radius": "team"})
    assert "b.footprint needs at least 3" in refusal(planner, {"b.footprint": "[[1, 1]]"})
    assert "of one size" in refusal(planner, {"a.robot_radius": 0.3})
    assert planner._inputs.values == before
    assert "late has a footprint" in refusal(planner, {"robots": ["a", "b", "late"]})
    assert refusal(planner, {"a.robot_radius": 0.3, "b.robot_radius": 0.3}) == ""
    assert team_settings(planner._inputs.values, flies=False).robot_radius == 0.3

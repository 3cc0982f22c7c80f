"""The planner's parameters for bodies: a robot's own values, and the yaws of the poses that it hears."""

import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from rclpy.parameter import Parameter
from ros_samples import pose
from sensor_msgs.msg import NavSatFix

from darp_ros.launching.programs import ros_arguments
from darp_ros.model.robot import own_values
from darp_ros.nodes.planner.node import PlannerNode
from darp_ros.survey.projection import Projection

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


def test_each_robot_may_have_its_own_body_and_a_bad_one_changes_nothing(planner):
    before = planner._inputs.values
    assert own_values("a", before) == {"min_turning_radius": 0, "allow_reversing": False}
    assert "b.footprint needs at least 3" in refusal(planner, {"a.robot_radius": 0.3, "b.footprint": "[[1, 1]]"})
    assert "is for a field" in refusal(planner, {"headland_passes": 2})
    assert planner._inputs.values == before

    changes = {"a.robot_radius": 0.3, "b.tool_offset": [0.1, 0.0], "b.min_turning_radius": "team"}
    assert refusal(planner, {**changes, "b.start": [1.0, 1.0, 3.0], "headland_passes": 0}) == ""
    assert refusal(planner, {"robots": ["a", "b", "late"]}) == ""
    assert own_values("b", planner._inputs.values) == {"tool_offset": (0.1, 0.0)}
    assert len(own_values("late", planner._inputs.values)["footprint"]) == 4


def test_a_pose_has_a_yaw_unless_it_is_a_satellite_position_or_a_follower_has_reported(planner):
    inputs = planner._inputs
    inputs.refresh(None)
    north = pose(1.0, 2.0)
    north.pose.orientation.z = north.pose.orientation.w = math.sqrt(0.5)
    inputs._poses["a"]._on_pose(north)
    inputs._poses["b"]._projection = Projection(52.0, 5.0)
    inputs._poses["b"]._on_pose(NavSatFix(latitude=52.0, longitude=5.0))
    assert inputs.locate({}).keys() == {"a", "b"}
    assert inputs.yaws == {"a": pytest.approx(math.pi / 2)}
    inputs.locate({"a": (1.0, 2.0)})
    assert not inputs.yaws

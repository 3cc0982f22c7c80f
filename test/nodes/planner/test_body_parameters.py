"""The planner's parameters for bodies: a robot's own values, and its yaw from its pose to its path."""

import json
import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import rclpy
from nav_msgs.msg import Path
from rclpy.parameter import Parameter
from ros_samples import grid, pose, room
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String

from darp_ros.launching.programs import ros_arguments
from darp_ros.model.robot import own_values
from darp_ros.nodes.common.messages import pose_from_message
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


def test_a_bodys_path_begins_at_its_yaw_and_the_status_has_its_outline(probe, start_node):
    start_node("planner", {"robots": ["a"], "a.footprint": BOX, "effort": "quick", "area": "0,0 1.5,0 1.5,3 0,3"})
    paths, statuses = probe.listen("a/coverage_path", Path), probe.listen("/darp_planner/status", String)
    start = pose(0.8, 1.0)
    start.pose.orientation.z, start.pose.orientation.w = math.sin(0.5), math.cos(0.5)
    probe.publish("map", grid(room()))
    probe.publish("a/pose", start)
    poses = np.array([pose_from_message(entry) for entry in probe.until(lambda: paths)[-1].poses])
    assert poses[0] == pytest.approx((0.8, 1.0, 1.0))
    assert (np.diff(poses[:, :2], axis=0) == 0).all(axis=1).any(), "a turn on the spot repeats the place"
    robot = probe.until(lambda: statuses and (one := json.loads(statuses[-1].data)["robots"][0])["body"] and one)
    assert (robot["heading"], robot["body"]["footprint"]) == (1.0, json.loads(BOX))

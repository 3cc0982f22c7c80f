"""Docking through the real nav2_msgs actions. The probe plays the planner and Nav2's docking server."""

import json
import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from nav2_msgs import action as actions
from rclpy.action import ActionServer
from ros_probe import BEST_EFFORT, RELIABLE
from ros_samples import pose

from darp_ros.model.protocol import Briefing, Release
from darp_ros.nodes.common.link_messages import path_from_release, text_from_briefing
from darp_ros.nodes.common.messages import pose_from_message


@pytest.mark.skipif(not hasattr(actions, "DockRobot"), reason="this Nav2 has no docking")
def test_a_robot_undocks_without_a_scan_docks_backwards_and_names_a_failure(probe, start_node):
    goals, outcomes = [], []

    def serve(kind, name):
        def execute(goal):
            goals.append(goal.request)
            ending, result = outcomes.pop()
            getattr(goal, ending)()
            return kind.Result(**result)

        return ActionServer(probe.node, kind, name, execute)

    def ask(route, manoeuvre, ending, **result):
        outcomes.append((ending, result))
        briefing = Briefing(0.2, 0.05, route, paused=False, docked=True, manoeuvre=manoeuvre, dock=(1.0, 2.0, 0.5))
        probe.publish("briefing", text_from_briefing(briefing), RELIABLE)

    def says(key):
        return reports and next(json.loads(pair.value) for pair in reports[-1].values if pair.key == key)

    servers = [serve(actions.UndockRobot, "undock_robot"), serve(actions.DockRobot, "dock_robot")]
    reports = probe.listen("follower_status", DiagnosticStatus, RELIABLE)
    start_node("follower", {"dock_distance": -0.7, "dock_type": "plug", "scan_topic": "scan"})
    probe.publish("pose", pose(1.0, 2.0), BEST_EFFORT)
    probe.publish("released_path", path_from_release(Release(0), "map"), RELIABLE)
    for route, manoeuvre, ending in [(1, "undock", "succeed"), (2, "dock", "succeed"), (3, "undock", "abort")]:
        ask(route, manoeuvre, ending)  # a bare abort is Nav2's answer to a robot that is not in its dock
        probe.until(lambda route=route: says("manoeuvred") == route)
    undock, dock, _ = goals
    assert (undock.dock_type, dock.dock_type, dock.dock_pose.header.frame_id) == ("plug", "plug", "map")
    assert not dock.use_dock_id
    assert not dock.navigate_to_staging_pose
    assert pose_from_message(dock.dock_pose) == pytest.approx((1.0, 2.0, 0.5 - math.pi))

    ask(4, "dock", "abort", success=False, error_code=actions.DockRobot.Result.FAILED_TO_DETECT_DOCK)
    probe.until(lambda: "error code 904" in says("detail"))
    assert (reports[-1].message, says("manoeuvred")) == ("cannot drive", 3)
    for server in servers:
        server.destroy()

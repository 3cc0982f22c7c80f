"""Docking through the real nav2_msgs actions. The probe plays the planner and Nav2's docking server."""

import math
import time
from functools import partial

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("nav2_msgs", reason="nav2_msgs is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from nav2_msgs import action as actions
from rclpy.action import ActionServer
from ros_probe import RELIABLE
from ros_samples import pose

from darp_ros.model.protocol import Activity, Briefing, Release
from darp_ros.nodes.common.link_messages import path_from_release, report_from_status, text_from_briefing
from darp_ros.nodes.common.messages import pose_from_message

pytestmark = pytest.mark.skipif(not hasattr(actions, "DockRobot"), reason="this Nav2 has no docking")


class Server:
    """It ends each goal as the next of `outcomes` says, with the robot so many metres out of its dock at (1, 2)."""

    def __init__(self, probe, start_node):
        self.goals, self._outcomes, self._probe = [], [], probe
        self._servers = [
            ActionServer(probe.node, kind, name, partial(self._execute, kind))
            for kind, name in [(actions.UndockRobot, "undock_robot"), (actions.DockRobot, "dock_robot")]
        ]
        self._reports = probe.listen("follower_status", DiagnosticStatus, RELIABLE)
        start_node("follower", {"dock_distance": -0.7, "dock_type": "plug", "scan_topic": "scan"})
        probe.publish("released_path", path_from_release(Release(0), "map"), RELIABLE)
        self.put(0.0)

    @property
    def report(self):
        return report_from_status(self._probe.until(lambda: self._reports)[-1])

    def put(self, out):
        self._probe.publish("pose", pose(1.0 + out, 2.0), RELIABLE)
        self._probe.until(lambda: self.report.position == pytest.approx((1.0 + out, 2.0)))

    def ask(self, route, manoeuvre, *outcomes):
        self._outcomes += outcomes
        briefing = Briefing(0.2, 0.05, route, paused=False, docked=True, manoeuvre=manoeuvre, dock=(1.0, 2.0, 0.0))
        self._probe.publish("briefing", text_from_briefing(briefing), RELIABLE)

    def close(self):
        for server in self._servers:
            server.destroy()

    def _execute(self, kind, goal):
        self.goals.append(goal.request)
        ending, out, result = self._outcomes.pop(0)
        self._probe.publish("pose", pose(1.0 + out, 2.0), RELIABLE)
        time.sleep(0.2)  # a robot has arrived before its server says so
        getattr(goal, ending)()
        return kind.Result(**result)


@pytest.fixture
def server(probe, start_node):
    server = Server(probe, start_node)
    yield server
    server.close()


def test_a_new_server_is_shown_the_dock_and_then_undocks_a_robot_that_has_no_scan(probe, server):
    # A bare abort is Nav2's answer for a robot that it does not take for docked.
    server.ask(1, "undock", ("abort", 0.0, {}), ("succeed", 0.0, {}), ("succeed", 0.7, {}))
    probe.until(lambda: server.report.manoeuvred == 1)
    assert server.report.position == pytest.approx((1.7, 2.0))
    _, dock, undock = server.goals
    assert (undock.dock_type, dock.dock_type, dock.dock_pose.header.frame_id) == ("plug", "plug", "map")
    assert not dock.use_dock_id
    assert not dock.navigate_to_staging_pose
    assert np.abs(pose_from_message(dock.dock_pose)) == pytest.approx((1.0, 2.0, math.pi))


@pytest.mark.parametrize(
    ("message", "said"), [("", "error code 904: failed to detect dock"), ("No tag", "error code 904: No tag")]
)
def test_a_failure_is_named_by_its_message_or_else_by_its_code(probe, server, message, said):
    server.put(0.7)
    server.ask(1, "dock", ("abort", 0.7, {"success": False, "error_code": 904, "error_msg": message}))
    probe.until(lambda: server.report.detail.endswith(said))
    assert (server.report.activity, server.report.manoeuvred) == (Activity.NO_DRIVER, 0)

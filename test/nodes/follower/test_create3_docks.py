"""Docking through the real irobot_create_msgs actions. The probe plays the planner and a Create 3."""

import math
import time
from functools import partial

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("irobot_create_msgs", reason="irobot_create_msgs is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from irobot_create_msgs.action import Dock, Undock
from irobot_create_msgs.msg import DockStatus
from rclpy.action import ActionServer, GoalResponse
from ros_probe import BEST_EFFORT, RELIABLE
from ros_samples import pose

from darp_ros.model.protocol import Activity, Briefing, Release
from darp_ros.nodes.common.link_messages import path_from_release, report_from_status, text_from_briefing
from darp_ros.nodes.common.messages import planar_pose


class Base:
    """Its dock is at (1, 2). It rejects what is done already, and a dock that it does not see."""

    def __init__(self, probe, start_node):
        self.made, self.sees_dock, self.is_jammed, self._probe = [], True, False, probe
        self.servers = [
            ActionServer(
                probe.node, kind, name, partial(self._execute, kind), goal_callback=partial(self._answer, kind)
            )
            for kind, name in [(Dock, "dock"), (Undock, "undock")]
        ]
        self._reports = probe.listen("follower_status", DiagnosticStatus, RELIABLE)
        start_node("follower", {"dock_server": "create3", "dock_distance": 0.4})
        probe.publish("released_path", path_from_release(Release(0), "map"), RELIABLE)

    @property
    def report(self):
        return report_from_status(self._probe.until(lambda: self._reports)[-1])

    def put(self, out, is_docked, yaw=0.0):
        self._is_docked, message = is_docked, pose(0.0, 0.0)
        message.pose = planar_pose(1.0 - out, 2.0, yaw)
        self._probe.publish("pose", message, RELIABLE)
        self._probe.publish("dock_status", DockStatus(is_docked=is_docked, dock_visible=self.sees_dock), BEST_EFFORT)

    def ask(self, route, manoeuvre):
        """The report that ends the manoeuvre."""
        for _ in range(10):  # for the status to arrive
            self._reports.clear()
            self._probe.until(lambda: self.report.activity is Activity.HELD)
        briefing = Briefing(0.2, 0.05, route, paused=False, docked=True, manoeuvre=manoeuvre, dock=(1.0, 2.0, 0.0))
        self._probe.publish("briefing", text_from_briefing(briefing), RELIABLE)
        self._probe.until(lambda: self.report.manoeuvred == route or self.report.activity is Activity.NO_DRIVER)
        return self.report

    def _answer(self, kind, goal):
        can = self._is_docked if kind is Undock else self.sees_dock and not self._is_docked
        return GoalResponse.ACCEPT if can else GoalResponse.REJECT

    def _execute(self, kind, goal):
        if self.is_jammed:
            goal.abort()
        else:
            self.made.append(kind)
            self.put(*((0.0, True) if kind is Dock else (0.4, False, math.pi)))
            time.sleep(0.2)  # a robot has arrived before its base says so
            goal.succeed()
        return kind.Result(is_docked=self._is_docked)


@pytest.fixture
def base(probe, start_node):
    base = Base(probe, start_node)
    yield base
    for server in base.servers:
        server.destroy()


@pytest.mark.parametrize(
    ("out", "is_docked", "made"),
    [(0.0, True, [Undock]), (0.03, False, [Dock, Undock]), (0.2, False, [Dock, Undock]), (0.15, True, [Undock])],
    ids=["docked", "off its contacts", "half out", "localised badly"],
)
def test_it_ends_an_undocking_out_and_turned_round_and_docks_again(base, out, is_docked, made):
    base.put(out, is_docked)
    report = base.ask(1, "undock")
    assert (report.manoeuvred, base.made) == (1, made)
    assert (*report.position, abs(report.yaw)) == pytest.approx((0.6, 2.0, math.pi), abs=1e-3)
    assert base.ask(2, "dock").manoeuvred == 2
    assert base.made == [*made, Dock]


def test_a_jammed_base_is_not_taken_for_undocked(base):
    base.is_jammed = True
    base.put(0.0, True)
    report = base.ask(1, "undock")
    assert (report.manoeuvred, report.detail) == (0, "the Create 3 has failed to undock")


def test_a_dock_that_is_not_seen_is_named(base):
    base.sees_dock = False
    base.put(0.4, False)
    report = base.ask(1, "dock")
    assert (report.manoeuvred, report.detail) == (0, "the Create 3 does not see its dock")

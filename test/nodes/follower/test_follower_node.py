"""darp_follower on its own timer, as on a real robot. The probe plays the planner and the base."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist
from ros_probe import BEST_EFFORT, RELIABLE
from ros_samples import pose
from sensor_msgs.msg import LaserScan

from darp_ros.model.protocol import Release
from darp_ros.nodes.common.link_messages import path_from_release

AHEAD = path_from_release(Release(7, ((0.0, 0.0), (3.0, 0.0)), (0.0, 3.0)), "map")


class Robot:
    """It never gets anywhere, so its follower drives for as long as it may."""

    def __init__(self, probe, start_node, **parameters):
        self._probe = probe
        self.commands = probe.listen("a/cmd_vel", Twist, RELIABLE)
        self._reports = probe.listen("a/follower_status", DiagnosticStatus, RELIABLE)
        self.process = start_node("follower", parameters, "-r", "__ns:=/a")
        probe.publish("a/pose", pose(0.0, 0.0), BEST_EFFORT)
        probe.publish("a/released_path", AHEAD, RELIABLE)

    def drives(self):
        self._reports.clear()
        self._probe.until(lambda: self._says("driving") and self.commands and self.commands[-1].linear.x == 0.5)

    def stops(self, reason):
        self._probe.until(lambda: self._says(reason) and self.commands[-1:] == [Twist()])

    def _says(self, activity):
        return self._reports and self._reports[-1].message == activity


def scan(ahead):
    return LaserScan(angle_min=-0.1, angle_increment=0.1, range_max=5.0, ranges=[ahead] * 3)


def test_it_stops_at_any_doubt_and_drives_on_when_that_is_gone(probe, start_node):
    robot = Robot(probe, start_node, scan_topic="scan")
    robot.stops("no scan")
    probe.publish("a/scan", scan(4.0), BEST_EFFORT)
    robot.drives()
    for topic, bad, good, reason in [
        ("a/scan", scan(0.3), scan(4.0), "blocked"),
        ("a/pose", pose(0.0, 0.0, frame="nowhere"), pose(0.0, 0.0), "no pose"),
        ("a/pose", None, pose(0.0, 0.0), "no pose"),
        ("a/released_path", path_from_release(Release(0), "map"), AHEAD, "held"),
        ("a/released_path", None, AHEAD, "no planner"),
    ]:
        if bad is None:
            probe.withdraw(topic)
        else:
            probe.publish(topic, bad, RELIABLE)
        robot.stops(reason)
        probe.publish(topic, good, RELIABLE)
        robot.drives()
    speeds = np.array([command.linear.x for command in robot.commands])
    assert speeds.min() == 0
    assert speeds.max() == 0.5


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda number: number.name)
def test_its_last_word_is_zero(probe, start_node, number):
    robot = Robot(probe, start_node)
    robot.drives()
    robot.process.send(number)
    probe.until(lambda: not robot.process.running and not probe.node.count_publishers("a/cmd_vel"))
    probe.until(lambda: robot.commands[-1] == Twist())
    assert robot.process.wait() == 0

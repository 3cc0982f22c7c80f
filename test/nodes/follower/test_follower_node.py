"""darp_follower on its own timer, as on a real robot. The probe plays the planner and the base."""

import json
import math
import signal

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped, Twist
from ros_probe import BEST_EFFORT, RELIABLE
from ros_samples import pose
from sensor_msgs.msg import LaserScan, NavSatFix
from std_msgs.msg import Bool, String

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

    def stops(self, reason, detail=""):
        self._probe.until(lambda: self._says(reason, detail) and self.commands[-1:] == [Twist()])

    def _says(self, activity, detail=""):
        return self._reports and self._reports[-1].message == activity and detail in str(self._reports[-1].values)


def scan(ahead):
    return LaserScan(angle_min=-0.1, angle_increment=0.1, range_max=5.0, ranges=[ahead] * 3)


def all_round(beams, others=math.inf, frame=""):
    """A scan with a beam for each degree. `beams` has the ranges that differ from the `others`."""
    ranges = [beams.get(degrees, others) for degrees in range(-180, 180)]
    message = LaserScan(angle_min=-math.pi, angle_increment=math.pi / 180, range_min=0.1, range_max=5.0, ranges=ranges)
    message.header.frame_id = frame
    return message


def briefing(**values):
    usual = {"format": 1, "robot_radius": 0.2, "safety_margin": 0.05, "route": 7, "until": 3.0, "paused": False}
    return String(data=json.dumps(usual | values))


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
    for activity in ("driving", "blocked", "no scan", "no pose", "held", "no planner"):
        assert f"]: {activity}" in robot.process.output, "each change is logged"


def test_it_keeps_to_a_briefed_speed_and_stands_while_two_planners_brief_it(probe, start_node):
    robot = Robot(probe, start_node)
    robot.drives()
    probe.publish("a/briefing", briefing(speed=0.15, instance="first"), RELIABLE)
    probe.until(lambda: robot.commands[-1].linear.x == 0.15)
    rival = probe.node.create_publisher(String, "a/briefing", RELIABLE)
    timer = probe.node.create_timer(0.07, lambda: rival.publish(briefing(instance="second")))
    robot.stops("cannot drive", "two planners")
    timer.cancel()
    probe.until(lambda: robot.commands[-1].linear.x == 0.15)


def test_a_steered_body_refuses_a_path_without_yaws_and_reverses_along_one_with_them(probe, start_node):
    body = {"footprint": "[[1, 0.3], [-0.3, 0.3], [-0.3, -0.3], [1, -0.3]]", "min_turning_radius": 1.0}
    robot = Robot(probe, start_node, **body, allow_reversing=True, reverse_blind=True)
    robot.stops("cannot drive", "a path with yaws")
    back = Release(8, ((0.0, 0.0), (-3.0, 0.0)), (0.0, 3.0), (0.0, 0.0))
    probe.publish("a/released_path", path_from_release(back, "map"), RELIABLE)
    probe.until(lambda: robot.commands[-1].linear.x < -0.4)


def test_a_scan_means_what_rep_117_says_and_one_that_tf2_does_not_place_is_warned_of(probe, start_node):
    robot = Robot(probe, start_node, scan_topic="scan")
    ahead, failed_beams, own_post = range(-25, 26), dict.fromkeys((-9, 0, 1, 2), math.nan), {5: 0.188, 6: 0.188}
    for beams, others, reason in [
        ({}, math.nan, "no scan"),
        (dict.fromkeys(ahead, -math.inf), math.inf, "blocked"),
        (dict.fromkeys(ahead, math.nan), math.inf, "no scan"),
    ]:
        probe.publish("a/scan", all_round(failed_beams | own_post, frame="laser"), BEST_EFFORT)
        robot.drives()
        probe.publish("a/scan", all_round(beams, others, "laser"), BEST_EFFORT)
        robot.stops(reason, "shows nothing" if reason == "no scan" else "")
    assert robot.process.output.count("tf2 does not place the scan's frame 'laser'") == 1


@pytest.mark.parametrize("told_by", ["settings", "tf2"])
def test_a_turned_scanner_is_placed(probe, start_node, told_by):
    if told_by == "tf2":
        messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs is not installed")
        mount = TransformStamped(child_frame_id="laser")
        mount.header.frame_id = "base_link"
        mount.transform.rotation.z = mount.transform.rotation.w = math.sqrt(0.5)
        probe.publish("a/tf_static", messages.TFMessage(transforms=[mount]))
    robot = Robot(probe, start_node, scan_topic="scan", scan_yaw=math.pi / 2 * (told_by == "settings"))
    probe.publish("a/scan", all_round({0: 0.3}, frame="laser"), BEST_EFFORT)
    robot.drives()
    probe.publish("a/scan", all_round({-90: 0.3}, frame="laser"), BEST_EFFORT)
    robot.stops("blocked")
    assert "tf2 does not place" not in robot.process.output


def test_it_stops_while_its_localiser_is_unsure(probe, start_node):
    robot = Robot(probe, start_node, pose_topic="amcl_pose")
    estimate = pose(0.0, 0.0, PoseWithCovarianceStamped)
    probe.publish("a/amcl_pose", estimate, BEST_EFFORT)
    estimate.pose.covariance[7] = 4.0
    robot.stops("no pose", "unsure of the pose by 2.0 m")
    estimate.pose.covariance[7] = 0.25  # as AMCL starts
    robot.drives()


def test_a_briefing_switches_the_tool_and_checks_the_radius(probe, start_node):
    tool = probe.listen("a/brush", Bool)
    robot = Robot(probe, start_node, tool_topic="brush")
    robot.drives()
    for work, on in [([[2.0, 3.0]], False), ([[0.0, 3.0]], True)]:
        probe.publish("a/briefing", briefing(work=work, a_later_key=1), RELIABLE)
        probe.until(lambda on=on: tool[-1:] == [Bool(data=on)])
    probe.publish("a/briefing", briefing(work=[[0.0, 3.0]], robot_radius=0.1), RELIABLE)
    robot.stops("cannot drive", "robot_radius is 0.2 m")
    probe.until(lambda: not tool[-1].data)
    probe.publish("a/briefing", briefing(format=2), RELIABLE)
    probe.until(lambda: "have format 2" in robot.process.output)
    robot.drives()  # by released_path alone


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda number: number.name)
def test_its_last_words_are_zero_and_the_tool_off(probe, start_node, number):
    if number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN:
        pytest.skip("the tests run under nohup, which a node respects")
    tool = probe.listen("a/brush", Bool)
    robot = Robot(probe, start_node, tool_topic="brush")
    robot.drives()
    probe.until(lambda: tool and tool[-1].data)
    robot.process.send(number)
    probe.until(lambda: not robot.process.running and not probe.node.count_publishers("a/cmd_vel"))
    probe.until(lambda: robot.commands[-1] == Twist() and not tool[-1].data)
    assert robot.process.wait() == 0


def test_in_lockstep_a_drone_answers_a_step_whose_fix_came_late(probe, start_node):
    pytest.importorskip("pyproj")
    setpoints = probe.listen("mavros/setpoint_position/local", PoseStamped, RELIABLE)
    follower = start_node("follower", {"driver": "mavros", "field_origin": [52.0, 5.0], "lockstep": True})
    probe.publish("mavros/local_position/pose", pose(0.0, 0.0), BEST_EFFORT)
    probe.until(lambda: "no pose" in follower.output)
    probe.publish("mavros/global_position/global", NavSatFix(latitude=52.0, longitude=5.0), BEST_EFFORT)
    assert probe.until(lambda: setpoints)[0].pose.position.x == pytest.approx(0)

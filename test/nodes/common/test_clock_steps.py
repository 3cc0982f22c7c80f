"""Nodes whose wall clock steps. Each step is longer than a test's patience, so no speed need be asserted."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Path
from ros_probe import BEST_EFFORT, RELIABLE
from ros_process import PATIENCE
from ros_samples import grid, pose, room
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix
from stepped_clock import SteppedClock

from darp_ros.model.protocol import Release
from darp_ros.nodes.common.link_messages import path_from_release
from darp_ros.nodes.common.messages import seconds, stamp_from_seconds

AHEAD = path_from_release(Release(7, ((0.0, 0.0), (3.0, 0.0)), (0.0, 3.0)), "map")


def stamped_by(clock, messages):
    return len(messages) > 3 and all(abs(seconds(one.header.stamp) - clock.now) < PATIENCE for one in messages[-3:])


def test_cmd_vel_goes_on_in_ros_time_and_still_stops(probe, start, tmp_path):
    clock = SteppedClock(tmp_path)
    commands = probe.listen("cmd_vel", TwistStamped, RELIABLE)
    start(*clock.command("follower", {"velocity_type": "twist_stamped"}))
    probe.publish("pose", pose(0.0, 0.0), BEST_EFFORT)
    probe.publish("released_path", AHEAD, RELIABLE)
    for minutes in (0, 10, -20):
        clock.step(minutes)
        probe.until(lambda: stamped_by(clock, commands) and commands[-1].twist.linear.x == 0.5)
    probe.withdraw("released_path")
    probe.until(lambda: commands[-1].twist.linear.x == 0)


def test_setpoints_go_on_in_ros_time_and_a_silent_receiver_is_still_noticed(probe, start, tmp_path):
    pytest.importorskip("pyproj")
    clock = SteppedClock(tmp_path)
    setpoints = probe.listen("mavros/setpoint_position/local", PoseStamped, RELIABLE)
    statuses = probe.listen("follower_status", DiagnosticStatus, RELIABLE)
    start(*clock.command("follower", {"driver": "mavros", "field_origin": [52.0, 5.0]}))
    probe.publish("released_path", AHEAD, RELIABLE)
    local, fix = pose(0.0, 0.0), NavSatFix(latitude=52.0, longitude=5.0)
    probe.publish("mavros/local_position/pose", local, BEST_EFFORT)
    probe.publish("mavros/global_position/global", fix, BEST_EFFORT)

    def stamp():
        local.header.stamp = fix.header.stamp = stamp_from_seconds(clock.now)

    probe.node.create_timer(0.05, stamp)
    for minutes in (0, -10):
        clock.step(minutes)
        probe.until(lambda: stamped_by(clock, setpoints))
    probe.withdraw("mavros/global_position/global")
    probe.until(lambda: statuses and "no fresh message on /mavros/global_position/global" in str(statuses[-1].values))


def test_the_planner_goes_on_releasing(probe, start, tmp_path):
    clock = SteppedClock(tmp_path)
    releases = probe.listen("a/released_path", Path, RELIABLE)
    start(*clock.command("planner", {"robots": ["a"]}))
    probe.publish("map", grid(room()))
    probe.until(lambda: releases)
    clock.step(-10)
    releases.clear()
    probe.until(lambda: len(releases) > 4)


def test_under_use_sim_time_stamps_are_simulated(probe, start_node):
    commands = probe.listen("cmd_vel", TwistStamped, RELIABLE)
    start_node("follower", {"velocity_type": "twist_stamped", "use_sim_time": True})
    probe.publish("pose", pose(0.0, 0.0), BEST_EFFORT)
    probe.publish("released_path", AHEAD, RELIABLE)
    clock = Clock()

    def speed_after(step):
        clock.clock = stamp_from_seconds(seconds(clock.clock) + step)
        probe.publish("/clock", clock, RELIABLE)
        return commands[-1].twist.linear.x if commands else 0.0

    probe.until(lambda: speed_after(0.01) > 0)
    assert 0 < seconds(commands[-1].header.stamp) <= seconds(clock.clock)

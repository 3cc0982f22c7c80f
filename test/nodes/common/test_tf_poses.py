"""Poses from tf2's topics."""

import math

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
pytest.importorskip("tf2_msgs", reason="tf2_msgs is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry, Path
from ros_probe import RELIABLE
from ros_samples import grid, is_tour_from, pose, room
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from darp_ros.model.protocol import Release
from darp_ros.nodes.common.link_messages import path_from_release, report_from_status


def transforms(*links, seconds=5):
    """Each link is the parent, the child, x, y and a quaternion."""
    message = TFMessage()
    for parent, child, x, y, turn in links:
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id, link.header.stamp.sec = parent, seconds
        link.transform.translation.x, link.transform.translation.y = x, y
        rotation = link.transform.rotation
        rotation.x, rotation.y, rotation.z, rotation.w = turn
        message.transforms.append(link)
    return message


STRAIGHT, LEFT, UPSIDE_DOWN = (0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.5**0.5, 0.5**0.5), (1.0, 0.0, 0.0, 0.0)


def test_the_planner_takes_prefixed_frames_topics_of_their_own_and_a_pose_in_odom(probe, start_node):
    parameters = {"robots": ["a", "b", "c", "d"], "a.base_frame": "a/base_link"}
    for name in "bc":
        parameters |= {f"{name}.base_frame": "base_link", f"{name}.tf_topic": f"/{name}/tf"}
    start_node("planner", parameters)
    paths = {name: probe.listen(f"{name}/coverage_path", Path) for name in "abcd"}
    probe.publish("map", grid(room()))
    probe.publish("d/pose", pose(0.5, 0.0, Odometry, frame="d/odom"))
    probe.status("darp_planner: robot d", "no transform from 'd/odom' to 'map'")

    shared = [("map", "a/odom", 0.0, 0.5, STRAIGHT), ("a/odom", "a/base_link", 0.5, 0.0, STRAIGHT)]
    probe.publish("/tf", transforms(*shared, ("map", "d/odom", 3.5, 2.0, LEFT)), RELIABLE)
    probe.publish("/b/tf", transforms(("map", "base_link", 3.5, 0.5, STRAIGHT)), RELIABLE)
    probe.publish("/c/tf_static", transforms(("map", "odom", 0.5, 2.0, STRAIGHT)))
    probe.publish("/c/tf", transforms(("odom", "base_link", 0.0, 0.5, STRAIGHT), seconds=2**31 - 1), RELIABLE)
    probe.until(lambda: all(paths.values()))
    for name, start in zip("abcd", [(0.5, 0.5), (3.5, 0.5), (0.5, 2.5), (3.5, 2.5)], strict=True):
        assert is_tour_from(paths[name][-1], *start)


def test_a_follower_steers_by_tf_on_any_clock_places_its_scan_and_stops_when_tf_freezes(probe, start_node):
    start_node("follower", {"base_frame": "base_link", "tf_topic": "tf", "scan_topic": "scan"}, "-r", "__ns:=/a")
    statuses = probe.listen("a/follower_status", DiagnosticStatus, RELIABLE)
    probe.publish(
        "a/released_path", path_from_release(Release(7, ((1.0, 0.0), (1.0, 3.0)), (0.0, 3.0)), "map"), RELIABLE
    )
    probe.publish("a/tf_static", transforms(("base_link", "laser", 0.1, 0.0, UPSIDE_DOWN)))
    scan = LaserScan(angle_increment=0.1, range_max=5.0, ranges=[math.inf] * 3 + [0.2])
    scan.header.frame_id = "laser"
    probe.publish("a/scan", scan, RELIABLE)
    seconds = iter(range(1, 10**6))

    def blocked_while_tf_goes_on():
        probe.publish("a/tf", transforms(("map", "base_link", 1.0, 0.0, LEFT), seconds=next(seconds)), RELIABLE)
        return statuses and statuses[-1].message == "blocked"

    probe.until(blocked_while_tf_goes_on)
    report = report_from_status(statuses[-1])
    assert report.position == pytest.approx((1.0, 0.0))
    assert report.obstacle[0] == pytest.approx((1 + 0.2 * math.sin(0.3), 0.1 + 0.2 * math.cos(0.3)), abs=1e-3)
    probe.until(lambda: statuses[-1].message == "no pose")

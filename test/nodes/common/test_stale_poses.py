"""Which pose counts, as localisers lag or stop, clocks step back, and followers come and go."""

import math
import time
from importlib.util import find_spec

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry, Path
from ros_probe import RELIABLE
from ros_samples import grid, is_tour_from, pose, room
from std_srvs.srv import Trigger

from darp_ros.model.protocol import Activity, Release, Report
from darp_ros.nodes.common.link_messages import path_from_release, report_from_status, status_from_report
from darp_ros.nodes.common.messages import stamp_from_seconds

needs_tf = pytest.mark.skipif(not find_spec("tf2_msgs"), reason="tf2_msgs is not installed")


class Link:
    """A moving transform, with a stamp `ahead` of the clock. It is silent while `x` is None."""

    def __init__(self, probe, topic, parent, child, x, ahead=0.0):
        from tf2_msgs.msg import TFMessage

        self.x, self.ahead, self.frozen = x, ahead, False
        link = TransformStamped(child_frame_id=child)
        link.header.frame_id = parent
        link.transform.translation.y = 0.3
        publisher = probe.node.create_publisher(TFMessage, topic, 10)

        def send():
            if self.x is not None:
                link.transform.translation.x = self.x
                if not self.frozen:
                    link.header.stamp = stamp_from_seconds(time.time() + self.ahead)
                publisher.publish(TFMessage(transforms=[link]))

        probe.node.create_timer(0.05, send)


def reports(probe, start_node, name, **parameters):
    """Start a follower, and return a function that waits for a report that fits."""
    start_node("follower", parameters, "-r", f"__ns:=/{name}")
    statuses = probe.listen(f"{name}/follower_status", DiagnosticStatus, RELIABLE)
    probe.publish(f"{name}/released_path", path_from_release(Release(0), "map"), RELIABLE)

    def says(x=None, detail=""):
        def fits():
            report = report_from_status(statuses[-1])
            return report.position == pytest.approx((x, 0.6)) if x else detail in report.detail

        statuses.clear()
        probe.until(lambda: statuses and fits())

    return says


def report_at(probe, name, x, y):
    report = Report(Activity.HELD, position=(x, y), frame="map")
    probe.publish(f"{name}/follower_status", status_from_report(report), RELIABLE)
    probe.status(f"darp_planner: robot {name}", "held")


@needs_tf
def test_a_follower_joins_the_newest_links_and_notices_when_one_stops(probe, start_node):
    localiser = Link(probe, "/tf", "map", "wheels", 1.0, ahead=-100.0)  # no time in common with the odometry
    odometry = Link(probe, "/tf", "wheels", "body", 0.5)
    says = reports(probe, start_node, "a", base_frame="body")
    by_topic = reports(probe, start_node, "b")
    probe.publish("b/pose", pose(0.25, 0.3, Odometry, frame="wheels"), RELIABLE)
    says(1.5)
    by_topic(1.25)
    odometry.frozen = True
    says(detail="the frame body on /tf is not being updated")
    odometry.frozen, odometry.x = False, math.nan
    says(detail="not finite")
    odometry.x = 0.75
    says(1.75)
    localiser.frozen = True
    for follower in (says, by_topic):
        follower(detail="the transform from 'wheels' to 'map' on /tf is not being updated")
    localiser.frozen, localiser.x = False, 2.0
    says(2.75)


@needs_tf
@pytest.mark.skipif(not find_spec("nav2_msgs"), reason="nav2_msgs is not installed")
def test_a_docked_robot_keeps_its_pose_while_its_localiser_gets_no_scans(probe, start_node):
    localiser, odometry = Link(probe, "/tf", "map", "odom", 1.0), Link(probe, "/tf", "odom", "base_link", 0.5)
    docked = reports(probe, start_node, "a", base_frame="base_link", dock_distance=0.7)
    free = reports(probe, start_node, "b", base_frame="base_link")
    docked(1.5)
    free(1.5)
    localiser.frozen = True
    free(detail="is not being updated")
    odometry.x = 0.25
    docked(1.25)


@needs_tf
def test_transforms_count_after_their_clock_has_stepped_back(probe, start_node):
    links = [Link(probe, "/tf", "map", "odom", 1.0), Link(probe, "/tf", "odom", "base_link", 0.5)]
    says = reports(probe, start_node, "a", base_frame="base_link")
    says(1.5)
    for link in links:
        link.ahead, link.x = -600.0, 2.0
    says(4.0)


@needs_tf
def test_the_planner_leaves_tf_while_a_follower_reports_and_takes_it_up_afresh(probe, start_node):
    parameters = {"robots": ["a", "b", "c"], "a.base_frame": "base_link", "a.tf_topic": "/a/tf"}
    start_node("planner", parameters | {"b.base_frame": "b/base_link", "c.base_frame": "c/base_link"})
    paths = probe.listen("a/coverage_path", Path)
    probe.publish("map", grid(room()))
    Link(probe, "/a/tf", "map", "odom", 0.0)
    Link(probe, "/tf", "map", "odom", 0.0)
    a, b = Link(probe, "/a/tf", "odom", "base_link", 0.6), Link(probe, "/tf", "odom", "b/base_link", 2.6)
    Link(probe, "/tf", "odom", "c/base_link", 3.4)  # has no follower, so /tf stays
    probe.until(lambda: paths)

    report_at(probe, "a", 0.6, 2.4)
    report_at(probe, "b", 3.4, 2.4)
    a.x = b.x = None
    probe.until(lambda: not probe.node.count_subscribers("/a/tf") and not probe.node.count_subscribers("/a/tf_static"))
    assert probe.node.count_subscribers("/tf") == 1

    for name in "ab":
        probe.withdraw(f"{name}/follower_status")
    probe.status("darp_planner: plan", "the pose of a (/a/tf has no transform")
    probe.status("darp_planner: plan", "the pose of b (the")
    a.x, b.x = 1.2, 2.6
    probe.until(lambda: probe.answer(probe.request("/darp_planner/replan", Trigger)).success)
    probe.until(lambda: is_tour_from(paths[-1], 1.2, 0.6))


def test_a_pose_that_the_robot_has_left_behind_does_not_come_back(probe, start_node):
    start_node("planner", {"robots": ["parked", "gone"]})
    probe.publish("map", grid(room()))
    probe.publish("parked/pose", pose(0.6, 0.6))
    probe.publish("gone/pose", pose(3.4, 0.6))
    probe.status("darp_planner: plan", "planned")
    report_at(probe, "parked", 0.7, 0.6)
    report_at(probe, "gone", 3.4, 2.4)
    for name in ("parked", "gone"):
        probe.withdraw(f"{name}/follower_status")
    assert "parked" not in probe.status("darp_planner: plan", "the pose of gone (no fresh message").message


def test_a_pose_topic_that_is_one_of_the_planners_own_is_refused(probe, start_node):
    start_node("planner", {"robots": ["a"], "a.pose_topic": "a/coverage_path"})
    probe.status("darp_planner: robot a", "carries nav_msgs/msg/Path")

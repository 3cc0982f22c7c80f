"""What a follower makes of covariances, satellite positions, several batteries and a scanner's frame."""

from importlib.util import find_spec

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from ros_probe import RELIABLE
from ros_samples import pose
from sensor_msgs.msg import BatteryState, LaserScan, NavSatFix

from darp_ros.model.protocol import Activity, Release
from darp_ros.nodes.common.link_messages import path_from_release, report_from_status

needs_tf = pytest.mark.skipif(not find_spec("tf2_msgs"), reason="tf2_msgs is not installed")


@pytest.fixture
def follower(probe, start_node):
    """follower(**parameters) starts one, and returns a function that waits for a new report that fits."""

    def start(frame="map", **parameters):
        statuses = probe.listen("follower_status", DiagnosticStatus, RELIABLE)
        start_node("follower", parameters)
        probe.publish("released_path", path_from_release(Release(0), frame), RELIABLE)

        def says(fits):
            statuses.clear()
            return probe.until(lambda: statuses and fits(report := report_from_status(statuses[-1])) and report)

        return says

    return start


def unsure(deviation, kind=Odometry, frame="map"):
    message = pose(0.0, 0.0, kind, frame)
    message.pose.covariance[7] = deviation**2
    return message


def publish_base(probe, child):
    from tf2_msgs.msg import TFMessage

    publisher = probe.node.create_publisher(TFMessage, "/tf", 10)
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id = "map"

    def send():
        link.header.stamp = probe.node.get_clock().now().to_msg()
        publisher.publish(TFMessage(transforms=[link]))

    probe.node.create_timer(0.05, send)


def test_a_rover_minds_its_odometrys_covariance_its_fix_and_its_lowest_battery(probe, follower):
    says = follower(field_origin=[52.0, 5.0], battery_topic="battery")
    probe.publish("pose", unsure(0.2), RELIABLE)
    says(lambda report: report.error == pytest.approx(0.4))
    probe.publish("pose", unsure(3.0), RELIABLE)
    assert says(lambda report: "unsure of the pose by 3.0 m" in report.detail).activity is Activity.NO_POSE

    probe.publish("pose", unsure(0.0), RELIABLE)
    probe.publish("gps/fix", NavSatFix(latitude=52.0001, longitude=5.0), RELIABLE)
    assert says(lambda report: "11.1 m from its GPS fix" in report.detail).activity is Activity.NO_POSE
    probe.publish("gps/fix", NavSatFix(latitude=52.0, longitude=5.0), RELIABLE)
    says(lambda report: report.activity is Activity.HELD)

    batteries = probe.node.create_publisher(BatteryState, "battery", 10)
    states = [BatteryState(percentage=0.16, location="id0"), BatteryState(percentage=0.65, location="id1")]
    probe.node.create_timer(0.1, lambda: [batteries.publish(state) for state in states])
    says(lambda report: report.battery == pytest.approx(0.16))
    for _ in range(5):
        assert says(lambda report: True).battery == pytest.approx(0.16)


def test_the_drift_of_wheel_odometry_stops_nothing(probe, follower):
    says = follower("odom")
    probe.publish("pose", unsure(3.0, frame="odom"), RELIABLE)
    assert says(lambda report: report.activity is Activity.HELD).error == pytest.approx(0.1)


@needs_tf
def test_a_pose_from_tf_has_the_covariance_of_amcl_while_that_runs(probe, follower):
    says = follower(base_frame="base_link")
    publish_base(probe, "base_link")
    probe.publish("amcl_pose", unsure(2.0, PoseWithCovarianceStamped))
    says(lambda report: "unsure of the pose by 2.0 m" in report.detail)
    probe.withdraw("amcl_pose")
    says(lambda report: report.activity is Activity.HELD)


@needs_tf
def test_a_scanner_whose_frame_lacks_the_robots_prefix_is_told_its_name(probe, follower):
    says = follower(base_frame="robot1/base_link", scan_topic="scan")
    publish_base(probe, "robot1/base_link")
    scan = LaserScan(range_max=3.5, angle_increment=0.1, ranges=[1.0] * 62)
    scan.header.frame_id = "base_scan"
    probe.publish("scan", scan, RELIABLE)
    assert says(lambda report: "'robot1/base_scan'" in report.detail).activity is Activity.NO_SCAN

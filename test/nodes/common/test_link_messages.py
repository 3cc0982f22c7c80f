"""Releases and reports, to messages and back."""

import math
from dataclasses import replace

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.serialization import deserialize_message, serialize_message

from darp_ros.model.errors import InputError
from darp_ros.model.protocol import Activity, Release, Report
from darp_ros.nodes.common.link_messages import (
    path_from_release,
    release_from_path,
    report_from_status,
    status_from_report,
)
from darp_ros.nodes.common.messages import yaw_of

ROUTE = 1_800_000_000_123_456_789  # more digits than a float holds
BEND = Release(ROUTE, ((0.0, 0.0), (1.0, 0.0), (1.0, 2.5)), (10.25, 11.25, 13.75))


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("release", [Release(0), Release(ROUTE, ((1.0, 2.0),), (0.5,)), BEND])
def test_a_release_arrives_as_it_was_sent(release):
    assert release_from_path(sent(path_from_release(release, "map"))) == release


def test_a_released_path_is_headed_along_itself():
    headings = [yaw_of(pose.pose.orientation) for pose in path_from_release(BEND, "map").poses]
    assert headings == pytest.approx([0, math.pi / 2, math.pi / 2])


def test_a_path_that_is_not_finite_releases_nothing():
    path = path_from_release(BEND, "map")
    path.poses[1].pose.position.y = math.nan
    assert release_from_path(path) == Release(ROUTE)


@pytest.mark.parametrize(
    ("report", "level"),
    [
        (Report(Activity.DRIVING, True, ROUTE, 1.5, (1.0, -2.0)), DiagnosticStatus.OK),
        (Report(Activity.BLOCKED, False, ROUTE, 1.5, (1.0, -2.0), ((1.25, -2.0),)), DiagnosticStatus.WARN),
        (Report(Activity.NO_POSE), DiagnosticStatus.WARN),
    ],
)
def test_a_report_arrives_as_it_was_sent(report, level):
    report = replace(report, frame="map", detail='a "detail"')
    status = sent(status_from_report(report))
    assert report_from_status(status) == report
    assert status.level == level


@pytest.mark.parametrize(("key", "text"), [("along", "NaN"), ("route", "1e999"), ("position", "[1]"), ("moving", "")])
def test_a_malformed_report_is_refused(key, text):
    status = status_from_report(Report(Activity.HELD))
    next(pair for pair in status.values if pair.key == key).value = text
    with pytest.raises(InputError, match="not a follower's status"):
        report_from_status(status)

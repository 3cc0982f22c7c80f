"""Releases, briefings and reports, to messages and back."""

import math
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String

from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Activity, Briefing, Release, Report
from darp_ros.nodes.common.link_messages import (
    briefing_from_text,
    path_from_release,
    release_from_path,
    report_from_status,
    status_from_report,
    text_from_briefing,
)
from darp_ros.nodes.common.messages import yaw_of

ROUTE = 1_800_000_000_123_456_789  # more digits than a float holds
BEND = Release(ROUTE, ((0.0, 0.0), (1.0, 0.0), (1.0, 2.5)), (10.25, 11.25, 13.75))


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


@pytest.mark.parametrize("release", [Release(0), Release(ROUTE, ((1.0, 2.0),), (0.5,)), BEND])
def test_a_release_arrives_as_it_was_sent(release):
    assert release_from_path(sent(path_from_release(release, "map"))) == release


def test_a_bodys_yaws_arrive_unwrapped_and_are_told_from_a_paths_headings():
    points = ((0.0, 0.0), (0.0, 0.0), (0.0, 0.0), (0.8, 0.6))
    release = Release(ROUTE, points, (0.0, 0.25, 0.5, 1.5), (2.8, 3.3, 3.8, 3.8))
    path = sent(path_from_release(release, "map"))
    heard = release_from_path(path)
    assert heard.yaws == pytest.approx(release.yaws)
    assert replace(heard, yaws=release.yaws) == release
    assert {pose.pose.position.z for pose in path_from_release(BEND, "map").poses} == {0}
    path.poses[2].pose.orientation.w = math.nan
    assert release_from_path(path) == Release(ROUTE)


def test_a_body_is_briefed_and_reported_and_an_older_message_means_a_round_one():
    footprint = ((1.0, 0.3), (-0.2, 0.0), (1.0, -0.3))
    briefing = Briefing(0.05, 0.05, footprint=footprint, min_turning_radius=0.7, allow_reversing=True)
    assert briefing_from_text(text_from_briefing(briefing)) == briefing
    assert briefing_from_text(String(data='{"format": 1, "robot_radius": 1, "safety_margin": 0}')) == Briefing(1, 0)
    with pytest.raises(InputError, match="footprint"):
        briefing_from_text(text_from_briefing(replace(briefing, footprint=footprint[:2])))
    status = status_from_report(Report(Activity.HELD, takes_poses=True))
    assert report_from_status(status).takes_poses
    status.values = [pair for pair in status.values if pair.key != "takes_poses"]
    assert not report_from_status(status).takes_poses


def test_rules_are_briefed_and_a_speed_that_would_mean_no_limit_is_refused():
    briefing = Briefing(0.2, 0.05, has_rules=True, slow=((1.0, 2.5, 0.2),), barred=((3.0, 4.0),))
    assert briefing_from_text(text_from_briefing(briefing)) == briefing
    assert report_from_status(status_from_report(Report(Activity.HELD, takes_rules=True))).takes_rules
    with pytest.raises(InputError, match="not above 0"):
        briefing_from_text(text_from_briefing(replace(briefing, slow=((1.0, 2.5, 0.0),))))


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
        (Report(Activity.HELD, briefed=ROUTE, yaw=0.5, view=(1.0, 0.0), tool=False, battery=0.0), DiagnosticStatus.OK),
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


def test_an_unknown_charge_is_told_in_valid_json():
    status = status_from_report(Report(Activity.HELD, battery=math.nan))
    assert next(pair.value for pair in status.values if pair.key == "battery") == '"NaN"'
    assert math.isnan(report_from_status(status).battery)


def test_a_briefing_arrives_as_it_was_sent():
    briefing = Briefing(0.2, 0.05, ROUTE, 3.0, False, ((0.5, 2.0),), 1.5, 0.7, True, True, "dock", (1.0, 2.0, 0.5), 4)
    floor = Floor(np.eye(3, dtype=bool), 0.05, (1.0, 2.0, 0.0))
    heard = briefing_from_text(sent(text_from_briefing(replace(briefing, map=floor))))
    assert replace(heard, map=None) == briefing
    assert (heard.map.free.tolist(), heard.map.origin) == (floor.free.tolist(), floor.origin)


@pytest.mark.parametrize(
    "text", ["", "[]", "{}", '{"format": 1}', '{"format": 1, "robot_radius": NaN, "safety_margin": 0}']
)
def test_a_malformed_briefing_is_refused(text):
    with pytest.raises(InputError, match="not a briefing"):
        briefing_from_text(String(data=text))

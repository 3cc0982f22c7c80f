"""A rover's pose against its satellite position."""

import cmath
import math

import pytest

from darp_ros.formats.bundled import bundled
from darp_ros.launching.physical import station_programs
from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity, Release
from darp_ros.model.settings import Settings
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.robot.gps_check import GpsCheck

MOWER = Settings(robot_radius=0.5, safety_margin=0.2, speed=1.0, tool_width=1.0)


@pytest.mark.parametrize(
    ("keys", "fix", "deviation", "agrees"),
    [
        ({}, (10.65, 5.0), 0.0, True),  # the antenna may be anywhere on the body
        ({}, (10.75, 5.0), 0.0, False),
        ({}, (13.6, 5.0), 1.0, True),
        ({}, (13.8, 5.0), 1.0, False),
        ({"gps_x": 0.4}, (10.0, 5.55), 0.0, True),
        ({"gps_x": 0.4}, (10.4, 5.0), 0.0, False),  # the heading is a quarter turn out
    ],
)
def test_a_first_fix_must_be_at_the_antenna(keys, fix, deviation, agrees):
    check = GpsCheck(MOWER, Following(**keys))
    check.compare(fix, deviation, (10.0, 5.0, math.pi / 2), False, 0.0)
    assert (not check.refusal) is agrees


def test_one_stray_fix_stops_nothing():
    check = GpsCheck(MOWER, Following())
    for step, x in enumerate([0, 9, 0, 0, 9, 0]):
        check.compare((x, 0.0), 0.0, (0.0, 0.0, 0.0), True, step * 0.5)
        assert not check.refusal


def drive(truth, **keys):
    """Where a mower that is sent 20 m along x believes itself in the end, and its last report."""
    follower = Follower(MOWER, Following(**keys), VelocityDriver(MOWER, 0.1))
    x = 0.0
    for step in range(300):
        now = step * 0.1
        follower.hear_pose((x, 0.0, 0.0), now, now)
        if truth:
            follower.hear_gps((truth(x).real, truth(x).imag), 0.02, now)
        follower.hear_release(Release(1, ((x, 0.0), (20.0, 0.0)), (x, 20.0)), now)
        report = follower.step(now, 0.1)
        x += follower.driver.velocity[0] * 0.1
    return x, report


@pytest.mark.parametrize(("truth", "keys"), [(complex, {"gps_topic": "fix"}), (None, {})])
def test_a_mower_drives_if_its_fixes_agree_or_none_are_asked_for(truth, keys):
    assert drive(truth, **keys)[0] == pytest.approx(20, abs=0.05)


@pytest.mark.parametrize(
    ("truth", "said"), [(lambda x: x + 30 + 40j, "50.0 m from its GPS fix"), (None, "no GPS fix on fix")]
)
def test_a_mower_does_not_set_out_with_another_datum_or_without_the_fix_that_it_is_to_have(truth, said):
    x, report = drive(truth, gps_topic="fix")
    assert (x, report.activity, report.position) == (0.0, Activity.NO_POSE, None)
    assert said in report.detail


def test_a_mower_with_another_north_that_starts_at_the_datum_stops_as_that_shows():
    x, report = drive(lambda x: cmath.rect(x, math.pi / 2))
    assert 1 < x < 3
    assert "from its GPS fix" in report.detail


def test_the_station_names_the_rovers_that_need_no_fix(tmp_path, caplog):
    team = tmp_path / "team.yaml"
    team.write_text(
        f"format: 1\nmap: {bundled('lawn/lawn.geojson')}\nvehicle: rover\nfield_origin: [51.5, -1.2]\n"
        "robots: [{name: checked, gps_topic: fix}, {name: trusting}]"
    )
    station_programs({"team": str(team), "map": "", "map_topic": "/map", "rviz": "false", "use_sim_time": "false"})
    assert "set gps_topic for trusting:" in caplog.text

"""What a battery's readings mean, and when the tool runs."""

import math

import pytest

from darp_ros import load_team
from darp_ros.formats.bundled import bundled
from darp_ros.model.protocol import Activity, Briefing
from darp_ros.robot.payload import Gauge, Tool

WORKING = Briefing(0.15, 0.05, paused=False, work=((1.0, 5.0),))


@pytest.mark.parametrize(
    ("readings", "charge"),
    [
        ([], math.nan),
        ([0.5], 0.5),
        ([50], 0.5),
        ([50, 0.9], 0.009),
        ([1.02], 1.0),
        ([116.7], 1.0),
        ([0.5, math.nan, -1, math.inf, 255], 0.5),
    ],
)
def test_a_reading_has_one_meaning_until_it_is_stale(readings, charge):
    gauge = Gauge()
    for reading in readings:
        gauge.hear(reading, 0)
    assert gauge.charge(5) == pytest.approx(charge, nan_ok=True)
    assert math.isnan(gauge.charge(20))


@pytest.mark.parametrize(("volts", "charge"), [(12.6, 1.0), (11.65, 0.5), (11.0, 0.0), (10.8, 0.0)])
def test_a_turtlebot_3_is_empty_where_its_board_cuts_the_motors(volts, charge):
    gauge = Gauge(load_team(bundled("teams/turtlebot3.yaml")).following.battery_empty)
    gauge.hear(100 * (volts - 10.5) / (12.3 - 10.5), 0)
    assert gauge.charge(0) == pytest.approx(charge, abs=0.005)


@pytest.mark.parametrize(("location", "charge"), [("", 0.16), ("id1", 0.65), ("id7", math.nan)])
def test_of_several_batteries_the_lowest_counts_unless_one_is_named(location, charge):
    gauge = Gauge(location=location)
    for reading, place in [(0.16, "id0"), (0.65, "id1"), (-0.01, "id2")]:
        gauge.hear(reading, 0, place)
    assert gauge.charge(1) == pytest.approx(charge, nan_ok=True)


@pytest.mark.parametrize(("silent", "charge"), [("id0", math.nan), ("", 0.65)])
def test_another_battery_does_not_answer_for_a_named_one_that_has_fallen_silent(silent, charge):
    gauge = Gauge()
    gauge.hear(0.16, 0, silent)
    gauge.hear(0.65, 20, "id1")
    assert gauge.charge(20) == pytest.approx(charge, nan_ok=True)


@pytest.mark.parametrize(
    ("activity", "along", "seconds", "on"),
    [
        (Activity.DRIVING, 3, 1, True),
        (Activity.DRIVING, 6, 1, False),
        (Activity.WAITING, 3, 2, True),
        (Activity.WAITING, 3, 10, False),
        (Activity.NO_PLANNER, 3, 0.1, False),
        (Activity.NO_POSE, 3, 0.1, False),
    ],
)
def test_the_tool_runs_through_work_and_short_waits(activity, along, seconds, on):
    tool = Tool()
    tool.update(Activity.DRIVING, 2, WORKING, 0)
    tool.update(activity, along, WORKING, seconds)
    assert tool.on is on

"""What a battery's readings mean, and when the tool runs."""

import math

import pytest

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
        ([0.5, math.nan, -1, math.inf, 255], 0.5),
    ],
)
def test_a_reading_has_one_meaning_until_it_is_stale(readings, charge):
    gauge = Gauge()
    for reading in readings:
        gauge.hear(reading, 0)
    assert gauge.charge(5) == pytest.approx(charge, nan_ok=True)
    assert math.isnan(gauge.charge(20))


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

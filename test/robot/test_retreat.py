"""What a follower does by itself in a place without a link."""

import math
from dataclasses import replace

import numpy as np
import pytest
from briefed_loop import BEARINGS, DT, LINE, Briefed
from mission_samples import SETTINGS

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity, Release

LINK_TIMEOUT = 30
BENT = [(0.5, 1), (3, 1), (3.5, 1.5), (7.5, 1.5)]


def x_of(robot):
    return robot.world.poses["a"][0]


def drive(robot, seconds, wall=-3.0, linked=False, until=lambda: False):
    """Its x at each step, while a wall that the map lacks stands at this x."""
    xs = []
    while len(xs) < seconds / DT and not until():
        x, _, yaw = robot.world.poses["a"]
        with np.errstate(divide="ignore"):
            ranges = (wall - x) / np.cos(BEARINGS + yaw)
        robot.run(DT, linked, np.where((ranges > 0) & (ranges < 5), ranges, math.inf))
        xs.append(x_of(robot))
    return np.array(xs)


def shut_in(**briefed):
    """A robot that has lost its link, has turned back, and stands before a wall at x = 2."""
    following = Following(link_timeout=LINK_TIMEOUT, scan_topic="scan", tool_topic="tool")
    robot = Briefed(BENT, following=following, may_back_out=True, paused=False, speed=0.25, work=((0, 7.3),), **briefed)
    drive(robot, 3, linked=True)
    drive(robot, LINK_TIMEOUT, until=lambda: robot.reports[-1].backed_out)
    drive(robot, LINK_TIMEOUT, wall=2, until=lambda: robot.reports[-1].activity is Activity.BLOCKED)
    assert 2.15 < x_of(robot) < 2.5
    return robot


@pytest.mark.parametrize("briefed", [{"speed": 0.08, "turn_rate": 0.4}, {"pace": 0.2}, {"turn_acceleration": 0.1}])
def test_a_slowed_robot_turns_back_in_time_to_leave_a_dead_spot(briefed):
    robot = Briefed(LINE, following=Following(link_timeout=30), may_back_out=True, **briefed)
    last_heard = robot.run(8).position
    robot.run(29.9, linked=False)
    assert robot.reports[-1].backed_out
    assert robot.world.poses["a"][0] < last_heard[0] - 0.2


def test_it_waits_for_a_passer_by_on_its_way_back():
    robot = shut_in()
    assert drive(robot, 5, wall=2).max() < 2.5
    assert drive(robot, 20).max() < 2.5
    assert x_of(robot) < 1.0


def test_it_tries_the_way_on_if_the_way_back_stays_blocked_and_then_the_way_back_again():
    robot = shut_in()
    turned = robot.reports[-1]
    furthest = 0.5 + turned.along
    drive(robot, LINK_TIMEOUT, wall=2, until=lambda: x_of(robot) > furthest)
    assert x_of(robot) > furthest
    assert robot.world.poses["a"][1] == pytest.approx(1.5, abs=0.03)
    drive(robot, 2 * LINK_TIMEOUT)
    assert x_of(robot) < 1.0
    since = robot.reports[robot.reports.index(turned) :]
    assert {(report.along, report.tool, report.backed_out) for report in since} == {(turned.along, False, True)}


def test_the_way_on_keeps_to_what_is_briefed():
    robot = shut_in(until=4.0, has_rules=True, slow=((3.3, 3.8, 0.1),))
    xs = drive(robot, 2 * LINK_TIMEOUT, wall=2)
    start, end, until = (robot.route.point(along)[0] for along in (3.3, 3.8, 4.0))
    assert xs.max() == pytest.approx(until, abs=0.03)
    speeds = np.abs(np.diff(xs)) / DT
    assert speeds[(xs[1:] > start) & (xs[1:] < end)].max() <= 0.101


def test_a_robot_that_has_been_told_to_stop_does_not_take_the_way_on():
    robot = shut_in()
    robot.release = Release(robot.release.route)
    drive(robot, 0.2, wall=2, linked=True)
    assert drive(robot, 3 * LINK_TIMEOUT, wall=2).max() < 2.5


def test_it_stops_for_good_however_long_the_way_back_is_blocked():
    robot = shut_in()
    drive(robot, 3 * LINK_TIMEOUT, wall=2, until=lambda: robot.world.time > 3 + 3 * LINK_TIMEOUT)
    assert np.ptp(drive(robot, 20)) < 0.02
    assert robot.reports[-1].activity is Activity.NO_PLANNER


@pytest.mark.parametrize(("unheard", "heard", "is_crossed_again"), [(4, 0.2, True), (4, 2.5, False), (1, 0.2, False)])
def test_the_way_back_ends_where_the_robot_was_heard_for_more_than_a_moment(unheard, heard, is_crossed_again):
    robot = Briefed(LINE, following=Following(link_timeout=LINK_TIMEOUT), may_back_out=True)
    enters = robot.run(2).position[0]
    robot.run(unheard, linked=False)
    last_heard = robot.run(heard).position[0]
    robot.run(LINK_TIMEOUT, linked=False)
    assert robot.reports[-1].backed_out
    assert x_of(robot) == pytest.approx((enters if is_crossed_again else last_heard) - 0.5, abs=0.1)


@pytest.mark.parametrize("speed", [0.2, 0.5, 1.2])
def test_it_backs_out_well_beyond_the_edge_also_from_a_route_that_begins_there(speed):
    robot = Briefed(LINE, replace(SETTINGS, speed=speed), Following(link_timeout=LINK_TIMEOUT), may_back_out=True)
    for _ in range(2):
        for _ in range(round(45 / DT)):
            report = robot.run(DT, linked=x_of(robot) < 2)
        assert report.activity is Activity.ASTRAY
        assert 1.4 < x_of(robot) < 1.8
        robot.take([report.position, LINE[-1]])


def test_it_stops_at_once_for_a_pause_on_its_way_out():
    robot = Briefed(LINE, following=Following(link_timeout=LINK_TIMEOUT), may_back_out=True)
    drive(robot, 3, linked=True)
    drive(robot, LINK_TIMEOUT, until=lambda: robot.reports[-1].backed_out and x_of(robot) < 4)
    told_at = x_of(robot)
    robot.release = Release(0)
    robot.brief(may_back_out=False)
    assert robot.run(3).activity is Activity.HELD
    assert x_of(robot) > told_at - 0.2


@pytest.mark.parametrize(("down", "up"), [(3, 2), (0.8, 0.7)])
def test_a_link_that_comes_and_goes_turns_no_robot_back(down, up):
    robot = Briefed(LINE, following=Following(link_timeout=20), may_back_out=True, speed=0.15)
    while robot.world.time < 40:
        robot.run(up)
        robot.run(down, linked=False)
    assert not any(report.backed_out for report in robot.reports)
    assert max(report.trail for report in robot.reports) < 1.2


def test_a_robot_that_is_blocked_as_its_link_ends_still_has_a_way_back():
    robot = Briefed(LINE, following=Following(link_timeout=LINK_TIMEOUT, scan_topic="scan"), may_back_out=True)
    stands_at = drive(robot, 8, wall=2, linked=True)[-1]
    assert robot.reports[-1].activity is Activity.BLOCKED
    assert drive(robot, LINK_TIMEOUT, wall=2)[-1] < stands_at - 0.4

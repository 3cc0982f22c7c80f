"""One follower on a given path, in the light simulator."""

import math

import numpy as np
import pytest
from mission_samples import SETTINGS, room

from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.route import Route
from darp_ros.geometry.polylines import subdivide
from darp_ros.model.mission_settings import Disturbances, Following
from darp_ros.model.protocol import Activity, Release
from darp_ros.model.scan import Scan
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.simulation.world import World

DT = 0.05
BEARINGS = np.radians(np.arange(-180, 180))
# A hairpin, a lane 10 cm beside the last, a chamfer of 2 cm, shallow bends, and back to the start.
TOUR = np.array(
    [[1, 1], [3, 1], [1.5, 1], [1.5, 1.1], [3, 1.1], [3.02, 1.12], [3.02, 2], [2.5, 2.2], [1.5, 2.25], [1, 1]]
)


def ranges_with(value, first, last):
    """A scan that is clear but for the beams between so many degrees."""
    ranges = np.full(len(BEARINGS), np.inf)
    ranges[180 + first : 181 + last] = value
    return ranges


class Drive:
    def __init__(self, path=TOUR, following=None, disturbances=None, start=None):
        self.route = Route(7, Course(np.asarray(path, float)), 0.01)
        self.release = self.route.release(0, self.route.length)
        following = following or Following()
        self.follower = Follower(SETTINGS, following, VelocityDriver(SETTINGS, following.reaction_time))
        self.world = World(room(), SETTINGS, {"a": start or (*path[0], 2.0)}, DT, disturbances or Disturbances(), {})
        self.positions, self.commands = [], [(0.0, 0.0)]

    def step(self, pose=True, release=True, ranges=None):
        now = self.world.time
        if ranges is not None:
            self.follower.hear_scan(Scan(BEARINGS, ranges, 5.0), now, now)
        if pose:
            self.follower.hear_pose(self.world.sensed_pose("a"), now, now)
        if release:
            self.follower.hear_release(self.release, now)
        report = self.follower.step(now, DT)
        self.world.step({"a": self.follower.driver.velocity})
        self.positions.append(self.world.poses["a"][:2])
        self.commands.append(self.follower.driver.velocity)
        return report

    def seeing(self, *points):
        """A scan in which one beam hits each of the points."""
        x, y, yaw = self.world.poses["a"]
        ranges = np.full(len(BEARINGS), np.inf)
        for point in points:
            bearing = round(math.degrees(math.atan2(point[1] - y, point[0] - x) - yaw))
            ranges[(180 + bearing) % 360] = math.dist(point, (x, y))
        return ranges

    def run(self, seconds, **inputs):
        return [self.step(**inputs) for _ in range(round(seconds / DT))][-1]


@pytest.mark.parametrize("last", [0.0005, 0.001, 0.003])
def test_it_arrives_although_the_last_corners_lie_nearer_to_the_end_than_it_goes(last):
    drive = Drive([[1, 1], [2, 1], [2 + last, 1], [2 + 2 * last, 1 + last / 10]], start=(1, 1, 0))
    report = drive.run(10)
    assert (report.activity, report.along) == (Activity.WAITING, drive.route.length)


@pytest.mark.parametrize(("noise", "delay"), [(0, 0), (0, 0.1), (0.005, 0.1), (0.005, 0.2), (0, 0.4)])
def test_it_drives_all_of_a_tour_within_the_margin_and_the_limits(noise, delay):
    drive = Drive(following=Following(reaction_time=max(delay, 0.1)), disturbances=Disturbances(noise, delay))
    report = drive.run(90)

    assert (report.activity, report.moving, report.along) == (Activity.WAITING, False, drive.route.length)
    gaps = np.linalg.norm(np.array(drive.positions)[:, None] - subdivide(TOUR[:-1], TOUR[1:], 0.005)[0], axis=2)
    assert gaps.min(axis=1).max() < 0.8 * SETTINGS.safety_margin  # never far from the path
    assert gaps.min(axis=0).max() < 0.8 * SETTINGS.safety_margin  # and no part of it skipped
    commands = np.array(drive.commands)
    assert (np.abs(commands).max(axis=0) <= (SETTINGS.speed, SETTINGS.turn_rate)).all()
    changes = np.abs(np.diff(commands, axis=0)).max(axis=0) / DT
    assert (changes <= np.array([SETTINGS.acceleration, SETTINGS.turn_acceleration]) + 1e-9).all()


def test_it_stops_at_the_end_of_what_is_released():
    drive = Drive()
    drive.release = drive.route.release(0, 1.25)
    assert drive.run(15).activity is Activity.WAITING
    assert drive.positions[-1] == pytest.approx((2.25, 1), abs=0.015)


@pytest.mark.parametrize(
    ("inputs", "activity", "timeout"),
    [({"pose": False}, Activity.NO_POSE, 0.5), ({"release": False}, Activity.NO_PLANNER, 1.0)],
)
def test_it_stops_when_an_input_falls_silent_and_goes_on_when_it_is_back(inputs, activity, timeout):
    drive = Drive(start=(1, 1, 0))
    assert drive.run(1).moving
    report = drive.run(timeout + 0.35, **inputs)
    assert (report.activity, drive.follower.driver.velocity) == (activity, (0, 0))
    assert drive.run(60).along == drive.route.length


def test_an_empty_release_holds_it():
    drive = Drive(start=(1, 1, 0))
    drive.run(1)
    drive.release = Release(0)
    report = drive.run(0.4)
    assert (report.activity, report.moving, report.route) == (Activity.HELD, False, 7)


def test_it_does_not_set_off_from_far_beside_its_path():
    drive = Drive(start=(1, 1.3, 0))
    assert drive.run(1).activity is Activity.ASTRAY
    assert set(drive.commands) == {(0, 0)}


def test_a_restarted_follower_finds_its_place_without_driving_back():
    drive = Drive(start=(2, 1, 0))
    drive.release = drive.route.release(0.6, 1.9)
    assert drive.step().along == pytest.approx(1.0)


def test_it_waits_before_something_that_the_scan_shows_and_needs_the_scan():
    drive = Drive([[1, 1], [3, 1]], Following(scan_topic="scan"), start=(1, 1, 0))
    assert drive.run(1).activity is Activity.NO_SCAN

    def run_seeing(point, seconds):
        return [drive.step(ranges=drive.seeing(point)) for _ in range(round(seconds / DT))][-1]

    report = run_seeing((2.5, 1.1), 8)
    assert report.activity is Activity.BLOCKED
    assert report.obstacle[0] == pytest.approx((2.5, 1.1), abs=0.01)
    assert SETTINGS.clearance < math.dist(drive.positions[-1], (2.5, 1.1)) < 0.5
    # A wall at the planned clearance is in nobody's way.
    assert run_seeing((2.5, 1 + SETTINGS.clearance), 8).activity is Activity.WAITING


@pytest.mark.parametrize(
    ("ranges", "activity"),
    [
        (ranges_with(np.nan, -180, 179), Activity.NO_SCAN),
        (ranges_with(np.nan, -40, 40), Activity.NO_SCAN),
        (ranges_with(-np.inf, -5, 5), Activity.BLOCKED),
        (ranges_with(np.nan, -3, 3), Activity.WAITING),
        (ranges_with(np.nan, 90, 179), Activity.WAITING),
        (ranges_with(0.94 * SETTINGS.robot_radius, -3, 3), Activity.WAITING),
    ],
    ids=["all failed", "blind ahead", "too near", "a few failed", "blind behind", "its own post"],
)
def test_a_scan_lets_it_drive_only_where_it_shows_the_way_clear(ranges, activity):
    drive = Drive([[1, 1], [2, 1]], Following(scan_topic="scan"), start=(1, 1, 0))
    assert drive.run(6, ranges=ranges).activity is activity
    assert drive.positions[-1] == pytest.approx((2 if activity is Activity.WAITING else 1, 1), abs=0.015)


@pytest.mark.parametrize("delay", [0, 0.1])
def test_two_gentle_corners_close_together_are_taken_as_one_sharp_one(delay):
    path = [(2, 2.755), (0.85, 2.755), (0.845, 2.75), (0.845, 1.5)]
    drive = Drive(path, disturbances=Disturbances(command_delay=delay), start=(2, 2.755, math.pi))
    assert {drive.step().activity for _ in range(300)} == {Activity.DRIVING, Activity.WAITING}
    assert min(x for x, _ in drive.positions) > 0.845 - SETTINGS.safety_margin / 2


def test_it_does_not_touch_what_is_clear_of_its_path_but_not_of_itself():
    post = (1.25, 1 + SETTINGS.robot_radius + 0.6 * SETTINGS.safety_margin)
    drive = Drive([[1, 1], [3, 1]], Following(scan_topic="scan"), start=(1.18, 1.02, 0.5))
    for _ in range(100):
        drive.step(ranges=drive.seeing(post))
    gaps = np.linalg.norm(np.subtract(drive.positions, post), axis=1)
    assert gaps.min() > min(gaps[0], SETTINGS.robot_radius + 0.4 * SETTINGS.safety_margin) - 0.002


def scanning():
    return Drive([[1, 1], [3, 1]], Following(scan_topic="scan"), start=(1, 1, 0))


def test_stray_returns_hold_it_back_but_are_no_obstacle():
    drive, reports = scanning(), []
    for stray in [(1.17, 1), (1.25, 1.1), (1.25, 0.9), (1.27, 1), (1.13, 1.11), (1.13, 0.89)]:
        reports += [drive.step(ranges=drive.seeing(stray)), drive.step(), drive.step()]
    assert set(drive.commands) == {(0, 0)}
    assert {(report.activity, report.obstacle) for report in reports} == {(Activity.DRIVING, ())}
    assert drive.run(6, ranges=drive.seeing()).along == drive.route.length


def test_two_beams_of_one_scan_are_an_obstacle_and_a_stray_return_is_no_part_of_it():
    drive = scanning()
    report = drive.step(ranges=drive.seeing((1.25, 1), (1.25, 1.01), (1.5, 1.5)))
    assert report.activity is Activity.BLOCKED
    assert np.array(report.obstacle) == pytest.approx(np.array([(1.25, 1), (1.25, 1.01)]), abs=0.005)


def test_a_later_scan_confirms_a_single_beam_even_after_one_that_missed():
    drive, leg = scanning(), (1.25, 1)
    drive.release = Release(0)
    drive.step(ranges=drive.seeing(leg))
    drive.step(ranges=drive.seeing())
    drive.release = drive.route.release(0, 1)
    assert drive.step(ranges=drive.seeing(leg)).activity is Activity.BLOCKED


def test_a_leg_that_one_beam_sees_scan_after_scan_stops_it_in_time_and_is_an_obstacle():
    drive, leg = scanning(), (2, 1.02)
    reports = [drive.step(ranges=drive.seeing(leg)) for _ in range(60)]
    assert reports[-1].activity is Activity.BLOCKED
    assert reports[-1].obstacle[0] == pytest.approx(leg, abs=0.01)
    assert math.dist(drive.positions[-1], leg) > SETTINGS.clearance


@pytest.mark.parametrize("one_scan_in", [2, 3, 5])
@pytest.mark.parametrize("beams", [1, 2])
def test_a_leg_that_most_scans_miss_stops_it_in_time_and_is_an_obstacle(one_scan_in, beams):
    drive, leg = scanning(), [(2, 1.02), (2, 1.04)][:beams]
    reports = [drive.step(ranges=drive.seeing(*leg * (scan % one_scan_in == 0))) for scan in range(120)]
    assert {report.activity for report in reports[-20:]} == {Activity.BLOCKED}
    assert math.dist(drive.positions[-1], leg[0]) > SETTINGS.clearance
    assert drive.run(6, ranges=drive.seeing()).along == drive.route.length


def test_something_wide_that_has_gone_holds_it_no_longer():
    drive = scanning()
    assert drive.run(1, ranges=ranges_with(0.25, -20, 20)).activity is Activity.BLOCKED
    drive.step(ranges=drive.seeing())
    assert drive.commands[-1][0] > 0


def test_a_scanner_that_does_not_look_ahead_is_blind():
    assert Scan(np.radians(np.arange(25, 296)), np.full(271, np.inf), 5.0).is_blind_ahead
    assert not Scan(np.radians(np.arange(-3, 4)), np.full(7, np.inf), 5.0).is_blind_ahead


def half_circle(x, y, radius):
    """The corners of a left turn from heading east at (x, y) to heading west, as the station sends them."""
    angles = (np.arange(8) + 0.5) * np.pi / 8
    return (x, y + radius) + radius / math.cos(np.pi / 16) * np.column_stack([np.sin(angles), -np.cos(angles)])


@pytest.mark.parametrize(("noise", "delay"), [(0, 0), (0.005, 0.2)])
def test_it_drives_an_arc_closely_and_without_stopping(noise, delay):
    path = np.vstack([(1, 1), half_circle(2.5, 1, 0.2), (1, 1.4)])
    drive = Drive(path, Following(reaction_time=max(delay, 0.1)), Disturbances(noise, delay), start=(1, 1, 0))
    assert drive.run(12).along == drive.route.length
    positions = np.array(drive.positions)
    assert np.linalg.norm(positions[:, None] - drive.route.samples, axis=2).min(axis=1).max() < 0.015
    assert np.array(drive.commands[1:])[positions[:, 0] > 2.3, 0].min() > 0.15


def test_one_late_start_does_not_slow_it_for_the_rest_of_the_tour():
    drive = Drive([[0.5, 1], [3.5, 1], [3.5, 2], [0.5, 2], [0.5, 1], [3.5, 1]], start=(0.5, 1, 0))
    for _ in range(10):
        drive.step()
        drive.world.poses["a"] = (0.5, 1, 0)
    drive.run(1)
    assert "raise reaction_time" in drive.follower.driver.advice
    drive.run(20)
    assert drive.follower.driver.advice == ""

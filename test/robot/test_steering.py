"""Skid-steered and car-like machines on the poses of a release, by cmd_vel."""

import math
from dataclasses import replace

import numpy as np
import pytest
from body_checks import SCRUBBER, TRICYCLE
from steered_loop import SteeredLoop, briefing_for, poses_of, release_of

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity, Release
from darp_ros.model.settings import Settings
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.drivers.steering import velocity_driver
from darp_ros.robot.follower import Follower

SKID, CAR = Settings(**SCRUBBER), Settings(**TRICYCLE)
REVERSING_CAR = replace(CAR, allow_reversing=True)
TRACTOR = Settings(
    footprint=[[3, 1.1], [-2, 1.1], [-2, -1.1], [3, -1.1]],
    safety_margin=0.2,
    speed=2.5,
    turn_rate=0.6,
    min_turning_radius=4.0,
)
# Lanes, turns on the spot, tight bends that change sides, a step of rounding size, and a way back.
SKID_MOVES = [(3, 0), (0, 1.6), (0.6, 0), (0.3, 1.1), (0.3, -1), (1e-5, 1e-4), (3, 0), (-0.8, -0.5), (0, -3), (3, 0)]
CAR_MOVES = [(2, 0), (2.42, math.pi), (1, -1.29), (0.03, 0), (0.5, 0.6), (3, 0), (0.77, -1)]
TOURS = {
    "skid": (SKID, SKID_MOVES),
    "car": (CAR, CAR_MOVES),
    "three-point turn": (REVERSING_CAR, [(4, 0), (0.8, 1.03), (-0.8, 1.03), (0.8, 1.03), (4, 0), (-3, 0)]),
    "tractor": (TRACTOR, [(20, 0), (4.4, -1), (22, 5), (4.4, -1), (20, 0)]),
}


def assert_wheels_can(loop):
    settings = loop.settings
    commands = np.array([(0, 0), *loop.commands])
    assert (np.abs(commands) <= np.add((settings.speed, settings.turn_rate), 1e-9)).all()
    most = np.multiply((settings.acceleration, settings.turn_acceleration), loop.dt)
    assert (np.abs(np.diff(commands, axis=0)) <= most + 1e-9).all()
    assert (np.abs(commands[:, 1]) * settings.min_turning_radius <= np.abs(commands[:, 0]) + 1e-9).all()
    assert settings.allow_reversing or commands[:, 0].min() == 0


@pytest.mark.parametrize("tour", TOURS)
@pytest.mark.parametrize("trouble", [{}, {"dt": 0.05, "delay": 0.15, "noise": 0.005}], ids=["ideal", "late and noisy"])
def test_the_whole_body_keeps_within_the_margin_and_loses_little_time(tour, trouble):
    settings, moves = TOURS[tour]
    loop = SteeredLoop(settings, poses_of(*moves, start=(1, 2, 3)), **trouble).run(60)
    assert loop.has_arrived
    assert {report.activity for report in loop.reports} == {Activity.DRIVING, Activity.WAITING}
    assert loop.strays().max() < 0.8 * settings.safety_margin
    assert math.dist(loop.track[-1][:2], loop.poses[-1, :2]) < 0.03
    assert loop.time < (1.3 if trouble else 1.2) * loop.planned_time
    assert_wheels_can(loop)


def test_blends_that_overlap_do_not_make_it_reverse():
    settings = replace(SKID, allow_reversing=False)
    loop = SteeredLoop(settings, poses_of((1, 0), (0, -0.08), (0.02, -0.04), (0, 1)), dt=0.02).run(10)
    assert loop.has_arrived
    assert_wheels_can(loop)


def test_a_machine_that_never_stands_learns_that_it_is_quicker_than_its_reaction_time():
    loop = SteeredLoop(CAR, poses_of(*CAR_MOVES), noise=0.01, reaction_time=0.3).run(30)
    assert loop.has_arrived
    assert loop.strays().max() < CAR.safety_margin


def test_a_machine_that_is_later_than_its_reaction_time_slows_and_says_so():
    loop = SteeredLoop(CAR, poses_of(*CAR_MOVES), delay=0.3, reaction_time=0.1).run(60)
    assert loop.has_arrived
    assert loop.strays().max() < CAR.safety_margin
    assert "after 0.3 s" in loop.reports[-1].detail


@pytest.mark.parametrize(("tour", "seconds"), [("car", 3.5), ("skid", 4.5), ("three-point turn", 6.4)])
def test_a_hold_stops_it_on_its_poses_and_it_goes_on_from_there(tour, seconds):
    settings, moves = TOURS[tour]
    settings = replace(settings, turn_acceleration=1.5)  # so that the turn takes longer to end than the drive
    loop = SteeredLoop(settings, poses_of(*moves)).run(seconds)
    assert loop.commands[-1][1] > 0.3
    loop.is_held = True
    assert loop.run(1).commands[-1] == (0, 0)
    assert (loop.reports[-1].activity, loop.reports[-1].moving) == (Activity.HELD, False)
    loop.is_held = False
    assert loop.run(40).has_arrived
    assert loop.strays().max() < settings.safety_margin
    assert_wheels_can(loop)


def test_a_car_that_loses_its_pose_in_a_curve_brakes_within_its_radius():
    loop = SteeredLoop(replace(CAR, turn_acceleration=1.0), poses_of((4.6, 6))).run(3)
    loop.follower.hear_pose(None, loop.time, loop.time)
    for _ in range(12):
        assert loop.follower.step(loop.time, loop.dt).activity is Activity.NO_POSE
        loop.commands.append(loop.follower.driver.velocity)
    assert loop.commands[-1] == (0, 0)
    assert_wheels_can(loop)


def test_it_keeps_to_a_briefed_speed_and_pace():
    loop = SteeredLoop(SKID, poses_of((2, 0), (0, 1)))
    loop.briefing = replace(loop.briefing, speed=0.6, pace=0.5)
    assert np.max(loop.run(20).commands, axis=0) == pytest.approx((0.3, 0.4), abs=0.01)


def test_a_restarted_follower_finds_its_place_in_a_turn_on_the_spot():
    poses = poses_of((1, 0), (0, 3), (1, 0))
    report = first_report(SKID, release_of(poses, 0.5), briefing_for(SKID), pose=(1.0, 0.0, 2.0))
    assert (report.activity, report.along) == (Activity.DRIVING, pytest.approx(2.0, abs=0.02))


def test_the_tool_is_off_in_reverse():
    loop = SteeredLoop(SKID, poses_of((1, 0), (-1, 0), (1, 0)), tool_topic="brush").run(10)
    speeds, tools = np.array(loop.commands)[:, 0], np.array([report.tool for report in loop.reports])
    assert speeds.min() < -0.9
    assert not tools[speeds < 0].any()
    assert tools[speeds > 0.6].all()


@pytest.mark.parametrize(("yaw", "after"), [(0.03, math.inf), (0.07, 0.6), (0.12, 0)])
def test_it_is_astray_by_its_worst_corner_though_its_origin_is_on_the_path(yaw, after):
    follower = Follower(CAR, Following(), velocity_driver(CAR, 0.1))
    for now in np.arange(10) / 10:
        follower.hear_pose((0.0, 0.0, yaw), now, now)
        follower.hear_release(release_of(poses_of((3, 0))), now)
        assert (follower.step(now, 0.1).activity is Activity.ASTRAY) == (now >= after)


def first_report(settings, release, briefing, pose=(0.0, 0.0, 0.0), driver=None):
    follower = Follower(settings, Following(reverse_blind=True), driver or velocity_driver(settings, 0.1))
    follower.hear_pose(pose, 0.0, 0.0)
    follower.hear_briefing(briefing, 0.0)
    follower.hear_release(release, 0.0)
    return follower.step(0.0, 0.1)


AHEAD = release_of(poses_of((2, 0)))


def with_nose(metres):
    return replace(CAR, footprint=[[metres, 0.35], [-0.3, 0.35], [-0.3, -0.35], [metres, -0.35]])


@pytest.mark.parametrize(
    ("own", "briefed", "release", "words"),
    [
        (with_nose(1.1), CAR, AHEAD, "0.1 m beyond"),
        (CAR, Settings(robot_radius=0.35), Release(1), "the same footprint"),
        (replace(CAR, min_turning_radius=0.8), CAR, AHEAD, "min_turning_radius is 0.8 m"),
        (CAR, REVERSING_CAR, release_of(poses_of((2, 0), (-1, 0))), "allow_reversing is false"),
        (SKID, Settings(robot_radius=1.2), replace(AHEAD, yaws=()), "a path with yaws"),
        (Settings(), CAR, Release(1), "give its follower the same"),
        (Settings(), Settings(), AHEAD, "takes it for round"),
    ],
)
def test_a_follower_that_is_not_the_planners_machine_says_so_and_stands(own, briefed, release, words):
    report = first_report(own, release, briefing_for(briefed))
    assert (report.activity, report.moving, report.takes_poses) == (Activity.NO_DRIVER, False, not own.is_round)
    assert words in report.detail


@pytest.mark.parametrize(("nose", "detail"), [(0.9, ""), (1.0, ""), (1.03, "its body reaches 0.03 m beyond")])
def test_a_body_within_the_planners_margin_drives(nose, detail):
    report = first_report(with_nose(nose), AHEAD, briefing_for(CAR))
    assert (report.activity, report.detail[:30]) == (Activity.DRIVING, detail)


def test_an_autopilot_takes_no_footprint():
    report = first_report(CAR, Release(1), briefing_for(CAR), driver=SetpointDriver(CAR, 10.0))
    assert (report.activity, report.takes_poses) == (Activity.NO_DRIVER, False)
    assert "only a round robot" in report.detail

"""Bodies under a stand-in for Nav2's controller, with the shipped parameter files."""

import math
from dataclasses import replace

import numpy as np
import pytest
from body_checks import TRICYCLE
from pursued_loop import PursuedLoop
from steered_loop import poses_of

from darp_ros.geometry.poses import steps_between
from darp_ros.model.protocol import Activity
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Goal

OBLONG = Settings(footprint=[[0.25, 0.12], [-0.1, 0.12], [-0.1, -0.12], [0.25, -0.12]], speed=0.2, allow_reversing=True)
CAR = replace(Settings(**TRICYCLE), speed=0.5, allow_reversing=True, safety_margin=0.1)


@pytest.mark.parametrize(
    ("settings", "file", "moves"),
    [
        (OBLONG, "oblong", [(0.6, 0), (0, -4), (0.3, 1.5), (0.01, 0), (-0.4, -0.3), (0.3, 0), (0, 1)]),
        (CAR, "steered", [(1, 0), (0.8, 1.03), (-0.8, 1.03), (3.1, 4), (1, 0)]),
    ],
)
def test_each_goal_is_in_one_gear_and_the_body_keeps_to_its_poses(settings, file, moves):
    loop = PursuedLoop(settings, poses_of(*moves), file).run(40)
    assert loop.has_arrived
    assert loop.reports[-1].takes_poses
    assert loop.strays().max() < settings.safety_margin
    assert loop.track[-1][2] == pytest.approx(loop.poses[-1, 2], abs=0.08)
    gears = {tuple(np.unique(np.sign(steps_between(goal)[:, 0]))) for goal in loop.controller.goals if len(goal) > 1}
    assert gears == {(-1,), (1,)}


def test_curves_too_short_to_drive_do_not_add_up_to_leaving_the_path():
    moves = [(0.3, 0), *[(0.035, 0.3), (0.035, -0.3)] * 3, (0.3, 0)]
    loop = PursuedLoop(OBLONG, poses_of(*moves), "oblong").run(30)
    assert loop.has_arrived
    assert loop.strays().max() < OBLONG.safety_margin


def test_progress_keeps_up_with_a_tight_curve_that_is_only_turned():
    loop = PursuedLoop(OBLONG, poses_of((0.03, 1.5), (0.3, 0)), "oblong").run(1)
    assert loop.track[-1][:2] == (0, 0)
    assert loop.reports[-1].along == pytest.approx(0.03 * loop.track[-1][2] / 1.5, abs=0.003)


def test_a_robot_beside_a_short_goal_does_not_swing_its_nose_to_reach_it():
    loop = PursuedLoop(OBLONG, poses_of((0.08, 0)), "oblong")
    loop.track = [(0.0, 0.02, 0.0)]
    assert loop.run(5).has_arrived
    assert max(abs(yaw) for _, _, yaw in loop.track) < 0.15


def test_a_car_that_misses_the_end_of_a_goal_does_not_circle_it():
    loop = PursuedLoop(replace(CAR, safety_margin=0.3), poses_of((0.15, 0), (-1, 0)), "steered")
    loop.track = [(0.0, 0.0, 0.3)]
    assert loop.run(8).has_arrived


@pytest.mark.parametrize("gear", [1, -1])
def test_a_car_that_comes_askew_to_the_end_of_a_goal_does_not_shunt_there_for_ever(gear):
    loop = PursuedLoop(replace(CAR, safety_margin=0.4), poses_of((0.4 * gear, 0.4 / 0.7), (-gear, 0)), "steered")
    loop.track = [(0.0, 0.04, -0.2)]
    assert loop.run(8).has_arrived


def test_a_short_goal_that_was_moved_towards_the_car_is_missed_where_it_was_sent():
    loop = PursuedLoop(replace(CAR, safety_margin=0.2), poses_of((0.15, 0.15 / 0.84), (-1, 0)), "steered")
    loop.track = [(0.0, -0.06, 0.04)]
    assert loop.run(15).has_arrived


def test_a_missed_goal_is_replaced_however_little_is_left_of_its_stretch():
    loop = PursuedLoop(replace(CAR, safety_margin=0.4), poses_of((0.4, 0.4 / 0.7), (-1, 0)), "steered")
    loop.track = [(0.0, 0.04, -0.2)]
    cusp = loop.alongs[-1] - 1
    loop.released_until = cusp - 0.0005
    loop.run(0.5)
    loop.released_until = math.inf
    assert loop.run(8).has_arrived


def test_a_goal_checker_that_skips_a_turn_on_the_spot_is_named():
    loop = PursuedLoop(OBLONG, poses_of((0, 2), (1, 0)), "oblong")
    loop.controller.own["yaw_goal_tolerance"] = 3.15
    report = loop.run(3).reports[-1]
    assert report.activity is Activity.NO_DRIVER
    assert "yaw_goal_tolerance" in report.detail
    assert not np.any(loop.commands)


@pytest.mark.parametrize(("move", "bearing"), [((1, 0), 0), ((-1, 0), math.pi), ((0, 2), 1.5)])
def test_what_blocks_the_controller_is_taken_to_be_where_the_body_was_going(move, bearing):
    loop = PursuedLoop(OBLONG, poses_of(move), "oblong").run(0.05)
    loop.controller.goal = Goal.BLOCKED
    ((x, y),) = loop.run(0.04).reports[-1].obstacle
    assert math.cos(math.atan2(y, x) - bearing) > 0.95
    assert 0.26 < math.hypot(x, y) < 0.6

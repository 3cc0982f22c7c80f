"""Missions of round robots that have settings of their own, and the share of all the floor."""

import numpy as np
import pytest
from mission_samples import SETTINGS, begin, edit, room, status, swept_part


def test_each_robot_keeps_to_its_own_turn_rate_and_acceleration():
    run = begin(15, own={"robot1": {"turn_rate": 0.4, "acceleration": 0.3}})
    rates, gains = {}, {}
    for name in ("robot1", "robot2"):
        poses = np.array([poses[name] for poses in run.trace])
        rates[name] = np.abs(np.diff(np.unwrap(poses[:, 2]))).max() / 0.1
        gains[name] = np.diff(np.linalg.norm(np.diff(poses[:, :2], axis=0), axis=1)).max() / 0.01
    assert (rates["robot1"], gains["robot1"]) == pytest.approx((0.4, 0.3), abs=0.01)
    assert min(rates["robot2"], gains["robot2"]) > 1


def test_a_team_of_one_size_goes_on_when_one_robot_gets_another():
    run = begin(1, own={name: {"robot_radius": 0.25} for name in ("robot1", "robot2")})
    assert run.station.fleet.traffic.separation == pytest.approx(2 * (0.25 + SETTINGS.safety_margin))
    edit(run, **{"robot2.robot_radius": 0})
    run.run()
    assert run.faults() == []
    assert [robot.body.outline.radius for robot in run.fleet.team] == pytest.approx([0.3, SETTINGS.clearance])


def test_the_end_gives_the_share_of_all_the_floor():
    run = begin(0, room(4, 2, [(2, 0, 2.1, 1.7)]))
    run.run()
    found = status(run)
    assert found["covered"] > 0.95
    assert found["floor_covered"] == pytest.approx(swept_part(run), abs=0.03)
    assert f"{found['floor_covered']:.1%} of all the floor" in found["message"]

"""A tank or a bin in a mission: `max_time`, and the service between two trips."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import BRISK, PAIR, begin, finish, restart, stands, status, tell, trails, wait

from darp_ros.fleet.commands import Command
from darp_ros.model.mission_settings import Disturbances

ALONE = {"robot1": PAIR["robot1"]}


def stays(run, name):
    """The seconds of each time away, and of each time at home between two."""
    is_home = np.linalg.norm(trails(run)[name] - run.scenario.starts[name][:2], axis=1) < 0.05
    stands_there = is_home[1:] & ~np.diff(trails(run)[name], axis=0).any(axis=1)
    spans = np.diff(np.flatnonzero(np.diff(np.r_[True, stands_there, True]))) / 10
    return spans[::2], spans[1::2]


@pytest.mark.parametrize("battery", [0, 70], ids=["alone", "beside a battery"])
def test_no_trip_is_longer_than_max_time_and_each_is_followed_by_the_service(battery):
    run = begin(0, starts=ALONE, max_time=35, service_time=8.0, disturbances=Disturbances(battery_life=battery))
    assert finish(run) == []
    away, at_home = stays(run, "robot1")
    assert len(away) > 2
    assert 20 < away.max() <= 35
    assert np.count_nonzero(at_home >= 8) == np.count_nonzero(away > 5) - 1


def test_a_robot_waits_for_the_operators_word_however_long_that_takes():
    run = begin(0, max_time=40, service_time="operator")
    run.run(until=lambda: {robot["state"] for robot in status(run)["robots"].values()} == {"needs service"})
    found = status(wait(run, 3 * BRISK.patience))
    assert found["state"] == "running"
    assert [warning["kind"] for warning in found["warnings"]] == ["mission", "robot", "robot"]
    assert all(name in found[key] for name in PAIR for key in ("problem", "message"))
    tell(run, "pause")
    tell(run, "resume")
    assert run.station.command(Command.SERVICED, "robot2").success
    assert not stands(wait(run, 5), "robot2", 4)
    assert (status(run)["robots"]["robot1"]["state"], status(run)["problem"]) == ("needs service", "")
    while status(run)["state"] != "done" and run.world.time < 400:
        tell(wait(run, 5), "serviced")
    finish(run)


def test_a_pause_fills_no_bin_and_a_restart_empties_none(tmp_path):
    kept = replace(BRISK, state_file=str(tmp_path / "job.state"))
    run = begin(45, starts=ALONE, supervision=kept, max_time=40, service_time="operator", pause=(10, 40))
    assert status(run)["robots"]["robot1"]["state"] == "driving"
    restart(wait(run, 5))
    run.run(until=lambda: status(run)["robots"]["robot1"]["state"] == "needs service")
    assert 30 < run.world.time - 30 <= 40 + 2


def test_a_robot_cannot_be_serviced_away_from_home():
    run = begin(8, starts=ALONE, max_time=40, service_time="operator")
    assert not run.station.command(Command.SERVICED, "robot1").success
    assert run.fleet.robots["robot1"].energy.tank.used > 6


@pytest.mark.parametrize(("command", "empties"), [("resume", True), ("go_home", False)])
def test_only_a_start_is_the_word_that_the_robots_at_home_are_ready(command, empties):
    run = begin(8, starts=ALONE, max_time=40, service_time="operator")
    tell(run, "go_home")
    run.run(until=lambda: status(run)["state"] == "paused")
    tell(run, "reset")
    assert tell(wait(run, 1), command).success
    assert (run.fleet.robots["robot1"].energy.tank.used == 0) is empties

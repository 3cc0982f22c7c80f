"""Trips home in the middle of a mission: to charge, off duty, and on the operator's word."""

import math
from dataclasses import replace

import numpy as np
import pytest
from mission_samples import (
    BRISK,
    PAIR,
    begin,
    finish,
    put,
    room,
    stands,
    status,
    swept_part,
    tell,
    trails,
    wait,
)

from darp_ros.fleet.battery import Battery, Use
from darp_ros.fleet.conditions import Level, mission_condition, robot_condition
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.states import MissionState
from darp_ros.fleet.tank import Tank
from darp_ros.model.mission_settings import Disturbances, Following, Supervision

ALONE = {"robot1": (0.5, 0.5, 2.0)}


def state(run, name):
    return robot_condition(run.station, name).state


def time_left(run):
    return status(run)["time_left"]


def test_a_team_charges_as_often_as_it_must_and_keeps_its_reserve():
    run = begin(1, room(5, 3), disturbances=Disturbances(battery_life=55, charge_time=25))
    charges, waits = [], []

    def watch():
        charges.extend(run.world.charges.values())
        if all(state(run, name) == "charging" for name in PAIR):
            waits.append((mission_condition(run.station).state, run.world.time, time_left(run)))

    run.run(until=watch)
    finish(run)
    assert 0.15 <= min(charges) < 0.45
    assert {state for state, _, _ in waits} <= {"running", "replanning"}
    _, moment, expected = waits[len(waits) // 2]
    assert expected == pytest.approx(run.world.time - moment, rel=0.5)


def test_a_robot_charges_only_as_much_as_its_work_needs_and_comes_home_in_its_heading():
    run = begin(1, room(3, 2.5), ALONE, disturbances=Disturbances(battery_life=80, charge_time=80))
    run.run(until=lambda: state(run, "robot1") == "charging")
    assert run.world.poses["robot1"] == pytest.approx(ALONE["robot1"], abs=0.1)
    run.run(until=lambda: state(run, "robot1") == "driving")
    assert 0.25 < run.world.charges["robot1"] < 0.9
    finish(run)


def test_a_robot_that_does_not_charge_is_reported_and_the_other_finishes():
    supervision = replace(BRISK, charge_timeout=10)
    run = begin(1, supervision=supervision, disturbances=Disturbances(battery_life=200))
    run.world.charges["robot2"] = 0.3
    run.world._use_battery = lambda name: run.world.charges.update(
        {name: run.world.charges[name] - 0.0005 * (run.command(name) != (0, 0))}
    )
    finish(run)
    assert (state(run, "robot2"), robot_condition(run.station, "robot2").level) == ("not charging", Level.ERROR)


def test_a_robot_whose_gauge_fails_goes_home():
    run = begin(5, disturbances=Disturbances(battery_life=1000))
    run.followers["robot2"].gauge.hear = lambda reading, now: None
    finish(run)
    assert state(run, "robot2") == "battery unknown"


def test_floor_that_is_too_far_for_a_battery_is_reported_and_not_attempted():
    run = begin(0, room(16, 0.9), {"robot1": (0.5, 0.45, 0)}, disturbances=Disturbances(battery_life=70, charge_time=5))
    run.run()
    assert run.faults() == []
    assert run.from_home() < 0.06
    condition = mission_condition(run.station)
    assert condition.level is Level.WARN
    assert "too far for any battery" in condition.message
    assert 5 < trails(run)["robot1"][:, 0].max() < 13
    assert swept_part(run) > 0.3


def test_a_robot_off_duty_goes_home_and_the_other_takes_its_floor():
    run = begin(25, off_duty={"robot2": (6, 1e9)})
    assert state(run, "robot2") == "off duty"
    assert finish(run)[0] == (Why.DUTY_CHANGED, "robot2")
    # It leaves its home only to let the other sweep there.
    assert np.linalg.norm(trails(run)["robot2"][250:, :2] - PAIR["robot2"][:2], axis=1).max() < 1
    assert mission_condition(run.station).level is Level.OK


def test_a_team_that_is_sent_home_pauses_there_and_goes_on_with_its_progress():
    run = begin(15)
    tell(run, "go_home")
    run.run(until=lambda: run.mission.state is MissionState.PAUSED)
    covered = run.mission.coverage.figures()[0]
    assert run.from_home() < 0.06
    assert 0.2 < covered < 0.8
    tell(wait(run, 3), "resume")
    finish(run)


def test_the_tool_runs_only_on_floor_to_be_covered_and_only_that_counts():
    floor = room(5, 2)
    floor = replace(floor, area=floor.free & (np.arange(100) >= 60))
    run = begin(0, floor, ALONE, following=Following(tool_topic="tool"), pause=(15, 17))
    tool, on = run.followers["robot1"].tool, []
    run.run(until=lambda: on.append(tool.on))
    on, xs = np.array([*on, tool.on]), trails(run)["robot1"][:, 0]
    assert run.faults() == []
    assert xs[on].min() > 3 - run.scenario.settings.tool_width
    assert on[[149, 155, 169, -1]].tolist() == [True, False, False, False]
    assert np.count_nonzero(np.diff(on)) == 4  # on, off for the pause, on, and off
    assert run.mission.coverage.figures()[0] > 0.95
    assert not run.mission.coverage.swept.free[:, :45].any()


@pytest.mark.parametrize(
    "read",
    [
        lambda charge, rng: charge,
        lambda charge, rng: round(charge, 2),
        lambda charge, rng: charge + rng.normal(0, 0.02),
    ],
    ids=["exact", "whole percents", "noisy"],
)
def test_the_drain_is_measured_and_never_much_underrated(read):
    battery, rng = Battery(), np.random.default_rng(0)
    for now in range(300):
        battery.hear(read(1 - now / 1000, rng), Use.AWAY, now)
        assert now < 20 or battery.worst_drain > 0.0009
    assert battery.drain == pytest.approx(0.001, rel=0.1)
    battery.hear(math.nan, Use.AWAY, 320)
    assert battery.charge(350) == pytest.approx(0.65, abs=0.02)


def test_a_team_that_is_sent_home_waits_for_a_robot_whose_link_drops():
    run = begin(10, outages={"robot1": (11, 22)}, supervision=Supervision(patience=30))
    tell(run, "go_home")
    run.run(until=lambda: run.mission.state is MissionState.PAUSED)
    assert run.fleet.robots["robot1"].agent
    assert run.from_home() < 0.06


def test_a_team_that_is_sent_to_a_blocked_home_pauses_with_a_warning():
    run = begin(10, failures={"robot2": 8})
    put(run, "robot2", *PAIR["robot1"][:2])
    tell(run, "go_home")
    run.run(until=lambda: run.mission.state is MissionState.PAUSED)
    condition = mission_condition(run.station)
    assert (condition.level, condition.message) == (Level.WARN, "paused; not at home: robot1, robot2")
    assert run.world.contacts() == set()


def test_a_finished_team_that_is_sent_home_is_still_finished():
    run = begin(0, room(2, 1.5), ALONE).run()
    run.world.poses["robot1"] = (1.5, 1.0, 0.0)
    tell(wait(run, 6), "go_home")
    assert run.mission.has_ended
    assert finish(wait(run, 1)) == []


def test_a_battery_that_is_unknown_after_a_restart_leaves_the_time_left_a_number():
    run = begin(1, disturbances=Disturbances(battery_life=100))
    run.fleet.robots["robot1"].restore_energy(Battery(drain=0.01), Tank(), must_go_home=False)
    assert time_left(run) > 0


def test_a_robot_that_is_nearly_flat_is_not_sent_off_its_charger_to_make_way():
    starts = {"robot1": (0.5, 0.5, 0.0), "robot2": (2.0, 1.5, 0.0)}
    run = begin(0, starts=starts, disturbances=Disturbances(battery_life=1000, charge_time=600))
    run.world.charges["robot2"] = 0.05
    wait(run, 70)
    assert np.linalg.norm(trails(run)["robot1"] - (2.0, 1.5), axis=1).min() < 0.6
    assert stands(run, "robot2", 60)  # it may have set out before its first report, and come back

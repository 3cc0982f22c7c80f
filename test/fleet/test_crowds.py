"""Many robots whose docks stand together, flat batteries, and helping."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import BRISK, PAIR, SETTINGS, begin, finish, put, replans, room, stands, status, tell, trails, wait

from darp_ros.fleet.reasons import Why
from darp_ros.fleet.states import Phase
from darp_ros.model.mission_settings import Disturbances, Supervision

QUICK = replace(SETTINGS, effort="quick", tool_width=0.6)
# Two lines of three in a corner, too close for a robot to pass between two others.
BLOCK = {
    f"robot{3 * row + column + 1}": (0.35 + 0.5 * column, 0.35 + 0.5 * row, 0.0)
    for row in range(2)
    for column in range(3)
}


def states(run):
    return {name: robot["state"] for name, robot in status(run)["robots"].items()}


def test_each_home_of_a_block_has_an_approach_and_no_two_robots_wait_for_each_other():
    approaches = begin(0.1, room(6, 5), BLOCK, settings=QUICK).fleet.approaches
    assert approaches.keys() == BLOCK.keys()
    assert approaches["robot1"].in_front == {"robot4"}
    assert not any(approaches[f"robot{number}"].in_front for number in (3, 4, 5, 6))
    for name, approach in approaches.items():
        passed = {other for other, pose in BLOCK.items() if other != name and approach.distance(pose[:2]) < 0.4}
        assert passed <= approach.in_front


def test_homes_that_stand_apart_need_no_approach():
    assert not begin(0.1, starts={"a": (0.5, 0.5, 0), "b": (3.5, 2.5, 0)}).fleet.approaches


def test_a_block_whose_batteries_run_low_together_comes_in_staggered_with_the_inner_robots_first():
    batteries = Disturbances(battery_life=100, charge_time=20)
    run = begin(10, room(12, 8), BLOCK, Supervision(), settings=QUICK, disturbances=batteries)
    arrivals = {}

    def watch():
        for name in BLOCK:
            if run.world.is_charging(name):
                arrivals.setdefault(name, run.world.time)

    run.run(until=lambda: watch() or len(arrivals) == len(BLOCK))
    pairs = [(inner, outer) for inner, approach in run.fleet.approaches.items() for outer in approach.in_front]
    assert len(pairs) >= 2
    assert all(arrivals[inner] < arrivals[outer] for inner, outer in pairs)
    finish(run)
    assert run.least_charge > 0.15 / 2


def test_a_parked_robot_steps_out_to_let_the_one_behind_it_leave_and_come_back():
    off_duty = {name: (0, 1e9) for name in BLOCK if name != "robot1"}
    run = begin(
        0, replace(room(6, 4), area=np.arange(120) + np.zeros((80, 1)) > 100), BLOCK, settings=QUICK, off_duty=off_duty
    )
    assert run.run().faults() == []
    assert run.from_home() < 0.06
    away = np.linalg.norm(trails(run)["robot4"] - BLOCK["robot4"][:2], axis=1) > 0.3
    assert np.count_nonzero(np.diff(away.astype(int)) == 1) == 2
    # They had tours in the first plan, but had not set out when they were taken off duty.
    assert all(stands(run, name, run.world.time) for name in ("robot2", "robot3", "robot5", "robot6"))


def test_a_robot_keeps_back_from_a_person_who_stands_on_its_home():
    starts = {"robot1": (0.5, 0.5, 0.0), "robot2": (0.5, 1.2, 0.0)}
    run = begin(0, room(5, 4), starts, Supervision(), settings=QUICK, disturbances=Disturbances(people=1))
    people = run.world.people
    people.step = lambda *_: None
    people.points = [(20.0, 20.0)]
    assert "robot1" in wait(run, 15).fleet.approaches
    people.points = [(0.4, 0.45)]
    tell(run, "go_home")

    gaps = np.linalg.norm(trails(wait(run, 55))["robot1"] - starts["robot1"][:2], axis=1)
    assert gaps[-150:].min() > 0.9
    people.points = [(20.0, 20.0)]
    assert wait(run, 30).from_home() < 0.06


def test_a_robot_that_is_nearly_flat_on_its_way_home_is_a_warning():
    run = begin(10, room(8, 6), disturbances=Disturbances(battery_life=1000, charge_time=20))
    assert not status(run)["warnings"]
    run.world.charges["robot2"] = 0.08
    assert [warning["robot"] for warning in status(wait(run, 8))["warnings"]] == ["robot2"]
    run.run(until=lambda: run.world.charges["robot2"] > 0.5)
    assert not status(run)["warnings"]


def test_no_robot_sets_out_while_another_is_running_flat_on_its_way_home():
    batteries = Disturbances(battery_life=100, charge_time=8)
    starts = {"robot1": (0.5, 0.5, 0), "robot2": (11.5, 0.5, 0)}
    run = begin(0, room(12, 8), starts, Supervision(stuck_after=60), settings=QUICK, disturbances=batteries)
    late, other = run.fleet.robots["robot1"], run.fleet.robots["robot2"]
    run.run(until=lambda: late.duty.phase is Phase.RETURNING)
    run.scenario.stalls["robot1"] = (run.world.time, run.world.time + 12)
    run.run(until=lambda: other.duty.phase is Phase.AT_HOME)
    run.run(until=lambda: late.duty.phase is Phase.AT_HOME or other.duty.phase is Phase.WORKING)
    assert run.world.charges["robot2"] > 0.99
    assert other.duty.phase is Phase.AT_HOME
    assert wait(run, 3).fleet.robots["robot2"].duty.phase is Phase.WORKING


def test_a_flat_robot_is_called_flat_is_not_tried_again_and_works_once_it_is_charged():
    run = begin(8, supervision=Supervision(patience=200), disturbances=Disturbances(battery_life=1000, charge_time=20))
    run.world.charges["robot2"] = 0.0
    assert states(wait(run, 60))["robot2"] == "flat"
    assert replans(run) == [(Why.FLAT, "robot2")]
    put(run, "robot2", *PAIR["robot2"][:2])
    run.run()
    assert (Why.BACK, "robot2") in replans(run)
    assert run.faults() == ["robot2 ran flat"]


def test_a_team_that_is_all_flat_says_what_it_waits_for():
    run = begin(8, disturbances=Disturbances(battery_life=1000))
    run.world.charges.update(dict.fromkeys(PAIR, 0.0))
    found = status(wait(run, 25))
    assert found["state"] == "waiting"
    assert found["message"].endswith("flat: robot1, robot2")


def test_the_tries_of_a_stuck_robot_do_not_renew_the_patience():
    run = begin(0, room(3, 2), supervision=replace(BRISK, patience=100), stalls={"robot2": (4, 1e9)}).run()
    assert run.faults() == []
    assert run.world.time < 170


def test_a_robot_that_is_out_of_work_takes_over_from_a_late_one_without_a_new_plan():
    run = begin(0, room(6, 4), stalls={"robot2": (3, 15)})
    for begins in (19, 35, 51, 67):  # each stall is too short for it to count as stuck
        wait(run, 16).scenario.stalls["robot2"] = (begins, begins + 12)
    assert finish(run) == []
    ends = [np.flatnonzero(np.diff(trail, axis=0).any(axis=1))[-1] / 10 for trail in trails(run).values()]
    assert abs(ends[0] - ends[1]) < 20  # it has stood for 60 s


@pytest.mark.parametrize("stall", [40.0, 42.3, 44.6])
def test_a_helper_turns_to_its_new_work_from_where_it_is(stall):
    starts = {"robot1": (0.5, 0.5, 0), "robot2": (1.1, 0.5, 0)}
    run = begin(0, room(12, 2.5), starts, replace(BRISK, stuck_after=100), stalls={"robot1": (10, 10 + stall)})
    helper = run.fleet.robots["robot2"]
    run.run(until=lambda: helper.duty.shelved is not None)
    assert helper.duty.phase is Phase.RETURNING
    assert wait(run, 3).fleet.robots["robot2"].duty.phase is Phase.WORKING


def test_a_parked_robots_link_may_come_and_go_without_a_new_plan():
    run = begin(0, starts={"robot1": PAIR["robot1"], "robot2": (3.8, 2.8, 0)}, off_duty={"robot2": (0, 1e9)})
    before = replans(wait(run, 5))
    run.scenario.outages["robot2"] = (6, 12)
    assert states(wait(run, 6))["robot2"] == "lost"
    assert replans(wait(run, 5)) == before


def test_a_new_simulated_mission_starts_charged_and_at_home():
    run = begin(20, disturbances=Disturbances(battery_life=100))
    tell(run, "pause")
    charge = wait(run, 2).world.charges["robot1"]
    assert wait(run, 10).world.charges["robot1"] == pytest.approx(charge - 0.1)
    assert stands(run, "robot1", 10)
    tell(run, "reset")
    run.start_over()
    assert (run.world.poses, set(run.world.charges.values())) == (PAIR, {1.0})
    assert tell(run, "resume").success
    finish(run)

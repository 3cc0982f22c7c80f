"""What is left gets a new plan when it must, and only then."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import begin, edit, finish, put, replans, restart, room, swept_part, tell, trails

from darp_ros import Floor
from darp_ros.fleet.conditions import Level, mission_condition
from darp_ros.fleet.coverage_map import CoverageMap
from darp_ros.fleet.map_changes import is_same_place
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.states import MissionState
from darp_ros.model.mission_settings import Supervision


def test_an_undisturbed_mission_needs_no_second_plan_and_counts_what_was_swept():
    run = begin()
    assert run.mission.coverage.covered.mean() == pytest.approx(swept_part(run), abs=0.02)
    assert finish(run) == []


def test_nothing_moves_during_a_pause():
    run = begin(15, pause=(5, 15))
    assert all(np.ptp(trail[60:], axis=0).max() == 0 for trail in trails(run).values())
    assert finish(run) == []


def test_the_others_take_over_from_a_dead_robot_and_say_what_it_hides():
    run = begin(failures={"robot2": 8})
    assert finish(run, 0.88) == [(Why.LOST, "robot2")]
    condition = mission_condition(run.station)
    assert condition.level is Level.WARN
    assert condition.message.endswith("not at home: robot2")
    rows, columns = np.indices(room().free.shape) * 0.05 + 0.025
    near = np.hypot(columns - run.world.poses["robot2"][0], rows - run.world.poses["robot2"][1]) < 0.4
    hidden = (1 - swept_part(run, where=near)) * near.sum() * 0.05**2
    assert 0 < 0.8 * hidden < run.mission.coverage.figures()[1]["obstructed"] < 1.2


def test_a_lost_robot_that_is_carried_elsewhere_is_avoided_there():
    run = begin(14, failures={"robot2": 8})
    spots = [(3.0, 2.0), (1.0, 2.0)]
    x, y = max(spots, key=lambda spot: np.linalg.norm(np.subtract(spot, run.world.poses["robot1"][:2])))
    put(run, "robot2", x, y)
    assert len(finish(run, 0.88)) <= 3


def test_a_robot_whose_link_comes_back_rejoins():
    assert finish(begin(outages={"robot1": (5, 15)})) == [(Why.LOST, "robot1"), (Why.BACK, "robot1")]


def test_a_stuck_robot_becomes_an_obstacle_until_the_operator_asks():
    run = begin(25, stalls={"robot2": (5, 24)})
    assert replans(run) == [(Why.STUCK, "robot2")]
    tell(run, "replan")
    assert finish(run)[1] == Why.ON_REQUEST


def test_a_stuck_robot_tries_again_after_a_rest():
    run = begin(stalls={"robot2": (5, 24)}, supervision=Supervision())
    assert finish(run)[:2] == [(Why.STUCK, "robot2"), (Why.TRIES_AGAIN, "robot2")]


def test_a_robot_parks_near_a_home_that_a_dead_robot_blocks():
    starts = {"robot1": (0.5, 0.5, 0.0), "robot2": (0.85, 0.5, 0.0)}
    run = begin(starts=starts, stalls={"robot2": (0, 1e9)}, failures={"robot2": 6}).run()
    assert run.faults() == []
    assert 0.03 < run.from_home() < 0.8


def test_a_new_obstacle_on_the_map_is_planned_around():
    run, changed = begin(3), room(boxes=[(2.5, 1.5, 3.1, 2.1)])
    run.inputs.take_map(changed)
    run.run()
    assert replans(run) == [Why.TOUR_BLOCKED]
    assert swept_part(run, changed) > 0.94
    assert swept_part(run, where=~changed.free) < 0.3


@pytest.mark.parametrize("wall", [(2.5, 0, 4, 3), (2.5, 0, 2.55, 3)], ids=["unexplored", "thin door"])
def test_floor_that_the_map_opens_is_covered(wall):
    run = begin(5, room(boxes=[wall]), true_floor=room())
    run.inputs.take_map(room())
    run.run()
    assert run.faults() == []
    assert len(run.replans) == 1
    assert swept_part(run, room()) > 0.95


def test_a_map_that_is_only_sent_again_causes_no_plan_and_loses_nothing():
    run = begin()
    rng = np.random.default_rng(0)
    before = run.mission.coverage.covered.sum()
    for _ in range(12):
        rows, columns = rng.integers(1, 9, 2)
        x, y = -0.05 * np.array([columns, rows]) + rng.uniform(-0.02, 0.02, 2)
        run.inputs.take_map(Floor(np.pad(room().free, ((rows, 2), (columns, 5))), 0.05, (x, y, 0)))
        run.step()
    assert run.mission.coverage.covered.sum() >= before
    assert finish(run) == []


@pytest.mark.parametrize(
    ("resolution", "origin"), [(0.05, (1e5, 1e5, 0)), (50.0, (-1000, -1000, 0))], ids=["far", "vast"]
)
def test_a_map_that_is_far_away_or_vast_takes_no_more_memory(resolution, origin):
    coverage = CoverageMap(room())
    coverage.sweep((0.5, 0.5), (1.5, 0.5), 0.4)
    before = coverage.covered
    coverage.take_floor(Floor(room().free, resolution, origin))
    assert coverage.swept.free.shape == before.shape
    coverage.take_floor(room())
    assert before.any()
    assert np.array_equal(coverage.covered, before)


def test_a_robot_can_be_taken_from_the_team_and_put_back():
    run = begin(5)
    edit(run, robots=["robot1"])
    run.run(until=lambda: run.world.time >= 15)
    assert np.ptp(trails(run)["robot2"][60:], axis=0).max() == 0
    edit(run, robots=["robot1", "robot2"])
    assert finish(run) == [(Why.LEFT, "robot2"), (Why.JOINED, "robot2")]


def test_a_patch_that_was_missed_gets_a_last_pass():
    run = begin(15)
    swept = run.mission.coverage.swept.free
    assert swept[10:50, 10:70].sum() > 300
    swept[10:50, 10:70] = False
    run.mission.coverage.take_floor(run.mission.coverage.floor)
    run.referee._swept.append(0.0)  # the test has just rubbed some out
    assert finish(run) == [Why.PATCHES_MISSED]
    assert run.mission.coverage.figures()[0] > 0.97


def test_a_new_mission_carries_on_from_the_memory_of_an_old_one(tmp_path):
    whole = begin().run().world.time
    run = begin(20, supervision=Supervision(state_file=str(tmp_path / "job.state")))
    restart(run, killed=False)
    assert finish(run) == [Why.CARRYING_ON]
    assert run.world.time < whole + 15


def test_a_restarted_follower_needs_no_new_plan():
    run = begin()
    run.followers["robot1"] = run.new_follower("robot1")
    assert finish(run) == []


def test_a_team_that_is_not_heard_is_waited_for_and_is_never_done():
    run = begin(40, outages={"robot1": (5, 42), "robot2": (6, 42)})
    condition = mission_condition(run.station)
    assert (condition.state, condition.level) == ("waiting", Level.WARN)
    assert condition.figures["covered"] == pytest.approx(swept_part(run), abs=0.05)
    finish(run)
    assert (run.mission.state, mission_condition(run.station).level) == (MissionState.DONE, Level.OK)


def test_a_stored_map_is_known_again_when_it_has_grown_but_not_when_it_is_another():
    flat = Floor(np.pad(room(boxes=[(2, 0, 2.1, 2)]).free, 2), 0.05)
    grown = Floor(np.pad(flat.free, 20), 0.05, (-1.01, -0.99, 0))
    assert is_same_place(flat, grown)
    assert not is_same_place(flat, Floor(np.pad(room(6, 5).free, 2), 0.05))
    assert not is_same_place(flat, replace(flat, origin=(1, 0, 0)))

"""Obstacles that come and go, a localiser that errs, and weak Wi-Fi."""

import math

import numpy as np
import pytest
from mission_samples import (
    WEAK_LINK,
    begin,
    finish,
    replans,
    room,
    stands,
    swept_part,
    tell,
    trails,
    wait,
)

from darp_ros import Floor
from darp_ros.fleet.conditions import Level, mission_condition, robot_condition
from darp_ros.fleet.reasons import Why
from darp_ros.model.mission_settings import Disturbances, Following, Supervision
from darp_ros.simulation.world import Door

TWO_ROOMS = Floor(np.pad(room(4, 2, [(2.4, 0, 2.5, 0.6), (2.4, 1.4, 2.5, 2)]).free, 2), 0.05, (-0.1, -0.1, 0))
DOORWAY = ((2.45, 0.6), (2.45, 1.4))


def test_an_unmapped_box_is_driven_around_and_reported_and_the_wall_beside_it_is_not_stored():
    true_floor, noise = room(3, 2, [(1.8, 1.3, 2.3, 1.8)]), Disturbances(pose_noise=0.005)
    run, stored = begin(0, room(3, 2), true_floor=true_floor, disturbances=noise), []
    run.run(until=lambda: stored.append(run.fleet.occupancy.obstacles))
    assert (np.abs(np.vstack(stored) - (2.05, 1.55)).max(axis=0) < 0.3).all()
    finish(run, 0.88)
    assert run.mission.coverage.figures()[1]["obstructed"] > 0.25
    assert mission_condition(run.station).level is Level.WARN


def test_a_room_that_is_shut_is_covered_when_its_door_opens():
    run = begin(50, TWO_ROOMS, doors=(Door(DOORWAY, 50),), supervision=Supervision(patience=60))
    assert len(run.fleet.occupancy.obstacles) or run.mission.coverage.figures()[1]["obstructed"] > 2
    finish(run)
    assert len(run.fleet.occupancy.obstacles) == 0
    assert mission_condition(run.station).level is Level.OK


def test_a_room_that_stays_shut_is_given_up_after_the_patience():
    run = begin(0, TWO_ROOMS, doors=(Door(DOORWAY, 1e9),)).run()
    assert run.faults() == []
    assert run.mission.coverage.figures()[1]["obstructed"] == pytest.approx(3, abs=0.5)


def test_a_pose_that_drifts_and_jumps_stores_no_wall_and_stops_nobody():
    run = begin(0, TWO_ROOMS, disturbances=Disturbances(pose_drift=0.1, pose_jump=0.25, seed=1))
    for localiser in run.world.localisers.values():
        localiser._jump_at = 10
    run.run(until=lambda: len(run.fleet.occupancy.obstacles))
    assert len(run.fleet.occupancy.obstacles) == 0
    assert set(finish(run, 0.94)) <= {Why.PATCHES_MISSED}


def test_a_robot_that_is_carried_unnoticed_by_its_localiser_stops_and_says_so():
    # From beside its start, wherever its tour leads: some other places of the two rooms look too much alike.
    run = begin(1, TWO_ROOMS, {"robot1": (0.5, 0.5, 0)}, following=Following(scan_topic="scan"))
    sense, before, after = run.world.sensed_pose, run.world.poses["robot1"], (3.3, 1.0, 1.0)
    run.world.poses["robot1"] = after
    run.world.sensed_pose = lambda name: tuple(np.add(sense(name), np.subtract(before, after)))
    run.world.localisers["robot1"].step(after, run.world.time)
    wait(run, 6)
    assert stands(run, "robot1", 4)
    assert "do not fit the map" in robot_condition(run.station, "robot1").message
    assert run.world.contacts() == set()


def test_the_others_drive_on_while_a_plan_is_made():
    run = begin(9, room(6, 4), failures={"robot2": 5}, planning_time=2.5)
    assert mission_condition(run.station).state == "replanning"
    assert not any(stands(wait(run, 0.1), "robot1", 0.5) for _ in range(30))
    assert replans(run) == [(Why.LOST, "robot2")]


def test_a_map_that_grows_stops_nobody():
    run = begin(5, room(boxes=[(2.5, 0, 4, 3)]), true_floor=room(), planning_time=2)
    run.inputs.take_map(room())
    assert not any(stands(wait(run, 0.5), name, 1) for name in ("robot1", "robot2") * 3)
    assert len(run.replans) == 1


@pytest.mark.parametrize("long_timeout", [False, True])
def test_a_robot_works_on_unheard_only_with_a_long_timeout_and_its_work_counts(long_timeout):
    run = begin(
        10, room(6, 3), {"robot1": (0.5, 0.5, 0)}, outages={"robot1": (5, 11)}, **WEAK_LINK if long_timeout else {}
    )
    assert stands(run, "robot1", 3) is not long_timeout
    wait(run, 3)
    assert run.mission.coverage.covered.mean() == pytest.approx(swept_part(run), abs=0.02)


def test_a_map_whose_walls_no_scan_shows_stops_nobody_but_gets_a_warning():
    drawn = Floor(np.pad(room(2, 1.5).free, 20), 0.05, (-1, -1, 0))
    true_floor = Floor(np.pad(room(3.6, 3.1).free, 2), 0.05, (-0.9, -0.9, 0))
    run = begin(5, drawn, {"robot1": (0.5, 0.5, 0)}, true_floor=true_floor)
    assert "match_scans" in robot_condition(run.station, "robot1").message
    assert run.run().faults() == []
    assert swept_part(run, drawn) > 0.93


def test_a_robot_whose_way_home_is_shut_leaves_room_at_the_door_while_it_waits():
    run = begin(
        0, TWO_ROOMS, {"robot1": (3.5, 1, 0)}, following=Following(scan_topic="scan"), supervision=Supervision()
    )
    run.run(until=lambda: run.world.poses["robot1"][0] < 1)
    run.world._doors.append(Door(DOORWAY, run.world.time + 35))
    run.world._shut_doors()
    tell(run, "go_home")
    assert stands(wait(run, 30), "robot1", 5)
    assert trails(run)["robot1"][-300:, 0].max() < 2.4 - 1
    run.run(until=lambda: not run.mission.drives)
    assert run.from_home() < 0.06


def test_a_robot_that_has_driven_on_unheard_is_not_taken_for_carried():
    run = begin(6, room(8, 1.2), {"robot1": (0.5, 0.5, 0)}, outages={"robot1": (6, 25)}, **WEAK_LINK)
    left_at = run.world.poses["robot1"][:2]
    assert stands(wait(run, 18.9), "robot1", 0.5)
    assert math.dist(run.world.poses["robot1"][:2], left_at) > 0.3
    assert wait(run, 1.1).fleet.robots["robot1"].body.is_settled(run.fleet.now)
    assert run.fleet.robots["robot1"].agent.is_heard

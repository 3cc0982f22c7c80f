"""Robots on their way home, and people who stand in it."""

import math

import numpy as np
import pytest
from mission_samples import begin, box, edit, room, stands, status, tell, trails, wait

from darp_ros.fleet.conditions import robot_condition
from darp_ros.fleet.states import MissionState, Phase
from darp_ros.model.mission_settings import Disturbances, Following, Supervision

CORRIDOR = room(7, 3.2, [(0, 1.4, 3.05, 1.5), (3.95, 1.4, 7, 1.5)])  # above the docks' room, with one doorway
DOCKED = {f"robot{number}": (2 + 0.8 * number, 0.4, 0) for number in (1, 2, 3)}
ALONE = {"robot1": (3.5, 0.4, 0)}
ONE_PERSON = Disturbances(people=1)
DOORWAY, ASIDE = (3.5, 1.5), (0.25, 0.25)


def out_in_the_corridor(starts, count=1, beyond=2.0, people=1, patience=120, **trouble):
    """A team of which so many robots work so many metres from the doorway. The people stand where they are put."""
    disturbances = Disturbances(people=people, pose_drift=0.05)
    trouble = {"supervision": Supervision(patience=patience), "disturbances": disturbances, **trouble}
    run = begin(0, CORRIDOR, starts, **trouble)
    run.world.people._rest_until = [math.inf] * people
    place(run, *[ASIDE] * people)

    def are_out():
        far = sum(y > 1.6 and abs(x - DOORWAY[0]) > beyond for x, y, _ in run.world.poses.values())
        return far >= count and gap(run, DOORWAY) > 1.2

    return run.run(until=are_out)


def place(run, *points):
    run.world.people.points = list(points)


def gap(run, point):
    return min(math.dist(pose[:2], point) for pose in run.world.poses.values())


def seconds_to_get_home(run):
    began = run.world.time
    run.run(until=lambda: not run.mission.drives)
    assert run.world.contacts() == set()
    assert run.from_home() < 0.15
    return run.world.time - began


@pytest.mark.parametrize("person", [DOORWAY, (3.45, 1.3), (3.55, 1.7)])
def test_robots_queue_well_back_from_a_person_in_the_only_doorway_and_go_in_when_it_is_clear(person):
    run = out_in_the_corridor(DOCKED, count=2, beyond=1.1)
    place(run, person)
    tell(run, "go_home")
    wait(run, 25)
    outside = [name for name, pose in run.world.poses.items() if pose[1] > 1.5]
    wait(run, 20)
    assert len(outside) >= 2
    for name in outside:
        assert stands(run, name, 20)
        assert math.dist(run.world.poses[name][:2], person) > 1.1
        assert robot_condition(run.station, name).reason == "obstacle"
    place(run, ASIDE)
    assert seconds_to_get_home(run) < 35


def test_a_robot_that_has_squeezed_into_a_gap_in_vain_backs_out_of_it():
    run, person = out_in_the_corridor(DOCKED, count=2, beyond=1.1), (3.65, 1.6)
    place(run, person)
    tell(run, "go_home")
    assert gap(wait(run, 10), person) < 0.5
    run.run(until=lambda: gap(run, person) > 1.1 or run.world.time > 70)
    assert gap(run, person) > 1.1


def test_a_robot_goes_round_a_person_whom_it_sees_ahead_before_that_person_becomes_an_obstacle():
    run = begin(0, room(8, 3), {"robot1": (0.5, 1.5, 0)}, Supervision(), disturbances=ONE_PERSON)
    run.world.people._rest_until = [math.inf]
    place(run, (-1, -1))
    x, y, _ = run.run(until=lambda: run.world.poses["robot1"][0] > 7).world.poses["robot1"]
    person = ((x + 0.5) / 2, (y + 1.5) / 2)
    place(run, person)
    tell(run, "go_home")
    run.run(until=lambda: len(run.fleet.occupancy.obstacles) or not run.mission.drives)
    assert np.linalg.norm(trails(run)["robot1"][-300:] - person, axis=1).min() < 0.8
    assert not len(run.fleet.occupancy.obstacles)
    assert run.from_home() < 0.15


def test_a_robot_that_waits_is_not_driven_down_the_corridor_by_another_person():
    run = out_in_the_corridor(ALONE, people=2)
    place(run, DOORWAY, ASIDE)
    tell(run, "go_home")
    x, y, _ = wait(run, 30).world.poses["robot1"]
    place(run, DOORWAY, (x + 0.2, y + 0.7))
    assert stands(wait(run, 20), "robot1", 20)


def test_a_robot_drives_up_to_what_it_has_long_seen_in_its_way_and_then_steps_back():
    run = out_in_the_corridor(ALONE)
    place(run, DOORWAY)
    tell(run, "go_home")
    assert not len(wait(run, 50).fleet.occupancy.obstacles)
    assert len(wait(run, 50).fleet.occupancy.obstacles)
    assert gap(run, DOORWAY) > 1.1
    assert status(run)["robots"]["robot1"]["state"] == "parked"


def test_a_mission_does_not_end_while_a_robot_waits_for_a_person_who_has_blocked_nobody():
    run = begin(0, CORRIDOR, ALONE, Supervision(), disturbances=ONE_PERSON)
    run.world.people._rest_until = [math.inf]
    place(run, ASIDE)
    edit(run, area=[box(5.5, 1.5, 7, 3.2)])
    robot = run.fleet.robots["robot1"]
    run.run(until=lambda: run.world.poses["robot1"][0] > 5 and robot.agent.work_ends <= robot.agent.along)
    robot.duty.enter(Phase.RETURNING)
    place(run, DOORWAY)
    assert wait(run, 45).state is MissionState.RUNNING
    assert not len(run.fleet.occupancy.obstacles)
    place(run, ASIDE)
    assert run.run().faults() == []
    assert run.from_home() < 0.06


def test_a_robot_whose_place_to_wait_lies_in_a_dead_spot_waits_where_it_is_heard():
    link = {"following": Following(scan_topic="scan", link_timeout=20), "supervision": Supervision(lost_after=40)}
    run = out_in_the_corridor(ALONE, **link)
    agent = run.fleet.robots["robot1"].agent
    tell(run, "go_home")
    run.run(until=lambda: gap(run, DOORWAY) < 1)
    place(run, DOORWAY)
    run.run(until=lambda: agent.route.samples[-1][1] > DOORWAY[1] and agent.left > 0.3)
    run.world._radios["robot1"]._dead_spots = [(*agent.route.samples[-1], 0.2)]
    assert stands(wait(run, 40), "robot1", 15)
    assert agent.is_heard
    place(run, ASIDE)
    assert seconds_to_get_home(run) < 30


def test_a_robot_does_not_drive_to_and_fro_while_the_one_behind_it_waits_for_a_person_on_its_home():
    homes = {"inner": (0.4, 0.45, 0), "outer": (1.1, 0.45, 0)}  # in a bay
    run = begin(0, room(5, 3, [(0, 0.75, 1.4, 3), (0, 0, 1.4, 0.15)]), homes, Supervision(), disturbances=ONE_PERSON)
    run.world.people._rest_until = [math.inf]
    place(run, (4.75, 2.75))
    run.run(until=lambda: gap(run, homes["inner"][:2]) > 2.5)
    place(run, (0.5, 0.45))
    tell(run, "go_home")
    wait(run, 55)
    assert all(stands(run, name, 20) for name in homes)


def test_a_robot_on_a_long_way_round_does_not_turn_back_for_a_box_that_it_can_pass():
    walls = [(0, 1.4, 3.05, 1.5), (3.95, 1.4, 16.5, 1.5), (17.4, 1.4, 18, 1.5)]
    true_floor = room(18, 3.2, [*walls, (12.5, 1.5, 12.9, 2.1)])
    run = begin(0, room(18, 3.2, walls), ALONE, Supervision(), true_floor=true_floor, disturbances=ONE_PERSON)
    run.world.people._rest_until = [math.inf]
    place(run, ASIDE)
    edit(run, area=[box(0, 1.5, 2, 3.2)])
    run.run(until=lambda: run.world.poses["robot1"][0] < 1.5 and run.world.poses["robot1"][1] > 1.6)
    place(run, DOORWAY)
    tell(run, "go_home")
    began = len(run.trace)
    seconds_to_get_home(run)
    assert np.linalg.norm(np.diff(trails(run)["robot1"][began:], axis=0), axis=1).sum() < 35


def test_robots_that_have_had_their_last_try_still_leave_a_person_room():
    run = out_in_the_corridor(DOCKED, count=2, beyond=1.1, patience=10)
    place(run, DOORWAY)
    tell(run, "go_home")
    run.run(until=lambda: not run.mission.drives)
    assert len(run.fleet.occupancy.obstacles)
    assert all(math.dist(pose[:2], DOORWAY) > 1.1 for pose in run.world.poses.values() if pose[1] > 1.5)


def test_a_pause_does_not_use_up_the_time_for_which_a_robot_waits_at_a_distance():
    run = out_in_the_corridor(ALONE)
    place(run, DOORWAY)
    tell(run, "go_home")
    tell(wait(run, 20), "pause")
    assert status(wait(run, 65))["robots"]["robot1"]["state"] == "held"
    tell(run, "go_home")
    assert stands(wait(run, 20), "robot1", 20)


def test_what_blocked_a_robot_as_it_turned_home_does_not_shut_its_way_for_good():
    run = out_in_the_corridor(ALONE)
    team_mate_that_has_left = np.array([(x, DOORWAY[1]) for x in (3.35, 3.5, 3.65)])
    run.fleet.robots["robot1"].agent.note_blocked(team_mate_that_has_left)
    tell(run, "go_home")
    assert seconds_to_get_home(run) < 30

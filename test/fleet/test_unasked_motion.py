"""No robot moves unasked, or into one that has been moved."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import (
    PAIR,
    SETTINGS,
    begin,
    edit,
    finish,
    replans,
    restart,
    room,
    stands,
    tell,
    trails,
    wait,
)

from darp_ros.fleet.conditions import Level, mission_condition, robot_condition
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.states import TRANSITIONS, Fitness, MissionState
from darp_ros.model.mission_settings import Disturbances, Following

SMALL = room(3, 2)


def put_in_the_way(run, name, other):
    """Put a robot down on the route of another, a little ahead of it."""
    agent = run.fleet.robots[other].agent
    ahead = agent.route.samples[agent.route.index(agent.along) :]
    x, y = ahead[(np.linalg.norm(ahead - agent.position, axis=1) > 0.7).argmax()].tolist()
    run.world.poses[name] = (x, y, 0.0)


@pytest.mark.parametrize("in_team", [True, False], ids=["paused", "taken out of the team"])
def test_a_robot_that_is_put_in_the_way_of_another_is_not_driven_into(in_team):
    run = begin(8, SMALL, pause=(5, 9))
    if not in_team:
        edit(run, robots=["robot1"])
    put_in_the_way(run, "robot2", "robot1")
    wait(run, 3.5)
    assert stands(run, "robot2", 3.4)
    run.run()
    assert run.faults() == []
    assert run.mission.coverage.figures()[0] > (0.95 if in_team else 0.7)


def test_a_finished_mission_stays_so_until_the_operator_calls():
    run = begin(5, SMALL, outages={"robot2": (5, 1e9)}).run()
    before = list(run.replans)
    run.scenario.outages.clear()
    wait(run, 10)
    assert (run.mission.state, run.replans) == (MissionState.DONE, before)
    assert all(stands(run, name, 10) for name in PAIR)

    tell(run, "replan")
    finish(run)


def test_a_stuck_robot_that_is_carried_gets_no_command_and_costs_one_plan():
    run = begin(22, stalls={"robot2": (3, 22)})
    assert replans(run) == [(Why.STUCK, "robot2")]
    x, y, yaw = run.world.poses["robot2"]
    for step in range(60):  # three seconds in the air, and three on the floor
        run.world.poses["robot2"] = (x + min(step, 30) / 30, y, yaw)
        run.step()
        assert run.command("robot2") == (0, 0)
    wait(run, 3)
    assert replans(run) == [(Why.STUCK, "robot2"), (Why.TRIES_AGAIN, "robot2")]


def test_a_robot_that_is_later_than_its_reaction_time_slows_down_and_says_so():
    late = Disturbances(command_delay=0.1, pose_delay=0.3)
    run = begin(20, SMALL, disturbances=late, following=Following())
    condition = robot_condition(run.station, "robot1")
    assert condition.level is Level.WARN
    assert "reaction_time" in condition.message
    assert len(finish(run, 0.9)) < 4


def test_a_robot_that_strays_again_and_again_slows_down_and_then_leaves_the_team():
    run = begin(0, room(5, 4), {"robot1": (2.5, 2, 0)})
    robot, paces = run.fleet.robots["robot1"], []
    while robot.agent and run.world.time < 120:
        run.step()
        paces.append(robot.health.pace)
        (x, y, yaw), (speed, _) = run.world.poses["robot1"], run.command("robot1")
        aside = np.sign(np.dot((2.5 - x, 2 - y), (-np.sin(yaw), np.cos(yaw)))) * 0.08 * speed  # its wheels slip
        run.world.poses["robot1"] = (x - aside * np.sin(yaw), y + aside * np.cos(yaw), yaw)
    condition = robot_condition(run.station, "robot1")
    assert (condition.level, condition.state) == (Level.ERROR, "straying")
    assert "reaction_time" in condition.message
    assert min(paces) < 0.5
    assert stands(wait(run, 10), "robot1", 8)
    assert mission_condition(run.station).state == "waiting"


def test_a_team_can_start_without_a_robot_that_has_no_pose_and_it_joins_later():
    run = begin(0, SMALL, outages={"robot2": (0, 8)}, starts={"robot1": PAIR["robot1"], "robot2": (2.7, 1.7, 0)})
    restart(run)
    wait(run, 1)
    assert run.station.mission is None
    assert tell(run, "resume").success
    assert finish(run)[-1] == (Why.JOINED, "robot2")
    assert np.ptp(trails(run)["robot2"], axis=0).max() > 0.5


@pytest.mark.parametrize("place", [(2.7, 0.3), (2.7, 1.7), (1.5, 1.7)])
def test_a_robot_that_joins_on_what_another_has_been_released_is_not_driven_into(place):
    run = begin(0, SMALL, outages={"robot2": (0, 1e9)}, starts={"robot1": PAIR["robot1"], "robot2": (*place, 0)})
    restart(run)
    tell(wait(run, 1), "resume")
    run.scenario = replace(run.scenario, planning_time=3)
    agent = run.fleet.robots["robot1"].agent

    def is_in_the_way():
        released = agent.route.between(agent.along, agent.released)
        return np.linalg.norm(released - place, axis=1).min() < 2 * SETTINGS.robot_radius

    run.run(until=is_in_the_way)
    assert is_in_the_way()
    assert not run.world.contacts()
    run.scenario.outages.clear()
    assert run.run().faults() == []
    assert (Why.JOINED, "robot2") in finish(run)


def test_a_reset_keeps_the_homes_and_a_resume_follows_it_at_once():
    run = begin(8, SMALL, pause=(6, 1e9))
    tell(run, "reset")
    assert tell(run, "resume").success
    finish(run)


def test_each_fitness_can_be_entered_and_left():
    entered = {fitness for events in TRANSITIONS.values() for fitness in events.values()}
    assert entered == set(TRANSITIONS) == set(Fitness)


def test_a_pose_that_leaps_far_off_the_map_stops_that_robot_alone():
    run = begin(5, SMALL)
    sense = run.world.sensed_pose
    run.world.sensed_pose = lambda name: (9e7, -8e7, 0.0) if name == "robot2" else sense(name)
    assert stands(wait(run, 15), "robot2", 13)
    assert not stands(run, "robot1", 10)

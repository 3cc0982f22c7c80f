"""No robot moves unasked, or into one that has been moved."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import PAIR, SETTINGS, begin, change, finish, room, stands, trails, wait

from darp_ros import Robot
from darp_ros.fleet.states import MISSION_TRANSITIONS, ROBOT_TRANSITIONS, MissionState, RobotState
from darp_ros.fleet.status import Level, mission_condition, robot_condition
from darp_ros.model.mission_settings import Disturbances, Following

SMALL = room(3, 2)


def put_in_the_way(run, name, other):
    """Put a robot down on the route of another, a little ahead of it."""
    agent = run.mission.members[other].agent
    ahead = agent.route.samples[agent.route.index(agent.along) :]
    x, y = ahead[(np.linalg.norm(ahead - agent.position, axis=1) > 0.7).argmax()].tolist()
    run.world.poses[name] = (x, y, 0.0)


@pytest.mark.parametrize("in_team", [True, False], ids=["paused", "taken out of the team"])
def test_a_robot_that_is_put_in_the_way_of_another_is_not_driven_into(in_team):
    run = begin(8, SMALL, pause=(5, 9))
    if not in_team:
        change(run, robots=run.inputs.whole.robots[:1])
    put_in_the_way(run, "robot2", "robot1")
    wait(run, 3.5)
    assert stands(run, "robot2", 3.4)
    run.run()
    assert run.faults() == []
    assert run.mission.coverage.figures()[0] > (0.95 if in_team else 0.7)


def test_a_finished_mission_stays_so_until_the_operator_calls():
    run = begin(5, SMALL, outages={"robot2": (5, 1e9)}).run()
    replans = list(run.replans)
    run.scenario.outages.clear()
    wait(run, 10)
    assert (run.mission.state, run.replans) == (MissionState.DONE, replans)
    assert all(stands(run, name, 10) for name in PAIR)

    run.station.command("replan")
    finish(run)


def test_a_stuck_robot_that_is_carried_gets_no_command_and_costs_one_plan():
    run = begin(22, stalls={"robot2": (3, 22)})
    assert run.replans == ["robot2 is stuck"]
    x, y, yaw = run.world.poses["robot2"]
    for step in range(60):  # three seconds in the air, and three on the floor
        run.world.poses["robot2"] = (x + min(step, 30) / 30, y, yaw)
        run.step()
        assert run.command("robot2") == (0, 0)
    wait(run, 3)
    assert run.replans == ["robot2 is stuck", "robot2 tries again"]


def test_a_robot_that_is_later_than_its_reaction_time_slows_down_and_says_so():
    late = Disturbances(command_delay=0.1, pose_delay=0.3)
    run = begin(20, SMALL, disturbances=late, following=Following())
    condition = robot_condition(run.station, "robot1")
    assert condition.level is Level.WARN
    assert "reaction_time" in condition.message
    assert len(finish(run, 0.9)) < 4


def test_a_robot_that_strays_again_and_again_slows_down_and_then_leaves_the_team():
    run = begin(0, room(5, 4), {"robot1": (2.5, 2, 0)})
    member, paces = run.mission.members["robot1"], []
    while member.agent and run.world.time < 120:
        run.step()
        paces.append(member.pace(run.mission.now))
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
    run.station.reset()
    change(run, robots=[Robot("robot1", PAIR["robot1"][:2])], unlocated=("robot2",))
    wait(run, 1)
    assert run.station.mission is None
    assert run.station.command("resume")
    assert finish(run)[-1] == "robot2 has joined"
    assert np.ptp(trails(run)["robot2"], axis=0).max() > 0.5


@pytest.mark.parametrize("place", [(2.7, 0.3), (2.7, 1.7), (1.5, 1.7)])
def test_a_robot_that_joins_on_what_another_has_been_released_is_not_driven_into(place):
    run = begin(0, SMALL, outages={"robot2": (0, 1e9)}, starts={"robot1": PAIR["robot1"], "robot2": (*place, 0)})
    run.station.reset()
    change(run, robots=[Robot("robot1", PAIR["robot1"][:2])], unlocated=("robot2",))
    wait(run, 1).station.command("resume")
    run.scenario = replace(run.scenario, planning_time=3)
    agent = run.mission.members["robot1"].agent

    def is_in_the_way():
        released = agent.route.between(agent.along, agent.released)
        return np.linalg.norm(released - place, axis=1).min() < 2 * SETTINGS.robot_radius

    run.run(until=is_in_the_way)
    assert is_in_the_way()
    assert not run.world.contacts()
    run.scenario.outages.clear()
    assert run.run().faults() == []
    assert "robot2 has joined" in finish(run)


def test_a_reset_keeps_the_homes_and_a_resume_follows_it_at_once():
    run = begin(8, SMALL, pause=(6, 1e9))
    run.scenario = replace(run.scenario, pause=None)
    run.station.reset()
    assert run.station.command("resume")
    finish(run)


@pytest.mark.parametrize(
    ("states", "transitions"), [(MissionState, MISSION_TRANSITIONS), (RobotState, ROBOT_TRANSITIONS)]
)
def test_each_state_can_be_entered_and_left(states, transitions):
    entered = {state for events in transitions.values() for state in events.values()}
    assert entered == set(transitions) == {state.name for state in states}

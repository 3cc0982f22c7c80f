"""Places without a link, and what a team learns of them."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from mission_samples import WEAK_LINK, begin, edit, finish, room, status, tell, trails, wait

from darp_ros.fleet.fleet_robot import Home
from darp_ros.fleet.states import Phase
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.dead_spots import DeadSpots
from darp_ros.model.mission_settings import Following, Supervision

ACROSS = np.linspace((0, 0), (2, 0), 41)
HALL = room(8, 2.4)
SPOT = (4.0, 1.2, 1.0)


def is_in(dead_spots, *point):
    return dead_spots.zone.too_near(np.array([point]))[0]


def with_spot_known(starts, spot=SPOT):
    """A team that has crossed the dead spot in three lanes, and has the time for a detour in it."""
    run = begin(1, HALL, starts, Supervision(lost_after=60), following=Following(link_timeout=30), dead_spots=(spot,))
    x, y, radius = spot
    for offset in (-radius / 2, 0, radius / 2):
        half = math.sqrt(radius**2 - offset**2)
        lane = np.linspace((x - half, y + offset), (x + half, y + offset), 30)
        run.fleet.traffic.dead_spots.note_silence(lane, tuple(lane[-1]))
    return run


def send_home(run, **homes):
    run.fleet.set_homes({name: Home(point, 0) for name, point in homes.items()})
    tell(run, "go_home")


def times_backed_out(run, until, seconds=150):
    """The times that any robot turns back unheard, until that is so."""
    states = []

    def is_over():
        states.append([follower._retreat.tracker is not None for follower in run.followers.values()])
        return until() or run.world.time > seconds

    run.run(until=is_over)
    assert until()
    assert run.world.contacts() == set()
    return sum(now and not before for pair in pairwise(states) for before, now in zip(*pair, strict=True))


def test_a_silence_marks_its_way_until_a_robot_is_heard_in_its_midst():
    dead_spots = DeadSpots()
    dead_spots.note_silence(ACROSS, (2, 0))
    for on_the_edge in [(0, 0), (0.1, 0), (1.9, 0.05), (1, 0.6)]:
        dead_spots.note_heard(on_the_edge)
    assert is_in(dead_spots, 1, 0.3)
    assert is_in(dead_spots, -0.3, 0)
    assert not is_in(dead_spots, 1, 1)
    dead_spots.note_heard((1, 0.3))
    assert not is_in(dead_spots, 1, 0)


def test_a_silence_in_which_a_robot_stood_marks_nothing():
    dead_spots = DeadSpots()
    dead_spots.note_silence(ACROSS[:1], (0, 0))
    assert not is_in(dead_spots, 0, 0)


def test_a_step_over_the_edge_is_not_disproved_by_the_robot_that_has_backed_out():
    dead_spots = DeadSpots()
    dead_spots.note_silence(ACROSS[:3], (0, 0))
    dead_spots.note_heard((0, 0))
    assert is_in(dead_spots, 0.1, 0)


def test_a_team_learns_a_dead_spot_and_forgets_an_outage():
    run = begin(0, room(6, 3), dead_spots=((4.5, 1.5, 0.8),), outages={"robot1": (6, 12)}, **WEAK_LINK)
    dead_spots = run.fleet.traffic.dead_spots
    midst = wait(run, 9).world.poses["robot1"][:2]
    wait(run, 4)
    assert is_in(dead_spots, *midst)
    finish(run)
    assert is_in(dead_spots, 4.5, 1.5)
    assert not is_in(dead_spots, *midst)


@pytest.mark.parametrize("second", [(7.5, 1.2), (5.4, 1.2), (6.2, 1.3)])
def test_two_robots_pass_each_other_by_a_known_dead_spot_without_waiting_in_it(second):
    run = with_spot_known({"robot1": (0.5, 1.2, 0), "robot2": (*second, math.pi)})
    send_home(run, robot1=(7.5, 1.2), robot2=(0.5, 1.2))
    assert times_backed_out(run, lambda: not run.mission.drives) == 0
    assert all(robot.is_home for robot in run.fleet.team)


def test_a_robot_follows_a_silent_one_only_up_to_a_known_dead_spot():
    run = with_spot_known({"robot1": (0.5, 1.2, 0), "robot2": (5.0, 1.2, 0)}, spot=(3.8, 1.2, 1.0))
    run.scenario.outages["robot2"] = (run.world.time + 0.5, 30)
    send_home(run, robot1=(6.5, 1.2), robot2=(7.5, 1.2))
    assert times_backed_out(run, lambda: run.world.time > 20) == 0
    assert run.world.is_linked("robot1")


def test_a_robot_has_its_way_round_an_obstacle_in_a_known_dead_spot_before_it_enters():
    run = with_spot_known({"robot1": (0.5, 1.2, 0)})
    agent = run.fleet.robots["robot1"].agent
    run.fleet.traffic.assign(agent, Course(np.array([agent.body.position, (7.5, 1.2)])))
    run.fleet.occupancy.add_obstacles(np.array([(4.2, 1.2)]), run.fleet.now + 100)
    assert times_backed_out(run, lambda: run.world.poses["robot1"][0] > 7) == 0


def test_a_robot_whose_route_ends_in_a_dead_spot_goes_in_only_once():
    run = begin(1, HALL, {"robot1": (0.5, 1.2, 0)}, dead_spots=(SPOT,), **WEAK_LINK)
    robot = run.fleet.robots["robot1"]
    run.fleet.traffic.assign(robot.agent, Course(np.array([robot.body.position, SPOT[:2]]), ((0.0, 3.4),)))
    assert times_backed_out(run, lambda: robot.duty.phase is not Phase.WORKING) == 1


def test_a_dead_spot_is_crossed_or_backed_out_of():
    run = begin(dead_spots=((3.0, 2.0, 0.7),), **WEAK_LINK)
    finish(run)
    assert all(robot.duty.phase is Phase.AT_HOME for robot in run.fleet.robots.values())


def test_a_robot_backs_out_of_a_dead_spot_that_is_too_wide_to_cross():
    supervision = replace(WEAK_LINK["supervision"], patience=5)
    run = begin(
        0,
        room(9, 1),
        {"robot1": (0.5, 0.5, 0)},
        supervision,
        dead_spots=((9, 0.5, 6),),
        following=WEAK_LINK["following"],
    )
    run.run(until=lambda: not run.world.is_linked("robot1"))
    wait(run, 21)
    assert trails(run)["robot1"][:, 0].max() > 4
    assert any(x < 3 for x in trails(run)["robot1"][-100:, 0])


@pytest.mark.parametrize("middle", [2.6, 3.0, 3.4])
def test_two_robots_that_meet_in_a_dead_spot_get_past_each_other(middle):
    starts = {"robot1": (0.5, 0.6, 0), "robot2": (5.5, 0.6, math.pi)}
    run = begin(0, room(6, 1.2), starts, dead_spots=((middle, 0.6, 1),), **WEAK_LINK)
    run.fleet.set_homes({"robot1": Home((5.5, 0.6), 0), "robot2": Home((0.5, 0.6), 0)})
    tell(run, "go_home")
    run.run(until=lambda: not run.mission.drives or run.world.time > 150)
    assert all(robot.is_home for robot in run.fleet.team)
    assert run.world.contacts() == set()


def test_a_tour_is_soon_skipped_where_a_robot_keeps_backing_out_before_it_gets_there():
    """The tour goes on just behind a wall, and the way round that is too long to be driven unheard."""
    floor = room(6, 3, [(0, 1.45, 5, 1.55)])
    run = begin(1, floor, {"robot1": (0.5, 1, 0)}, dead_spots=((6, 1.5, 3.2),), **WEAK_LINK)
    robot = run.fleet.robots["robot1"]
    lanes = [(x, y) for x in np.arange(4.5, 0.5, -0.3) for y in (2.0, 2.6)]
    course = Course(np.array([robot.body.position, (5.5, 1), (5.5, 2), *lanes]))
    run.fleet.traffic.assign(robot.agent, replace(course, work=((0.0, course.length),)))
    assert times_backed_out(run, lambda: robot.agent.tour_left < 1, seconds=900) < 8


def test_a_robot_is_stuck_if_too_wide_a_dead_spot_lies_across_its_way_home():
    run = begin(1, room(9, 1), {"robot1": (0.5, 0.5, 0)}, dead_spots=((4.5, 0.5, 3),), **WEAK_LINK)
    edit(run, patience=1000.0)
    send_home(run, robot1=(8.5, 0.5))
    assert times_backed_out(run, lambda: status(run)["robots"]["robot1"]["state"] == "stuck", seconds=300) == 6
    assert run.world.is_linked("robot1")

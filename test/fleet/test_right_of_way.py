"""Robots that are sent straight at each other."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import begin, room, trails, wait

from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.fleet_robot import Home
from darp_ros.fleet.traffic.course import Course

CORRIDOR = room(7, 2, [(2, 0, 5, 0.75), (2, 1.25, 5, 2)])
DEAD_END = room(5, 2, [(2, 0, 5, 0.75), (2, 1.25, 5, 2)])


def send(floor, *paths, **trouble):
    """A mission with these paths in place of the plan's tours, and with nothing else to cover."""
    starts = {f"robot{number}": (*path[0], 0.0) for number, path in enumerate(paths, 1)}
    run = begin(0, floor, starts, **trouble)
    tours = tuple(
        replace(tour, path=np.array(path, float), work=()) for tour, path in zip(run.plan.tours, paths, strict=True)
    )
    # First, as a robot that is at home is not sent on a tour with no work.
    for robot, path in zip(run.fleet.robots.values(), paths, strict=True):
        robot.set_home(Home(path[-1]))
    as_given = [Course(tour.path) for tour in tours]
    run.mission.adopt(replace(run.station.planned, plan=replace(run.plan, tours=tours), courses=as_given))
    run.mission.coverage.recast(Cause.PLANNED, Cause.MISSED)
    return run


def drive(floor, *paths, **trouble):
    run = send(floor, *paths, **trouble).run()
    assert run.faults() == []
    assert run.replans == []
    return run


def ends(run):
    return np.array([trail[-1] for trail in trails(run).values()])


def test_two_robots_swap_rooms_through_a_corridor_for_one():
    run = drive(CORRIDOR, [(0.5, 1), (6.5, 1)], [(6.5, 1), (0.5, 1)])
    assert ends(run) == pytest.approx(np.array([(6.5, 1), (0.5, 1)]), abs=0.03)


def test_robots_that_meet_in_the_middle_of_the_corridor_get_past_each_other():
    run = drive(CORRIDOR, [(3.2, 1), (6.5, 1)], [(3.8, 1), (0.5, 1)])
    assert ends(run) == pytest.approx(np.array([(6.5, 1), (0.5, 1)]), abs=0.03)


def test_a_robot_parked_in_a_dead_end_comes_out_to_let_another_in():
    run = drive(DEAD_END, [(0.5, 1), (4.7, 1), (1, 1)], [(4, 1)])
    assert ends(run) == pytest.approx(np.array([(1, 1), (4, 1)]), abs=0.03)
    assert trails(run)["robot1"][:, 0].max() == pytest.approx(4.7, abs=0.03)


def test_a_dock_in_a_dead_end_is_filled_from_the_back():
    run = drive(DEAD_END, [(0.5, 0.4), (1.5, 1), (4.6, 1)], [(1.5, 1), (4, 1)])
    assert ends(run) == pytest.approx(np.array([(4.6, 1), (4, 1)]), abs=0.03)


def test_four_robots_cross_at_one_point():
    corners = [(0.5, 0.5), (3.5, 0.5), (3.5, 2.5), (0.5, 2.5)]
    run = drive(room(), *([corner, corners[(index + 2) % 4]] for index, corner in enumerate(corners)))
    assert ends(run) == pytest.approx(np.roll(corners, 2, axis=0), abs=0.03)


def test_a_robot_that_is_late_is_not_run_into_from_behind():
    run = drive(CORRIDOR, [(2.5, 1), (6.5, 1)], [(0.5, 1), (5.8, 1)], stalls={"robot1": (0, 10)})
    assert ends(run) == pytest.approx(np.array([(6.5, 1), (5.8, 1)]), abs=0.03)


def test_a_robot_on_its_way_home_drives_around_a_parked_one():
    run = drive(room(), [(0.5, 1.5), (3.5, 1.5)], [(2, 1.5)])
    assert np.ptp(trails(run)["robot2"], axis=0).max() == 0
    assert ends(run)[0] == pytest.approx((3.5, 1.5), abs=0.03)


def test_robots_that_can_never_pass_each_other_still_finish():
    run = drive(room(4, 0.5), [(0.5, 0.25), (3.5, 0.25)], [(3.5, 0.25), (0.5, 0.25)])
    assert ends(run)[0, 0] < ends(run)[1, 0]


def test_a_robot_follows_another_into_a_corridor_without_waiting_for_it_to_leave():
    run = drive(CORRIDOR, [(1.5, 1), (6.5, 1), (6.5, 1.7)], [(0.5, 1), (5.7, 1), (5.7, 0.4)])
    first, second = (trail[:, 0] for trail in trails(run).values())
    assert ((second > 2.5) & (first < 4.5)).any()


def test_work_that_ends_a_rounding_error_beyond_the_route_is_done():
    run = begin(0)
    ends = [Course(np.array([(x, y), (x, 2), (x, y)]), ((0, 3 + 1e-12),)) for x, y, _ in run.scenario.starts.values()]
    run.mission.adopt(replace(run.station.planned, courses=ends))
    assert run.run().faults() == []


def test_no_release_reaches_a_robot_that_is_put_down_on_the_reservation():
    run = send(CORRIDOR, [(0.5, 1), (6.5, 1)], [(6.5, 1), (0.5, 1)], stalls={"robot2": (0, 1e9)})
    agent = run.fleet.robots["robot1"].agent
    run.run(until=lambda: agent.reserved > agent.released + 2)
    run.world.poses["robot2"] = (2.9, 1.0, 0.0)
    ends = [agent.route.point(agent.released)[0] for _ in range(40) if wait(run, 0.1)]
    assert 2 < max(ends) < 2.9 - 0.35

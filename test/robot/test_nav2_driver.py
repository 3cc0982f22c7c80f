"""Missions driven through a controller that behaves as Nav2's does."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import BRISK, SETTINGS, replans, room, swept_part
from pursuit import Pursuit

from darp_ros.fleet.reasons import Why
from darp_ros.geometry.polylines import alongs, corners, length_and_turning, subdivide, wrap
from darp_ros.model.protocol import Release
from darp_ros.robot.drivers.nav2 import Goal, Nav2Driver
from darp_ros.robot.follower import Follower
from darp_ros.robot.tracker import Tracker
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario

SLOW = replace(SETTINGS, speed=0.25, turn_rate=1.0, safety_margin=0.08)
PAIR = {"robot1": (0.5, 0.5, 0.0), "robot2": (1.3, 0.5, 2.0)}


class Server:
    def __init__(self, pursuit):
        self.goal, self.failure, self.absence = Goal.NONE, "", ""
        self.pursuit, self.goals, self.active = pursuit, [], True

    def send(self, path, heading=None):
        path, self.heading = np.array(path), heading
        self.goals.append(path)
        self.pursuit.path = np.vstack([subdivide(path[:-1], path[1:], 0.025)[0], path[-1]])
        self.goal, self.failure = (Goal.ACTIVE, "") if self.active else (Goal.FAILED, "rejected")

    def cancel(self):
        self.goal = Goal.NONE

    def limit_speed(self, speed):
        self.speed_limit = speed

    def velocity(self, pose):
        result = self.pursuit.step(*pose) if self.goal is Goal.ACTIVE else (0.0, 0.0)
        if result == "arrived" and self.heading is not None and abs(wrap(self.heading - pose[2])) > 0.05:
            return 0.0, np.clip(3 * wrap(self.heading - pose[2]), -1, 1)
        if isinstance(result, str):
            self.goal = Goal.SUCCEEDED if result == "arrived" else Goal.BLOCKED
            return 0.0, 0.0
        return result


class Navigated(Rehearsal):
    def __init__(self, goal_tolerance=0.02, true_floor=None, arcs=False, **trouble):
        self.arcs, steering = arcs, {"lookahead": 0.12, "turn_from": 0.5} if arcs else {}
        self.servers = {
            name: Server(Pursuit(SLOW.speed, goal_tolerance, true_floor, 0.17, **steering)) for name in PAIR
        }
        super().__init__(
            Scenario(room(3.5, 2.5, [(1.7, 1.2, 1.8, 2.5)]), SLOW, PAIR, true_floor, supervision=BRISK, **trouble)
        )

    def new_follower(self, name):
        return Follower(SLOW, replace(self.following, scan_topic=""), Nav2Driver(SLOW, self.servers[name], self.arcs))

    def command(self, name):
        return self.servers[name].velocity(self.world.poses[name])


def test_a_mission_finishes_with_no_lane_skipped_and_stands_in_a_pause():
    run = Navigated(pause=(10, 15), link_steps=1).run()

    assert (run.faults(), run.replans) == ([], [])
    assert swept_part(run, where=run.plan.regions >= 0) > 0.985
    assert run.from_home() < 0.06
    assert [pose[2] for pose in run.world.poses.values()] == pytest.approx([0, 2], abs=0.11)
    assert run.trace[110] == run.trace[150]
    for goal in (goal for server in run.servers.values() for goal in server.goals):
        assert (np.diff(np.linalg.norm(goal - goal[-1], axis=1)) < 0).all()  # each only ever nears its end


def test_a_controller_that_keeps_to_curves_is_given_lane_ends_as_arcs_and_loses_no_floor():
    run = Navigated(arcs=True, link_steps=1).run()

    assert (run.faults(), run.replans) == ([], [])
    assert swept_part(run, where=run.plan.regions >= 0) > 0.985
    turning = [length_and_turning(corners(goal))[1] for server in run.servers.values() for goal in server.goals]
    assert 1.5 < max(turning) < 3.4


def test_a_stretch_that_stays_blocked_is_planned_around_and_reported():
    run = Navigated(true_floor=room(3.5, 2.5, [(1.7, 1.2, 1.8, 2.5), (2.5, 1.2, 2.8, 1.5)])).run()

    assert run.faults() == []
    assert run.mission.coverage.figures()[1]["obstructed"] > 0.09
    assert swept_part(run) > 0.8


def test_a_new_route_that_is_blocked_on_the_same_spot_gets_an_obstacle_that_it_cannot_approach():
    server = Server(Pursuit(SLOW.speed))
    driver, tracker, guesses = Nav2Driver(SLOW, server), Tracker(), []
    for now, route in enumerate([1, 1, 2]):
        tracker.take(Release(route, ((0, 0), (0.1, 0)), (0, 0.1)), (0, 0))
        server.goal = Goal.BLOCKED
        driver.drive(tracker, (0, 0, 0), np.inf, now, 0.1)
        guesses += driver.trouble.obstacle
    far = (SLOW.clearance + SLOW.robot_radius, 0)
    assert guesses == [far, far, (SLOW.clearance, 0)]


@pytest.mark.parametrize("fault", [{"absence": "no server"}, {"active": False}])
def test_a_robot_whose_server_is_absent_or_inactive_is_left_out_until_it_works(fault):
    run = Navigated()
    server = run.servers["robot2"]
    vars(server).update(fault)
    run.run(until=lambda: run.world.time > 25)
    assert replans(run)[0] == (Why.LOST, "robot2")
    assert run.world.poses["robot2"] == PAIR["robot2"]

    server.absence, server.active = "", True
    run.run()
    assert run.faults() == []
    assert replans(run)[-1] == (Why.BACK, "robot2")
    assert swept_part(run) > 0.9


def test_a_wide_goal_tolerance_is_named_and_no_corner_is_cut():
    run = Navigated(goal_tolerance=0.25)
    run.run(until=lambda: run.followers["robot1"].driver.trouble is not None)

    assert "xy_goal_tolerance" in run.followers["robot1"].driver.trouble.detail
    assert run.world.contacts() == set()


def test_an_arrival_that_overtakes_its_pose_is_no_failure():
    server = Server(Pursuit(SLOW.speed))
    driver, tracker = Nav2Driver(SLOW, server), Tracker()
    tracker.take(Release(1, ((0, 0), (1, 0), (1, 1)), (0, 1, 2)), (0, 0))
    driver.drive(tracker, (0, 0, 0), np.inf, 0, 0.1)
    server.goal = Goal.SUCCEEDED
    for now, x in [(5.0, 0.7), (5.5, 0.8), (6.5, 0.99)]:
        assert len(server.goals) == 1
        driver.drive(tracker, (x, 0, 0), np.inf, now, 0.1)
        assert driver.trouble is None
    assert server.goals[1] == pytest.approx(np.array([(1, 0), (1, 1)]))


def test_a_robot_that_passes_inside_the_centre_of_a_tight_arc_keeps_its_place():
    angles = np.linspace(-np.pi / 2, np.pi / 2, 9)
    path = np.vstack([(-1, -0.05), 0.05 * np.column_stack([np.cos(angles), np.sin(angles)]), (-1, 0.05)])
    driver, tracker = Nav2Driver(SLOW, Server(Pursuit(SLOW.speed)), takes_arcs=True), Tracker()
    tracker.take(Release(1, tuple(map(tuple, path)), tuple(alongs(path))), (-1, -0.05))
    for now, place in enumerate([(-1, -0.05), (-0.5, 0.01), (-0.5, 0.01)]):
        driver.drive(tracker, (*place, 0), np.inf, now, 0.1)
    assert tracker.along == pytest.approx(0.5)  # far from the arc, the nearer lane does not count
    for now, place in enumerate([(-0.03, -0.04), (-0.02, 0.0), (-0.04, 0.04), (-0.1, 0.05)], 3):
        driver.drive(tracker, (*place, 0), np.inf, now, 0.1)
    assert tracker.along == pytest.approx(alongs(path)[-1] - 0.9)

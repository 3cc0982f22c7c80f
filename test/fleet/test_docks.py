"""Whole missions of robots that leave and enter their docks by a server, as under Nav2."""

import math

import numpy as np
import pytest
from mission_samples import tell

from darp_ros.fleet.conditions import mission_condition
from darp_ros.fleet.states import MissionState, Phase
from darp_ros.geometry.polylines import wrap
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances, Following
from darp_ros.model.settings import Settings
from darp_ros.robot.docking import Docking
from darp_ros.robot.driver import Goal
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario

ROOM = Floor(np.pad(np.ones((58, 78), bool), 1), 0.05)
STAGING = 0.7  # metres


class DockServer:
    """It drives straight, and as Nav2's does, out by a fixed distance and only from a dock that it has been told of.

    `direction` is -1 to dock backwards.
    """

    backs_out = STAGING

    def __init__(self, dock, direction):
        self.goal, self.failure, self.finished = Goal.NONE, "", []
        self._dock, self._direction, self._manoeuvre = dock, direction, ""
        self._known = self._began = None  # metres out of the true dock

    def send(self, manoeuvre, dock):
        assert math.dist(dock[:2], self._dock[:2]) < 0.11
        assert wrap(dock[2] - self._dock[2]) == pytest.approx(0, abs=0.2), "a dock's pose points into it"
        self.goal, self._manoeuvre, self._began = Goal.ACTIVE, manoeuvre, None
        if manoeuvre == "dock":
            self._known = self._out(dock)

    def cancel(self):
        self.goal = Goal.NONE

    def command(self, pose):
        out = self._out(pose)
        assert math.dist(pose[:2], self._dock[:2]) < STAGING + 0.15
        assert math.cos(pose[2] - self._dock[2]) * self._direction > 0.95, "it is lined up"
        if self._began is None:
            self._began = out
            if self._manoeuvre == "undock" and not self.is_docked(out):
                self.goal, self.failure = Goal.BLOCKED, "not docked"
                return ()
        if out < self._known + 0.01 if self._manoeuvre == "dock" else out > self._began + self.backs_out - 0.01:
            self.goal = Goal.SUCCEEDED
            self.finished.append(self._manoeuvre)
            return ()
        return 0.15 * self._direction * (1 if self._manoeuvre == "dock" else -1), 0.0

    def is_docked(self, out):
        return self._known is not None and abs(out - self._known) < 0.05

    def _out(self, pose):
        x, y, heading = self._dock
        return (x - pose[0]) * math.cos(heading) + (y - pose[1]) * math.sin(heading)


class Create3(DockServer):
    """It knows its dock by the contacts, and turns round when it has backed out."""

    def __init__(self, dock, direction):
        super().__init__(dock, direction)
        self._known, self._is_turning = 0.0, False

    def command(self, pose):
        if not self._is_turning:
            command = super().command(pose)
            self._is_turning = self.goal is Goal.SUCCEEDED and self._manoeuvre == "undock"
            if not self._is_turning:
                return command
        self._is_turning = math.cos(pose[2] - self._dock[2]) > -0.99
        self.goal = Goal.ACTIVE if self._is_turning else Goal.SUCCEEDED
        return (0.0, 0.8) if self._is_turning else ()

    def cancel(self):
        self.goal, self._is_turning = Goal.NONE, False


class DockingTeam(Rehearsal):
    """Robots in docks along the wall at y = 0."""

    may_fail = False

    def __init__(self, places, direction=1, battery_life=0.0, server=DockServer):
        self.servers = {name: server((x, 0.35, -math.pi / 2), direction) for name, x in places.items()}
        starts = {name: (x, 0.35, -direction * math.pi / 2) for name, x in places.items()}
        following = Following(dock_distance=direction * STAGING, battery_topic="battery" if battery_life else "")
        disturbances = Disturbances(battery_life=battery_life, charge_time=60.0)
        super().__init__(Scenario(ROOM, Settings(), starts, disturbances=disturbances, following=following))

    def new_follower(self, name):
        docking = Docking(self.servers[name], self.following.dock_distance)
        return Follower(Settings(), self.following, VelocityDriver(Settings(), 0.1), docking)

    def command(self, name):
        if self.servers[name].goal is Goal.ACTIVE:
            assert not any(super().command(name))
            assert not self.followers[name].tool.on
            return self.servers[name].command(self.world.poses[name])
        return super().command(name)

    def step(self):
        super().step()
        assert self.may_fail or all(robot.is_fit for robot in self.fleet.robots.values())

    def wait(self, seconds):
        end = self.world.time + seconds
        self.run(lambda: self.world.time > end)

    def finish(self):
        assert self.run().faults() == []
        assert self.from_home() < 0.1
        assert self.mission.coverage.figures()[0] > 0.9


@pytest.mark.parametrize("direction", [1, -1], ids=["forwards", "backwards"])
def test_each_robot_shows_a_new_server_its_dock_undocks_once_and_docks_at_the_end(direction):
    team = DockingTeam({"a": 1.0, "b": 1.7}, direction)
    team.finish()
    assert [server.finished for server in team.servers.values()] == [["dock", "undock", "dock"]] * 2


def test_a_robot_that_ends_each_undocking_turned_round_docks_to_charge():
    team = DockingTeam({"a": 1.0}, battery_life=100.0, server=Create3)
    team.finish()
    assert team.servers["a"].finished == ["undock", "dock"] * 2


@pytest.mark.parametrize(
    ("fault", "said"),
    [({"is_docked": lambda out: False}, "not docked"), ({"backs_out": 0.0}, "only 0.00 m out of its dock")],
    ids=["refused", "said to be done"],
)
def test_a_robot_that_is_not_undocked_says_why_and_never_turns_in_its_dock(fault, said):
    team = DockingTeam({"a": 1.0})
    team.may_fail = True
    vars(team.servers["a"]).update(fault)
    reports = []
    while team.world.time < 25:
        team.step()
        assert team.world.poses["a"] == pytest.approx((1.0, 0.35, -math.pi / 2))
        reports.append(team.fleet.robots["a"].link.report)
    assert any(said in report.detail for report in reports if report)
    assert not any(report.route for report in reports if report), "nothing has been released to it"
    for name in fault:
        delattr(team.servers["a"], name)
    team.run(lambda: team.from_home() > 1)
    assert team.from_home() > 1


@pytest.mark.parametrize(
    ("manoeuvre", "made"), [("undock", ["dock", "dock", "undock"]), ("dock", ["dock", "undock", "dock"])]
)
def test_a_manoeuvre_that_fails_beside_the_dock_is_made_again(manoeuvre, made):
    team = DockingTeam({"a": 1.0})
    team.may_fail, server = True, team.servers["a"]
    team.run(lambda: team.from_home() > 0.3)
    if manoeuvre == "dock":
        tell(team, "go_home")
        team.run(lambda: team.from_home() > 0.6)
        team.run(lambda: team.from_home() < 0.3)
    server.goal = Goal.FAILED
    team.wait(14)
    team.run(lambda: len(server.finished) == 3 or team.world.time > 50)
    assert server.finished == made


def test_the_planner_releases_nothing_to_an_older_follower_that_takes_a_refusal_for_done(monkeypatch):
    monkeypatch.setattr(Docking, "_way_out", lambda self, pose: STAGING)
    team = DockingTeam({"a": 1.0})
    team.wait(5)
    assert team.fleet.robots["a"].link.report.manoeuvred
    assert team.world.poses["a"] == pytest.approx((1.0, 0.35, -math.pi / 2))


def test_a_server_that_backs_out_too_far_is_stopped_where_the_reservation_ends():
    team = DockingTeam({"a": 1.0})
    team.servers["a"].backs_out = 2.0
    team.wait(1)
    team.run(lambda: team.fleet.robots["a"].link.report.manoeuvred)
    assert team.from_home() == pytest.approx(STAGING + 0.1, abs=0.05)


@pytest.mark.parametrize("seconds", [0.0, 2.0])
@pytest.mark.parametrize("event", ["pause", "replan", "go_home"])
def test_an_undocking_can_be_interrupted(event, seconds):
    team = DockingTeam({"a": 1.0})
    team.run(lambda: team.world.time >= seconds)
    tell(team, event)
    team.wait(20)
    if event == "go_home":
        assert (team.mission.state, team.fleet.robots["a"].duty.phase) == (MissionState.PAUSED, Phase.AT_HOME)
        assert team.from_home() < 0.1
    tell(team, "resume")
    team.finish()


def test_a_mission_ends_although_a_dock_cannot_be_entered():
    team = DockingTeam({"a": 1.0, "b": 1.44})
    assert team.run().faults() == []
    assert "not at home" in mission_condition(team.station).message

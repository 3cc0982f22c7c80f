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
    """It drives straight in or out, and turns no more than a real one could. `direction` is -1 to dock backwards."""

    def __init__(self, dock, direction):
        self.goal, self.failure, self.finished = Goal.NONE, "", []
        self._dock, self._direction, self._manoeuvre, self._is_new = dock, direction, "", False

    def send(self, manoeuvre, dock):
        assert dock[:2] == pytest.approx(self._dock[:2])
        assert wrap(dock[2] - self._dock[2]) == pytest.approx(0), "a dock's pose points into it"
        self.goal, self._manoeuvre, self._is_new = Goal.ACTIVE, manoeuvre, True

    def cancel(self):
        self.goal = Goal.NONE

    def command(self, pose):
        x, y, heading = self._dock
        out = (x - pose[0]) * math.cos(heading) + (y - pose[1]) * math.sin(heading)
        assert math.dist(pose[:2], (x, y)) < STAGING + 0.1
        assert math.cos(pose[2] - heading) * self._direction > 0.95, "it is lined up"
        was_out, self._is_new = self._is_new and out > 0.05, False
        if out < 0.01 if self._manoeuvre == "dock" else (out > STAGING - 0.01 or was_out):
            self.goal = Goal.SUCCEEDED
            self.finished.append(self._manoeuvre)
            return ()
        return 0.15 * self._direction * (1 if self._manoeuvre == "dock" else -1), 0.0


class DockingTeam(Rehearsal):
    """Robots in docks along the wall at y = 0."""

    def __init__(self, places, direction=1, battery_life=0.0):
        self.servers = {name: DockServer((x, 0.35, -math.pi / 2), direction) for name, x in places.items()}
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
        assert all(robot.is_fit for robot in self.fleet.robots.values())

    def wait(self, seconds):
        end = self.world.time + seconds
        self.run(lambda: self.world.time > end)

    def finish(self):
        assert self.run().faults() == []
        assert self.from_home() < 0.1
        assert self.mission.coverage.figures()[0] > 0.9


@pytest.mark.parametrize("direction", [1, -1], ids=["forwards", "backwards"])
def test_each_robot_undocks_once_and_docks_at_the_end(direction):
    team = DockingTeam({"a": 1.0, "b": 1.7}, direction)
    team.finish()
    assert [server.finished for server in team.servers.values()] == [["undock", "dock"]] * 2


def test_a_robot_docks_to_charge():
    team = DockingTeam({"a": 1.0}, battery_life=100.0)
    team.finish()
    assert team.servers["a"].finished == ["undock", "dock"] * 2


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

"""A whole mission in one process: the planner's and the followers' logic and the light simulator, without ROS."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from darp_ros.fleet.mission import Mission
from darp_ros.fleet.replanner import Planned, Replanner, plan_for_driving
from darp_ros.fleet.station import Station
from darp_ros.model.errors import DarpError
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job, Progress
from darp_ros.model.mission_settings import Disturbances, Following, Supervision
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.simulation.world import BEAM_ANGLES, World

DT = 0.1
Span = tuple[float, float]


@dataclass
class Scenario:
    """`outages` are spans in which a robot's link is down, and `stalls` spans in which its wheels do not turn."""

    floor: Floor
    settings: Settings
    starts: dict[str, tuple[float, float, float]]
    true_floor: Floor | None = None
    disturbances: Disturbances = field(default_factory=Disturbances)
    failures: dict[str, float] = field(default_factory=dict)
    outages: dict[str, Span] = field(default_factory=dict)
    stalls: dict[str, Span] = field(default_factory=dict)
    pause: Span | None = None
    link_steps: int = 0


class Inputs:
    """A Station's inputs. Whoever sets `whole` changes the map, the team or a pose."""

    def __init__(self, whole: Job, supervision: Supervision) -> None:
        self.whole, self.supervision = whole, supervision

    @property
    def floor(self) -> Floor:
        return self.whole.floor

    def job(self, floor: Floor, reported: dict) -> Job:
        robots = tuple(replace(robot, start=reported.get(robot.name, robot.start)) for robot in self.whole.robots)
        self.whole = replace(self.whole, robots=robots)
        return self.whole


class InlineWorker:
    """A Worker that does its task at once, so that a rehearsal is the same on every run."""

    progress = ("planning", 0.0)

    def submit(self, task: Callable) -> Future:
        future = Future()
        try:
            future.set_result(task(lambda stage, done: None))
        except DarpError as error:
            future.set_exception(error)
        return future

    def abandon(self) -> None:
        pass


class Rehearsal:
    """A Station, its Followers and a World. Robots get a scan only where the true floor differs from the map."""

    def __init__(self, scenario: Scenario, effort: float = 0.05) -> None:
        self.scenario, self._effort = scenario, effort
        settings, starts = scenario.settings, scenario.starts
        true_floor = scenario.true_floor or scenario.floor
        self.world = World(true_floor, settings, starts, DT, scenario.disturbances, scenario.failures)
        delay = max(Following.reaction_time, scenario.disturbances.command_delay)
        self.following = Following(scan_topic="scan" if scenario.true_floor else "", reaction_time=delay)
        self.followers = {name: self.new_follower(name) for name in starts}
        robots = tuple(Robot(name, pose[:2]) for name, pose in starts.items())
        self.inputs = Inputs(Job(scenario.floor, robots, settings), Supervision(autostart=True))
        self.station = Station(self.inputs, Replanner(self._solve, InlineWorker()), count(1))
        self.replans: list[str] = []
        self.station.plan()
        self.plan = self.station.plan().plan
        self.trace = [dict(self.world.poses)]
        self._releases = deque([{}] * (scenario.link_steps + 1))
        self._reports = deque([{}] * scenario.link_steps)

    @property
    def mission(self) -> Mission:
        """The station's mission."""
        return self.station.mission

    def new_follower(self, name: str) -> Follower:
        """A follower that has just started."""
        settings = self.scenario.settings
        return Follower(settings, self.following, VelocityDriver(settings, self.following.reaction_time))

    def command(self, name: str) -> tuple[float, float]:
        """The velocity that reaches the robot's wheels."""
        return self.followers[name].driver.velocity

    def run(self, until: Callable[[], bool] = lambda: False) -> Rehearsal:
        """Step until the mission is done, or has taken so long that it never will be."""
        limit = 120 + 4 * sum(tour.time for tour in self.plan.tours)
        while not until() and self.world.time < limit:
            self.step()
            if self.mission.done and all(self.world.time > end + 2 for _, end in self.scenario.outages.values()):
                break
        return self

    def step(self) -> None:
        """One tick of everything."""
        scenario, world, now = self.scenario, self.world, self.world.time
        releases, reports, commands = self._releases.popleft(), {}, {}
        for name in world.alive:
            follower, linked = self.followers[name], not _within(now, scenario.outages.get(name))
            follower.hear_pose(world.sensed_pose(name), now, now)
            if scenario.true_floor:
                ranges = world.scan(name)
                angles, ranges = BEAM_ANGLES[np.isfinite(ranges)], ranges[np.isfinite(ranges)]
                follower.hear_scan(np.column_stack([ranges * np.cos(angles), ranges * np.sin(angles)]), now, now)
            if linked and name in releases:
                follower.hear_release(releases[name], now)
            report = follower.step(now, DT)
            if linked:
                reports[name] = replace(report, frame=scenario.floor.frame_id)
            if not _within(now, scenario.stalls.get(name)):
                commands[name] = self.command(name)
        self._reports.append(reports)
        for name, report in self._reports.popleft().items():
            self.station.hear(name, report)
        if scenario.pause:
            self.station.pause() if _within(now, scenario.pause) else self.station.resume()
        self._releases.append(self.station.tick(now))
        self.station.plan()
        world.step(commands)
        self.trace.append(dict(world.poses))

    def faults(self) -> list[str]:
        """Contacts, and a mission that did not end."""
        return sorted(self.world.contacts()) + ([] if self.mission.done else ["did not finish"])

    def from_home(self) -> float:
        """Metres between its home and the robot that is farthest from it, among those still in the team."""
        present = [name for name in self.world.alive if not self.mission.members[name].absence]
        gaps = [math.dist(self.world.poses[name][:2], self.scenario.starts[name][:2]) for name in present]
        return max(gaps, default=0)

    def _solve(self, job: Job, progress: Progress) -> Planned:
        self.replans += [self.mission.reason] if self.mission else []
        return plan_for_driving(replace(job, effort=self._effort), progress)


def _within(now: float, span: Span | None) -> bool:
    return span is not None and span[0] <= now < span[1]

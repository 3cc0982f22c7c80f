"""A whole mission in one process: the planner's and the followers' logic and the light simulator, without ROS."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from darp_ros.mission.follower import Follower
from darp_ros.mission.mission import Mission
from darp_ros.mission.settings import Disturbances, Following, Supervision
from darp_ros.mission.situation import Situation
from darp_ros.mission.steering import Steering
from darp_ros.mission.world import BEAM_ANGLES, World
from darp_ros.planning.errors import DarpError
from darp_ros.planning.floor import Floor
from darp_ros.planning.pipeline import Job, plan_job
from darp_ros.planning.settings import Settings
from darp_ros.planning.space import find_space
from darp_ros.planning.team import Robot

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


class Rehearsal:
    """Robots get a scan only where the true floor differs from the map."""

    def __init__(self, scenario: Scenario, effort: float = 0.05) -> None:
        self.scenario, self._effort = scenario, effort
        settings, starts = scenario.settings, scenario.starts
        true_floor = scenario.true_floor or scenario.floor
        self.world = World(true_floor, settings, starts, DT, scenario.disturbances, scenario.failures)
        delay = max(Following.reaction_time, scenario.disturbances.command_delay)
        self.following = Following(scan_topic="scan" if scenario.true_floor else "", reaction_time=delay)
        self.followers = {name: self.new_follower(name) for name in starts}
        robots = [Robot(name, pose[:2]) for name, pose in starts.items()]
        self.situation = Situation(scenario.floor, settings, Supervision(), tuple(starts), robots)
        self.mission = Mission(self.situation, count(1))
        self.plan = plan_job(Job(scenario.floor, tuple(robots), settings, effort=effort), lambda stage, done: None)
        self.mission.adopt(self.plan, find_space(scenario.floor, settings))
        self.replans: list[str] = []
        self.trace = [dict(self.world.poses)]
        self._releases = deque([{}] * (scenario.link_steps + 1))
        self._reports = deque([{}] * scenario.link_steps)

    def new_follower(self, name: str) -> Follower:
        """A follower that has just started."""
        settings = self.scenario.settings
        return Follower(settings, self.following, Steering(settings, self.following.reaction_time))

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
                reports[name] = report
            if not _within(now, scenario.stalls.get(name)):
                commands[name] = self.command(name)
        self._reports.append(reports)
        reports = self._reports.popleft()
        robots = [
            replace(robot, start=reports[robot.name].position) if robot.name in reports else robot
            for robot in self.situation.robots
        ]
        self.situation = replace(self.situation, robots=robots)
        self.mission.paused = _within(now, scenario.pause)
        self._releases.append(self.mission.update(now, self.situation, reports))
        if self.mission.job:
            self._replan(self.mission.job)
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

    def _replan(self, job: Job) -> None:
        self.replans.append(self.mission.reason)
        try:
            plan = plan_job(replace(job, effort=self._effort), lambda stage, done: None)
        except DarpError as error:
            self.mission.fail(error)
        else:
            self.mission.adopt(plan, find_space(job.floor, job.settings))


def _within(now: float, span: Span | None) -> bool:
    return span is not None and span[0] <= now < span[1]

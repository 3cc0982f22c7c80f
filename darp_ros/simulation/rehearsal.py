"""A whole mission in one process: the station, the followers and a world, without ROS."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from darp_ros.fleet.mission import Mission
from darp_ros.fleet.replanner import Planned, Replanner, plan_for_driving
from darp_ros.fleet.states import MissionState, RobotState
from darp_ros.fleet.station import Station
from darp_ros.model.errors import DarpError
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job, Progress
from darp_ros.model.mission_settings import Disturbances, Following, Supervision
from darp_ros.model.protocol import Briefing, Point, Pose, Release, Report
from darp_ros.model.robot import Robot
from darp_ros.model.scan import Scan
from darp_ros.model.settings import Settings
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.world import BEAM_ANGLES, SCAN_RANGE, Command, Door, World

DT = 0.1
Period = tuple[float, float]  # from and to, in seconds


@dataclass
class Scenario:
    """A mission and its troubles. In `outages` a robot's link is down, and in `stalls` its wheels do not turn.

    A robot in `carried` is put down elsewhere, the first time from that moment on that it is paused or parked.
    """

    floor: Floor
    settings: Settings
    starts: dict[str, Pose]
    true_floor: Floor | None = None
    disturbances: Disturbances = field(default_factory=Disturbances)
    failures: dict[str, float] = field(default_factory=dict)
    outages: dict[str, Period] = field(default_factory=dict)
    stalls: dict[str, Period] = field(default_factory=dict)
    pause: Period | None = None
    link_steps: int = 0
    doors: tuple[Door, ...] = ()
    dead_spots: tuple[tuple[float, float, float], ...] = ()
    off_duty: dict[str, Period] = field(default_factory=dict)
    carried: dict[str, float] = field(default_factory=dict)
    planning_time: float = 0.0  # seconds that each plan after the first takes
    following: Following | None = None  # by default, what a user would set for these troubles
    supervision: Supervision = field(default_factory=Supervision)
    altitude: float = 0.0  # above 0, the robots are drones
    max_time: float = 0.0

    def suitable_following(self) -> Following:
        """The followers' settings. Robots get a scan only where there is a use for one."""
        given = self.disturbances
        scans = self.true_floor or self.doors or given.people or given.pose_drift or given.pose_jump
        return self.following or Following(
            scan_topic="scan" if scans else "",
            reaction_time=max(Following.reaction_time, given.command_delay + given.pose_delay),
            battery_topic="battery" if given.battery_life else "",
        )


class FixedInputs:
    """A Station's inputs. Whoever sets `whole` changes the map, the team or a pose."""

    def __init__(self, whole: Job, supervision: Supervision, flies: bool = False) -> None:
        self.whole, self.supervision, self.flies = whole, supervision, flies

    @property
    def floor(self) -> Floor:
        """The floor."""
        return self.whole.floor

    bare_map = floor

    def job(self, floor: Floor, reported: Mapping[str, Point]) -> Job:
        """The job, with each robot where it was last heard of."""
        robots = tuple(
            robot
            if reported.get(robot.name, robot.start) == robot.start
            else replace(robot, start=reported[robot.name])
            for robot in self.whole.robots
        )
        unlocated = tuple(name for name in self.whole.unlocated if name not in reported)
        robots += tuple(Robot(name, reported[name]) for name in self.whole.unlocated if name in reported)
        others = {name: position for name, position in reported.items() if name not in self.whole.names}
        self.whole = replace(
            self.whole, robots=robots, unlocated=unlocated, bystanders={**self.whole.bystanders, **others}
        )
        return self.whole

    def keep_off_duty(self, names: tuple[str, ...]) -> None:
        """Take these robots off duty."""
        self.whole = replace(self.whole, off_duty=(*self.whole.off_duty, *names))


class InlineWorker:
    """A worker without a thread, so that a rehearsal is the same on every run. A result is there on `finish`."""

    progress = ("planning", 0.0)

    def __init__(self) -> None:
        self.pending: tuple[Callable[[Progress], Any], Future[Any]] | None = None

    def submit(self, task: Callable[[Progress], Any]) -> Future[Any]:
        """Take a task in place of any other."""
        self.pending = (task, Future())
        return self.pending[1]

    def finish(self) -> None:
        """Do the task."""
        if self.pending:
            (task, future), self.pending = self.pending, None
            try:
                future.set_result(task(lambda stage, done: None))
            except DarpError as error:
                future.set_exception(error)

    def abandon(self) -> None:
        """Drop the task."""
        self.pending = None

    close = abandon


class Rehearsal:
    """A Station, its Followers and a World. `replans` has the reason for each plan after the first."""

    def __init__(self, scenario: Scenario, effort: float = 0.05) -> None:
        self.scenario, self._effort = scenario, effort
        settings, starts = scenario.settings, scenario.starts
        troubles = (scenario.disturbances, scenario.failures, scenario.doors, scenario.dead_spots)
        kind = DroneWorld if scenario.altitude else World
        self.world = kind(scenario.true_floor or scenario.floor, settings, starts, DT, *troubles)
        if isinstance(self.world, DroneWorld):
            self.world.pilots = bool(scenario.max_time or self.world.charges)
        self.following = scenario.suitable_following()
        self.followers = {name: self.new_follower(name) for name in starts}
        robots = tuple(Robot(name, pose[:2]) for name, pose in starts.items())
        self.inputs = FixedInputs(
            Job(scenario.floor, robots, settings),
            replace(scenario.supervision, autostart=True),
            bool(scenario.altitude),
        )
        self._worker = InlineWorker()
        self._task_since: tuple[object, float] = (None, 0.0)
        self.station = Station(self.inputs, Replanner(self._solve, self._worker), count(1))
        self.replans: list[str] = []
        self.trace = [dict(self.world.poses)]
        self.moved_unasked: set[str] = set()
        self._orders: deque[dict[str, tuple[Release, Briefing]]] = deque([{}] * (scenario.link_steps + 1))
        self._reports: deque[dict[str, Report]] = deque([{}] * scenario.link_steps)
        self._drove_at, self._to_carry = 0.0, dict(scenario.carried)
        self.station.plan()
        self._worker.finish()
        if (planned := self.station.plan()) is None:
            raise self.station.replanner.failure or DarpError("there is nothing to plan")
        self.plan = planned.plan

    @property
    def mission(self) -> Mission:
        """The station's mission."""
        assert self.station.mission is not None
        return self.station.mission

    def new_follower(self, name: str) -> Follower:
        """A follower that has just started."""
        settings, altitude = self.scenario.settings, self.scenario.altitude
        if altitude:
            autopilot = AutopilotState(altitude, self.following.pose_timeout, self.scenario.max_time, climb_rate=1.5)
            return Follower(settings, self.following, SetpointDriver(settings, altitude), autopilot=autopilot)
        return Follower(settings, self.following, VelocityDriver(settings, self.following.reaction_time))

    def command(self, name: str) -> Command:
        """The velocity that reaches the robot's wheels, or a drone's setpoint."""
        driver = self.followers[name].driver
        if isinstance(driver, SetpointDriver):
            return driver.setpoint or ()
        return driver.velocity if isinstance(driver, VelocityDriver) else ()

    def run(self, until: Callable[[], bool] = lambda: False) -> Rehearsal:
        """Step until the mission is done, or has taken so long that it never will be."""
        limit = 120 + 4 * self.inputs.supervision.patience + 8 * sum(tour.time for tour in self.plan.tours)
        while not until() and self.world.time < limit and self.world.alive:
            self.step()
            if self.mission.state is MissionState.DONE:
                break
        return self

    def step(self) -> None:
        """One tick of everything."""
        scenario, world, station, now = self.scenario, self.world, self.station, self.world.time
        orders, reports, commands = self._orders.popleft(), {}, {}
        for name in world.alive:
            linked = world.is_linked(name) and not _within(now, scenario.outages.get(name))
            report = self._step_follower(name, orders.get(name) if linked else None)
            if linked:
                reports[name] = replace(report, frame=scenario.floor.frame_id)
            if not _within(now, scenario.stalls.get(name)):
                commands[name] = self.command(name)
        self._reports.append(reports)
        for name, report in self._reports.popleft().items():
            station.hear(name, report)
        if scenario.pause and _within(now, scenario.pause) != _within(now - DT, scenario.pause):
            station.command("pause" if _within(now, scenario.pause) else "resume")
        if scenario.off_duty:
            off_duty = tuple(name for name, period in scenario.off_duty.items() if _within(now, period))
            self.inputs.whole = replace(self.inputs.whole, off_duty=off_duty)
        self._orders.append(station.tick(now))
        self._plan(now)
        self._drove_at = now if station.mission and station.mission.state.drives else self._drove_at
        if now - self._drove_at > self.following.link_timeout + 1 and not scenario.altitude:
            self.moved_unasked |= {name for name, command in commands.items() if any(command)}
        for name in [name for name, moment in self._to_carry.items() if now >= moment and self._rests(name)]:
            del self._to_carry[name]
            world.carry(name)
        world.step(commands)
        self.trace.append(dict(world.poses))

    def faults(self) -> list[str]:
        """Contacts, flat batteries, motion while the mission stood, and a mission that did not end."""
        faults = sorted(self.world.contacts()) + [f"{name} moved unasked" for name in sorted(self.moved_unasked)]
        return faults + ([] if self.mission.state is MissionState.DONE else ["did not finish"])

    def from_home(self) -> float:
        """Metres between its home and the robot that is farthest from it, among those still in the team."""
        present = [name for name in self.world.alive if self.mission.members[name].agent]
        gaps = [math.dist(self.world.poses[name][:2], self.scenario.starts[name][:2]) for name in present]
        return max(gaps, default=0)

    def _rests(self, name: str) -> bool:
        member, now = self.mission.members[name], self.mission.now
        return now - member.driven_at > 1 and (member.state is RobotState.AT_HOME or not self.mission.state.drives)

    def _step_follower(self, name: str, orders: tuple[Release, Briefing] | None) -> Report:
        world, follower, now = self.world, self.followers[name], self.world.time
        follower.hear_pose(world.sensed_pose(name), now, now - world.localisers[name].age)
        if isinstance(world, DroneWorld) and isinstance(follower.driver, SetpointDriver) and follower.autopilot:
            follower.driver.height = world.heights[name]
            follower.autopilot.hear_height(world.heights[name], now)
        if self.following.scan_topic and world.steps % 2:
            follower.hear_scan(Scan(BEAM_ANGLES, world.scan(name), SCAN_RANGE), now, now)
        if name in world.charges:
            follower.gauge.hear(world.charges[name], now)
        if orders:
            follower.hear_briefing(orders[1], now)
            follower.hear_release(orders[0], now)
        return follower.step(now, DT)

    def _plan(self, now: float) -> None:
        self.station.plan()
        if self._worker.pending is not self._task_since[0]:
            self._task_since = (self._worker.pending, now)
        if self._worker.pending and now - self._task_since[1] >= self.scenario.planning_time:
            self._worker.finish()
            self.station.plan()

    def _solve(self, job: Job, progress: Progress) -> Planned:
        self.replans += [self.station.mission.handover.reason] if self.station.mission else []
        return plan_for_driving(replace(job, effort=self._effort), progress)


def _within(now: float, period: Period | None) -> bool:
    return period is not None and period[0] <= now < period[1]

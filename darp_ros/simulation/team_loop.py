"""The station, the followers and a world in one process, without ROS."""

from __future__ import annotations

from collections import deque
from dataclasses import replace
from itertools import count

from darp_ros.fleet.replanner import Planned, Replanner
from darp_ros.fleet.station import Station
from darp_ros.model.job import Job
from darp_ros.model.protocol import Briefing, Release, Report
from darp_ros.model.robot import Robot
from darp_ros.model.scan import Scan
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.scenario import FixedInputs, Scenario, within
from darp_ros.simulation.world import BEAM_ANGLES, SCAN_RANGE, Command, World

DT = 0.1


class TeamLoop:
    """A Station, its Followers and a World, with the scenario's links between them. The caller has the station plan."""

    def __init__(self, scenario: Scenario, replanner: Replanner[Planned]) -> None:
        self.scenario = scenario
        settings, starts = scenario.settings, scenario.starts
        troubles = (scenario.disturbances, scenario.failures, scenario.doors, scenario.dead_spots)
        kind = DroneWorld if scenario.altitude else World
        self.world = kind(scenario.true_floor or scenario.floor, settings, starts, DT, *troubles)
        if isinstance(self.world, DroneWorld):
            self.world.pilots = bool(scenario.max_time or self.world.charges)
        self.following = scenario.suitable_following()
        self.followers = {name: self.new_follower(name) for name in starts}
        robots = tuple(
            Robot(name, pose[:2], scenario.shares.get(name, 1.0), scenario.speeds.get(name))
            for name, pose in starts.items()
        )
        self.inputs = FixedInputs(Job(scenario.floor, robots, settings), scenario.supervision, bool(scenario.altitude))
        self.station = Station(self.inputs, replanner, count(1))
        self._orders: deque[dict[str, tuple[Release, Briefing]]] = deque([{}] * (scenario.link_steps + 1))
        self._reports: deque[dict[str, Report]] = deque([{}] * scenario.link_steps)

    def new_follower(self, name: str) -> Follower:
        """A follower that has just started."""
        settings, altitude = self.scenario.settings, self.scenario.altitude
        settings = replace(settings, speed=self.scenario.speeds.get(name, settings.speed))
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

    def talk(self) -> dict[str, Command]:
        """One tick of the followers and the station. Returns the commands with which to step the world."""
        scenario, world, station, now = self.scenario, self.world, self.station, self.world.time
        orders, reports, commands = self._orders.popleft(), {}, {}
        for name in world.alive:
            linked = world.is_linked(name) and not within(now, scenario.outages.get(name))
            report = self._step_follower(name, orders.get(name) if linked else None)
            if linked:
                reports[name] = replace(report, frame=scenario.floor.frame_id)
            if not within(now, scenario.stalls.get(name)):
                commands[name] = self.command(name)
        self._reports.append(reports)
        for name, report in self._reports.popleft().items():
            station.hear(name, report)
        if scenario.pause and within(now, scenario.pause) != within(now - DT, scenario.pause):
            station.command("pause" if within(now, scenario.pause) else "resume")
        if scenario.off_duty:
            off_duty = tuple(name for name, period in scenario.off_duty.items() if within(now, period))
            self.inputs.whole = replace(self.inputs.whole, off_duty=off_duty)
        self._orders.append(station.tick(now))
        return commands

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

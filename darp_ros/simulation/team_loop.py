"""The one loop that runs a station, its followers and a world in one process, without ROS."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count

from darp_ros.fleet import commands
from darp_ros.fleet.checkpoint import Store
from darp_ros.fleet.replanner import Executor, Replanner
from darp_ros.fleet.rest_of_job import Planned, plan_for_driving
from darp_ros.fleet.station import Station
from darp_ros.fleet.traffic.occupancy import SETTLING
from darp_ros.formats.state_file import StateFile
from darp_ros.model.job import Job, Progress
from darp_ros.model.protocol import Briefing, Pose, Release, Report
from darp_ros.model.scan import Scan
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.drivers.steering import SteeringDriver, velocity_driver
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.inputs import SimulatedInputs
from darp_ros.simulation.scanners import BEAM_ANGLES
from darp_ros.simulation.scenario import Action, Edit, Restart, Scenario, within
from darp_ros.simulation.world import Command, World

DT = 0.1
_BRAKES_WITHIN = 10.0  # seconds
Orders = dict[str, tuple[Release, Briefing]]


class TeamLoop:
    """A Station, its Followers and a World, with the scenario's links between them and its operator.

    `worker` runs `solve`: on a thread for the console, and in turn for a rehearsal.
    """

    def __init__(
        self,
        scenario: Scenario,
        worker: Executor,
        solve: Callable[[Job, Progress], Planned] = plan_for_driving,
        open_store: Callable[[str], Store] = StateFile,
    ) -> None:
        self.scenario = scenario
        self.world = _world_of(scenario)
        self.following = scenario.suitable_following()
        self.followings = {name: scenario.suitable_following(name) for name in scenario.starts}
        self.followers = {name: self.new_follower(name) for name in scenario.starts}
        self.script = deque(scenario.script)  # what the operator has yet to do
        self._worker = worker
        self._solve = solve
        self._open_store = open_store
        self._numbers = count(1)
        self._stations = count(1)
        self._down_until = 0.0
        self._last_words: Orders = {}  # of a planner that has just been stopped
        self._orders: deque[Orders] = deque([{}] * (scenario.link_steps + 1))
        self._reports: deque[dict[str, Report]] = deque([{}] * scenario.link_steps)
        self._start_station(scenario.starts)

    @property
    def is_up(self) -> bool:
        """Whether the planner runs."""
        return self.world.time >= self._down_until

    def new_follower(self, name: str) -> Follower:
        """A follower that has just started."""
        scenario = self.scenario
        settings, following = self.world.settings[name], self.followings[name]
        if scenario.altitude:
            autopilot = AutopilotState(scenario.altitude, following.pose_timeout, scenario.max_time, climb_rate=1.5)
            return Follower(settings, following, SetpointDriver(settings, scenario.altitude), autopilot=autopilot)
        return Follower(settings, following, velocity_driver(settings, following.reaction_time))

    def command(self, name: str) -> Command:
        """The velocity that reaches the robot's wheels, or a drone's setpoint."""
        driver = self.followers[name].driver
        if isinstance(driver, SetpointDriver):
            return driver.setpoint or ()
        return driver.velocity if isinstance(driver, VelocityDriver | SteeringDriver) else ()

    def runs_tool(self, name: str) -> bool:
        """Whether the robot's tool is switched on. One that has no switch always is."""
        return self.followers[name].tool.on or not self.followings[name].tool_topic

    def step(self) -> None:
        """One tick of the followers, the operator, the station and the world."""
        now = self.world.time
        self._fit_switches()
        motions = self._step_followers()
        reports = self._reports.popleft()
        if self.is_up:
            for name, report in reports.items():
                self.station.hear(name, report)
        while self.is_up and self.script and self.script[0][0] <= now:
            self.act(self.script.popleft()[1])
        orders = self._last_words
        self._last_words = {}
        if self.is_up:
            orders |= self.station.tick(now)
            self._plan()
        self._orders.append(orders)
        self._move(motions)

    def act(self, action: Action) -> commands.Answer | None:
        """Do what an operator does. A command has an answer."""
        if isinstance(action, Edit):
            self.inputs.set_value(action.name, action.value)
        elif isinstance(action, Restart):
            self._restart(action)
        else:
            return self.station.command(action)
        return None

    def exchange_words(self) -> None:
        """Step until what the station says now has reached the followers, and their answers have come back."""
        for _ in range(2 * self.scenario.link_steps + 2):
            self.step()

    def start_over(self) -> None:
        """After a reset, put the robots back at their starts, charged. The fleet stays, with what it has measured."""
        self._let_all_stop()
        self.world.start_over()
        # To the station they have been carried there, and must stand still for a while.
        for _ in range(round((SETTLING + 2) / DT)):
            self.step()
        self.station.replanner.forget()

    def _let_all_stop(self) -> None:
        """Wait for the followers to obey a stop. One that still drove would leave the place where it is put."""
        self.exchange_words()
        deadline = self.world.time + 3 * max(own.link_timeout for own in self.followings.values()) + _BRAKES_WITHIN
        while self.world.time < deadline and any(self.followers[name].driver.moving for name in self.world.alive):
            self.step()

    def _plan(self) -> None:
        self.station.plan()

    def _move(self, motions: dict[str, Command]) -> None:
        self.world.step(motions)

    def _start_station(self, poses: Mapping[str, Pose]) -> None:
        scenario = self.scenario
        positions = {name: pose[:2] for name, pose in poses.items()}
        yaws = {name: pose[2] for name, pose in poses.items()}
        self.inputs = SimulatedInputs(scenario.floor, scenario.parameters(), positions, bool(scenario.altitude), yaws)
        replanner = Replanner(self._solve, self._worker)
        self.station = Station(
            self.inputs, replanner, self._numbers, self._open_store, f"planner {next(self._stations)}"
        )

    def _restart(self, restart: Restart) -> None:
        if not restart.killed:
            self.station.shut_down()
            self._last_words = self.station.tick(self.world.time)
        self._worker.abandon()
        self._down_until = self.world.time + restart.after
        self._start_station({})

    def _fit_switches(self) -> None:
        """Give each tool a switch once there is floor that it must not touch. That restarts its follower, at rest."""
        rooms = self.inputs.floor.rooms
        if rooms is None or not rooms.reserved or self.scenario.following:
            return
        for name, following in self.followings.items():
            if not following.tool_topic and not self.followers[name].driver.moving:
                self.followings[name] = replace(following, tool_topic="tool")
                self.followers[name] = self.new_follower(name)

    def _step_followers(self) -> dict[str, Command]:
        """Returns the commands with which to step the world. The reports are put on their way."""
        scenario = self.scenario
        world = self.world
        now = world.time
        orders = self._orders.popleft()
        reports = {}
        motions = {}
        for name in world.alive:
            is_linked = world.is_linked(name) and not within(now, scenario.outages.get(name))
            report = self._step_follower(name, orders.get(name) if is_linked else None)
            if is_linked:
                report.frame = scenario.floor.frame_id
                reports[name] = report
            if not within(now, scenario.stalls.get(name)):
                motions[name] = self.command(name)
        self._reports.append(reports)
        return motions

    def _step_follower(self, name: str, orders: tuple[Release, Briefing] | None) -> Report:
        world = self.world
        follower = self.followers[name]
        now = world.time
        follower.hear_pose(world.sensed_pose(name), now, now - world.localisers[name].age)
        if isinstance(world, DroneWorld) and isinstance(follower.driver, SetpointDriver) and follower.autopilot:
            follower.driver.height = world.heights[name]
            follower.autopilot.hear_height(world.heights[name], now)
        if self.followings[name].scan_topic and world.steps % 2:
            follower.hear_scan(Scan(BEAM_ANGLES, world.scan(name), world.scan_range(name)), now, now)
        if name in world.charges:
            follower.gauge.hear(world.charges[name], now)
        if orders:
            follower.hear_briefing(orders[1], now)
            follower.hear_release(orders[0], now)
        return follower.step(now, DT)


def _world_of(scenario: Scenario) -> World:
    kind = DroneWorld if scenario.altitude else World
    world = kind(
        scenario.true_floor or scenario.floor,
        scenario.own_settings(),
        scenario.starts,
        DT,
        scenario.disturbances,
        scenario.failures,
        scenario.doors,
        scenario.dead_spots,
    )
    if isinstance(world, DroneWorld):
        world.pilots = bool(scenario.max_time or world.charges)
    return world

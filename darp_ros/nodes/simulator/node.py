"""The darp_simulator node: the whole team, its clock and its sensors."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial

from builtin_interfaces.msg import Time
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from darp_ros.nodes.common.diagnostics import ERROR, OK, Diagnostics, Status
from darp_ros.nodes.common.lockstep import DONE_TOPIC
from darp_ros.nodes.common.markers import robot_markers
from darp_ros.nodes.common.messages import grid_from_floor, seconds, stamp_from_seconds
from darp_ros.nodes.common.parameters import Parameters
from darp_ros.nodes.common.ticker import STEADY
from darp_ros.nodes.common.topics import LATCHED, NEWEST
from darp_ros.nodes.simulator.parameters import read_world
from darp_ros.nodes.simulator.relay import Relay
from darp_ros.nodes.simulator.robots import Drone, WheeledRobot
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.pacing import Pacing
from darp_ros.simulation.world import Command, World

_PLANNER = "the planner"  # no robot can have this name
# Seconds that a base which is not in lockstep goes on with its last command.
_COMMAND_TIMEOUT = 0.25


class SimulatorNode(Node):
    """A World on ROS. `on_step` is called with the world at time 0 and after each step."""

    def __init__(self, on_step: Callable[[World], None] = lambda world: None) -> None:
        super().__init__("darp_simulator")
        parameters = Parameters(self)
        self._simulation, floor, self.world, projection = read_world(parameters)
        self._on_step = on_step
        simulation, names = self._simulation, list(self.world.poses)
        self._pacing = Pacing(simulation.step, simulation.real_time_factor, time.monotonic())
        self._commands: dict[str, tuple[Command, float]] = {}

        self._clock_out = self.create_publisher(Clock, "/clock", NEWEST)
        self._robots: dict[str, WheeledRobot | Drone] = {
            name: Drone(self, self.world, name, self._on_command, projection)
            if projection and isinstance(self.world, DroneWorld)
            else WheeledRobot(self, self.world, name, self._on_command, simulation.scans)
            for name in names
        }
        weak = parameters["link_outage"] or parameters["dead_spots"]
        self._relays = {name: Relay(self, name, partial(self.world.is_linked, name)) for name in names if weak}
        self._markers = self.create_publisher(MarkerArray, "~/robots", NEWEST)
        self._diagnostics = Diagnostics(self, logged=("contact",))
        if simulation.publish_map and not projection:
            self.create_publisher(OccupancyGrid, "map", LATCHED).publish(grid_from_floor(floor, stamp_from_seconds(0)))
        self.create_subscription(Clock, DONE_TOPIC, self._on_planner, NEWEST)
        self.create_timer(0.2, self._look_after, clock=STEADY)
        poll = 0.01 if simulation.real_time_factor or not simulation.lockstep else 0.05
        self.create_timer(poll, self._advance, clock=STEADY)
        on_step(self.world)
        self._publish()

    def _on_command(self, name: str, command: Command, stamp: Time | None) -> None:
        if command:
            self._commands[name] = (command, self.world.time)
        connected = name not in self._relays or self._relays[name].connected
        self._heard(name, connected and (stamp is None or self._is_this_step(stamp)))

    def _on_planner(self, done: Clock) -> None:
        self._heard(_PLANNER, self._is_this_step(done.clock))

    def _is_this_step(self, stamp: Time) -> bool:
        return abs(seconds(stamp) - self.world.time) < self.world.dt / 2

    def _heard(self, name: str, done: bool) -> None:
        if self._simulation.lockstep:
            self._pacing.hear(name, done, time.monotonic())
            self._advance()

    def _advance(self) -> None:
        world, lockstep = self.world, self._simulation.lockstep
        if not self._pacing.may_step([_PLANNER, *world.alive] if lockstep else [], time.monotonic()):
            return
        oldest = world.time - (0 if lockstep else _COMMAND_TIMEOUT)
        world.step({name: command for name, (command, sent) in self._commands.items() if sent >= oldest})
        self._on_step(world)
        self._publish()

    def _publish(self) -> None:
        world = self.world
        self._published_at = time.monotonic()
        header = Header(stamp=stamp_from_seconds(world.time), frame_id=world.floor.frame_id)
        for name in world.alive:
            self._robots[name].publish(header)
        self._clock_out.publish(Clock(clock=header.stamp))
        if self._simulation.real_time_factor and self._markers.get_subscription_count():
            self._markers.publish(robot_markers(world))

    def _look_after(self) -> None:
        for robot in self._robots.values():
            robot.commands.refresh()
        if time.monotonic() - self._published_at > 0.15:
            self._publish()  # for nodes that have only just connected
        contacts = self.world.contacts()
        contact = Status(ERROR, "; ".join(sorted(contacts))) if contacts else Status(OK, "none")
        self._diagnostics.report(
            {"contact": contact, "clock": Status(OK, "running", {"time_s": f"{self.world.time:.1f}"})}
        )

"""A follower in a world, with a release and a briefing that the test controls."""

import math
from dataclasses import replace

import numpy as np
from mission_samples import SETTINGS, room

from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.route import Route
from darp_ros.model.floor import Floor
from darp_ros.model.mission_settings import Disturbances, Following
from darp_ros.model.protocol import Briefing
from darp_ros.model.scan import Scan
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower
from darp_ros.simulation.drones import DroneWorld
from darp_ros.simulation.world import World

DT = 0.1
LINE = [(0.5, 1), (7.5, 1)]
BEARINGS = np.radians(np.arange(-180, 180))


class Briefed:
    """One follower, and a planner that has released a whole path. A row of `commands` is what each step asked for."""

    def __init__(self, path, settings=SETTINGS, following=None, driver=None, **briefed):
        self.briefing = Briefing(settings.robot_radius, settings.safety_margin, 6)
        self.take(path)
        self.brief(**briefed)
        self.driver = driver or VelocityDriver(settings, 0.0)
        self.follower = Follower(settings, following or Following(), self.driver)
        starts = {"a": (*path[0], 0.0)}
        if isinstance(driver, SetpointDriver):
            self.world = DroneWorld(Floor(np.ones((200, 200), bool), 1.0), settings, starts, DT, Disturbances(), {})
        else:
            self.world = World(room(8, 3), settings, starts, DT, Disturbances(), {})
        self.commands = [(0.0, 0.0)]
        self.reports = []

    def take(self, path):
        """Release a new route."""
        self.route = Route(self.briefing.route + 1, Course(np.array(path, float)), 0.01)
        self.release = self.route.release(0, self.route.length)
        self.brief(route=self.route.number, until=self.route.length)

    def brief(self, **changes):
        self.briefing = replace(self.briefing, **changes)

    def run(self, seconds, linked=True, ranges=None):
        for _ in range(round(seconds / DT)):
            now = self.world.time
            self.follower.hear_pose(self.world.poses["a"], now, now)
            if ranges is not None:
                self.follower.hear_scan(Scan(BEARINGS, ranges, 5.0), now, now)
            if linked:
                self.follower.hear_briefing(self.briefing, now)
                self.follower.hear_release(self.release, now)
            self.reports.append(self.follower.step(now, DT))
            self.world.step({"a": self._command()})
        return self.reports[-1]

    def _command(self):
        if isinstance(self.driver, SetpointDriver):
            self.driver.height = self.world.heights["a"]
            self.commands.append((math.hypot(*self.driver.velocity), self.driver.setpoint[3]))
            return self.driver.setpoint
        self.commands.append(getattr(self.driver, "velocity", (0.0, 0.0)))
        return self.commands[-1]

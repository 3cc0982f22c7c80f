"""One robot as the station knows it, across missions."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.battery import Battery, Use
from darp_ros.fleet.duty import Duty
from darp_ros.fleet.energy import energy_for
from darp_ros.fleet.health import Health
from darp_ros.fleet.link import Link
from darp_ros.fleet.states import Fitness, Hindrance, Phase
from darp_ros.fleet.tank import Tank
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.occupancy import Body
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.zones import NOWHERE
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point, Pose, Report
from darp_ros.model.robot import RobotSpec

_ASKEW = 0.3  # radians


class Home(NamedTuple):
    """Where a robot first stood, and its heading there if its follower has told."""

    point: Point
    heading: float | None = None


class FleetRobot:
    """One robot of the fleet. It has an `agent` while it is in traffic."""

    def __init__(self, spec: RobotSpec, link: Link, body: Body, home: Home, now: float) -> None:
        self.name = spec.name
        self.spec = spec
        self.link = link
        self.body = body
        self.home = home
        self.health = Health(link, body, now)
        self.duty = Duty()
        self.energy = energy_for(spec.equipment, Battery(), Tank())
        self.agent: Agent | None = None
        self.on_duty = True
        self._reports_taken = 0
        self._home_radius = spec.settings.clearance

    @property
    def is_fit(self) -> bool:
        """Whether it can be given a route."""
        return self.health.fitness is Fitness.FIT

    @property
    def hindrance(self) -> Hindrance | None:
        """Why it is to be given no floor although it is fit, if there is a reason."""
        return self.energy.hindrance if self.on_duty else Hindrance.OFF_DUTY

    @property
    def is_home(self) -> bool:
        """Whether it is at its home, or as near as a scan lets it come to a dock at a wall.

        This is the only test of that. A robot with a controller of its own parks as it likes, and gets twice the room.
        """
        room = self._home_radius
        if self.link.report is None:
            room *= 2
        return math.dist(self.body.position, self.home.point) <= room

    @property
    def staging_point(self) -> Point:
        """Where its routes begin and end: its home, or the place before its dock where a dock server takes over."""
        (x, y), heading = self.home
        distance = self.spec.equipment.dock_distance
        if heading is None or not distance:
            return x, y
        return x - distance * math.cos(heading), y - distance * math.sin(heading)

    @property
    def staging_pose(self) -> Pose:
        """The same with the heading of its home."""
        return *self.staging_point, self.home.heading or 0.0

    @property
    def discs_at_home(self) -> Floats:
        """The centres of its discs when it is parked."""
        pose = (*self.home.point, self.home.heading or 0.0)
        return self.body.outline.points(np.array([pose[: len(self.body.pose)]]))

    @property
    def is_askew(self) -> bool:
        """Whether it stands in another heading than its home's, and cannot just turn to that."""
        if self.body.outline.is_round or self.body.yaw is None or self.home.heading is None:
            return False
        return math.cos(self.body.yaw - self.home.heading) < math.cos(_ASKEW)

    @property
    def can_be_released(self) -> bool:
        """Whether its follower can drive its body. One that knows no yaws would take it for a circle."""
        return self.spec.settings.is_round or self.spec.equipment.takes_poses

    @property
    def course(self) -> Course | None:
        """The course that holds its work."""
        if self.duty.shelved:
            return self.duty.shelved
        return self.agent.route.course if self.agent else None

    def take_spec(self, spec: RobotSpec, on_duty: bool) -> None:
        """Take what the operator has set for it."""
        self.spec = replace(spec, equipment=self.spec.equipment)
        self.on_duty = on_duty

    def take_report(self, driving: bool, now: float) -> Report | None:
        """Learn from its follower's report, and return that, if it is a new one."""
        report = self.link.report
        if report is None or self.link.reports == self._reports_taken:
            return None
        self._reports_taken = self.link.reports
        if report.equipment != self.spec.equipment:
            self.spec = replace(self.spec, equipment=report.equipment)
            energy = self.energy
            self.energy = energy_for(report.equipment, energy.battery, energy.tank, energy.must_go_home)
        if self.home.heading is None and self.is_home:
            self.home = Home(self.home.point, report.yaw)
        self.health.hear(report, now)
        self.energy.hear(report, self.use(driving), now)
        return report

    def set_home(self, home: Home) -> None:
        """Give it another home."""
        self.home = home

    def set_home_radius(self, clearance: float) -> None:
        """Say how near its home it counts as there: by the clearance of its ways, not one that cannot be planned."""
        self._home_radius = clearance

    def restore_energy(self, battery: Battery, tank: Tank, must_go_home: bool) -> None:
        """Go on with the rates and the charging of before a restart."""
        self.energy = energy_for(self.spec.equipment, battery, tank, must_go_home)
        if must_go_home:
            self.duty.enter(Phase.RETURNING)

    def stand_down(self) -> None:
        """Give up its work. What it has been released stays reserved until it is heard to rest."""
        self.duty = Duty()
        self.energy = energy_for(self.spec.equipment, self.energy.battery, self.energy.tank)
        self.health.forgive()
        if self.agent:
            self.agent.set_fork(None)
            self.agent.set_gate(None)
            self.agent.take_skipped()
            self.agent.stop(left=0.0)

    def enter(self, fitness: Fitness, traffic: Traffic, now: float) -> None:
        """Come to another fitness, and with that into or out of traffic."""
        self.health.enter(fitness, now)
        self.duty = Duty()
        if fitness.in_traffic and self.agent is None:
            self.body.set_place(NOWHERE)
            self.agent = traffic.add(self.name, self.spec.settings.speed)
        elif not fitness.in_traffic and self.agent is not None:
            # One that may not have heard that it is to stop may be anywhere on what it had.
            has_stopped = self.agent.at_rest and fitness is not Fitness.LOST
            self.body.set_place(NOWHERE if has_stopped else self.agent.whereabouts)
            self.agent = None
            traffic.remove(self.name)

    def use(self, driving: bool) -> Use:
        """What it uses its energy for. One that waits at its home to leave may well be charging, or may not."""
        report = self.link.report
        if self.is_home and not (report and report.moving):
            return Use.AT_HOME if self.duty.phase is Phase.AT_HOME else Use.IDLE
        return Use.AWAY if self.agent and driving else Use.IDLE

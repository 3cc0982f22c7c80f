"""What only a team of drones needs: room for one that has left the planner's control."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.traffic.clearing import hold_clear
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.zones import NOWHERE
from darp_ros.model.protocol import Report


class Airspace:
    """The drones that a failsafe or a pilot flies among the team. The others hold clear of those that are `loose`."""

    def __init__(self, traffic: Traffic) -> None:
        self.loose: list[FleetRobot] = []
        self._traffic = traffic
        self._loose_at: dict[str, float] = {}  # when each last said so, unless it has been seen otherwise since

    def has_left_control(self, name: str) -> bool:
        """Whether the planner does not fly this drone."""
        return name in self._loose_at

    def hear(self, name: str, report: Report, now: float) -> None:
        """Take a follower's new report. Without a position, it shows neither that a drone is down nor still up."""
        if report.loose and (report.position or name not in self._loose_at):
            self._loose_at[name] = now
        elif report.position:
            self._loose_at.pop(name, None)

    def keep_clear(self, team: Sequence[FleetRobot], patience: float, now: float) -> None:
        """Keep the team off the way of each loose drone, which most likely flies straight home, whatever is there."""
        if not self.loose and not self._loose_at:
            return
        for robot in self.loose:
            robot.body.set_place(NOWHERE)
        self.loose = [one for one in team if not one.agent and now - self._loose_at.get(one.name, -math.inf) < patience]
        for robot in self.loose:
            metres = math.dist(robot.body.position, robot.home.point)
            count = 2 + int(4 * metres / self._traffic.separation)
            robot.body.set_place(np.linspace(robot.body.position, robot.home.point, count))
        ways = np.vstack([NOWHERE, *(robot.body.place for robot in self.loose)])
        for robot in team:
            if robot.agent:  # one that must land cannot wait, and goes round
                hold_clear(self._traffic, robot.agent, NOWHERE if robot.energy.must_go_home else ways)

"""Who takes part in a mission, as robots join, leave, fail and come back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from darp_ros.fleet.fleet_robot import FleetRobot, Home
from darp_ros.fleet.states import RobotState
from darp_ros.fleet.traffic.occupancy import NOWHERE, Occupancy
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.model.arrays import Floats
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Report
from darp_ros.model.robot import Robot

_COASTING = 2.0  # seconds after its last command for which a robot's pose may still change by itself
_NEWS = {"heard": "is back", "rested": "tries again", "listed": "has joined", "removed": "has left the team"}


class Roster:
    """The mission's robots. It tells `replan(reason)` of each change of the team, and adds newcomers to `homes`."""

    def __init__(
        self, homes: dict[str, Home], occupancy: Occupancy, traffic: Traffic, replan: Callable[[str], None]
    ) -> None:
        self.members: dict[str, FleetRobot] = {}
        self._homes, self._occupancy, self._traffic, self._replan = homes, occupancy, traffic, replan

    @property
    def present(self) -> list[FleetRobot]:
        """The robots that are in traffic."""
        return [member for member in self.members.values() if member.agent]

    @property
    def has_followers(self) -> bool:
        """A team with its own controllers is only watched: nobody is lost or stuck, and nobody is waited for."""
        return any(member.report for member in self.members.values())

    def admit(self, robot: Robot, now: float, place: Floats | None = None) -> FleetRobot:
        """Add a robot, at home where it stands unless it has a home. Given a `place`, it is lost somewhere on that."""
        body = self._occupancy.locate(robot.name, robot.start, True, now)
        home = self._homes.setdefault(robot.name, Home(robot.start))
        member = self.members[robot.name] = FleetRobot(robot, body, home, now, since=now)
        if place is None:
            self.fire(member, "heard", now, quietly=True)
        else:
            body.place = place
        return member

    def follow(self, inputs: Job, reports: Mapping[str, Report], now: float) -> None:
        """Take the team, its poses and its followers' new reports."""
        for robot in inputs.located:
            if robot.name not in self.members:
                self.admit(robot, now)
                self._replan(f"{robot.name} has joined")
            member = self.members[robot.name]
            if (robot.share, robot.speed) != (member.robot.share, member.robot.speed) and member.agent:
                self._replan(f"the share or speed of {robot.name} has changed")
            member.robot = robot
        names, followed = inputs.names, self.has_followers
        for name, position in {**inputs.bystanders, **{robot.name: robot.start for robot in inputs.located}}.items():
            one = self.members.get(name)
            unheard = one is not None and one.agent is not None and not one.fresh_report(now)
            moving = name in reports and reports[name].moving
            driven = one is not None and (unheard or moving or not followed or now - one.driven_at < _COASTING)
            self._occupancy.locate(name, position, driven, now)
        for name, member in self.members.items():
            if report := reports.get(name):
                gate = member.gate
                member.hear(report, now)
                if member.home.heading is None and math.dist(member.body.position, member.home.point) < 0.1:
                    member.home = self._homes[name] = Home(member.home.point, report.yaw)
                if member.gate != gate:
                    self._replan(f"{name} has a dock")
            if member.body.is_settled(now) or name not in names:
                self.fire(member, "listed" if name in names else "removed", now)
            if member.agent:
                member.agent.speed = member.robot.speed or inputs.settings.speed
                member.agent.hear(member.fresh_report(now))

    def watch(self, supervision: Supervision, driving: bool, now: float) -> None:
        """Stop counting on the robots that have failed, and count again on those that are fit."""
        for member in self.members.values() if self.has_followers else ():
            self.fire(member, member.event(supervision, driving, now), now)
            if member.agent and member.report:
                member.agent.unheard = min(member.report.link_timeout, supervision.lost_after)

    def forgive(self, now: float) -> None:
        """Count on the robots that cannot tell by themselves that they are fit again."""
        for member in self.members.values():
            self.fire(member, "replan" if self.has_followers else "heard", now, quietly=True)

    def fire(self, member: FleetRobot, event: str, now: float, quietly: bool = False) -> None:
        """Move a robot's state machine on, and the robot into or out of traffic."""
        state, agent, body = member.state.after(event), member.agent, member.body
        if state is member.state:
            return
        if event == "rested" and body.moved_at < member.since and member.report and member.report.yaw is not None:
            # Whatever held it may be too low for its scan, so it is to leave by another way.
            ahead = np.array([math.cos(member.report.yaw), math.sin(member.report.yaw)])
            self._occupancy.add_obstacles((body.position + ahead * self._occupancy.settings.clearance)[None], now)
        member.enter(state, now)
        if state.in_traffic == (agent is not None):
            return
        if agent is None:
            body.place = NOWHERE
            member.agent = self._traffic.add(member.name, member.robot.speed or self._occupancy.settings.speed)
        else:
            # One that may not have heard that it is to stop may be anywhere on what it had.
            body.place = NOWHERE if agent.at_rest and state is not RobotState.LOST else agent.whereabouts
            member.agent = member.shelved = None
            self._traffic.remove(member.name)
        if not quietly:
            self._replan(f"{member.name} {_NEWS.get(event, f'is {state.value}')}")

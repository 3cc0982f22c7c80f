"""Who takes part in a mission, as robots join, leave, fail and come back."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.fleet.passable import room_around
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Point, Report
from darp_ros.model.robot import Robot


class Roster:
    """The mission's robots. It tells `replan(reason, safe)` of each change; `safe` says if the old plan still is."""

    def __init__(self, homes: Mapping[str, Point], replan: Callable[[str, bool], None]) -> None:
        self.members: dict[str, FleetRobot] = {}
        self._homes, self._replan = dict(homes), replan

    @property
    def present(self) -> list[FleetRobot]:
        """The robots that are counted on."""
        return [member for member in self.members.values() if not member.absence]

    @property
    def homes(self) -> dict[str, Point]:
        """Every home that is known, also from before a restart."""
        return self._homes | {name: member.home for name, member in self.members.items()}

    @property
    def places(self) -> dict[str, Floats]:
        """Where the absent robots may be standing."""
        return {name: member.place for name, member in self.members.items() if member.place is not None}

    @property
    def has_followers(self) -> bool:
        """A team with its own controllers is only watched: nobody is lost or stuck, and nobody is waited for."""
        return any(member.report for member in self.members.values())

    def admit(self, robots: Sequence[Robot], floor: Floor, now: float) -> None:
        """A robot's home is where it joins, unless it has had one before."""
        homes = [self._homes.get(robot.name, robot.start) for robot in robots]
        rooms = room_around(floor, np.reshape(homes, (-1, 2)))
        for robot, home, room in zip(robots, homes, rooms, strict=True):
            self.members[robot.name] = FleetRobot(robot, home, float(room), now)

    def admit_absent(self, places: Mapping[str, Floats], floor: Floor) -> None:
        """Take over the robots that were absent before a restart."""
        self.admit([Robot(name, tuple(place[0])) for name, place in places.items()], floor, 0.0)
        for name, place in places.items():
            self.members[name].absence, self.members[name].place = "lost", place

    def follow(self, inputs: Job, agents: Mapping[str, Agent], now: float) -> list[tuple[FleetRobot, Floats]]:
        """Take the team and its positions as they are now. Returns the moves that were driven."""
        if newcomers := [robot for robot in inputs.located if robot.name not in self.members]:
            self.admit(newcomers, inputs.floor, now)
            self._replan(f"{newcomers[0].name} has joined", False)
        moves = []
        for robot in inputs.located:
            member = self.members[robot.name]
            if member.absence == "removed":
                member.rejoin(now)
                self._replan(f"{robot.name} has joined", False)
            elif (robot.share, robot.speed) != (member.robot.share, member.robot.speed) and not member.absence:
                self._replan(f"the share or speed of {robot.name} has changed", True)
            move = member.move(robot, robot.speed or inputs.settings.speed, now)
            if move is not None and not member.absence:
                moves.append((member, move))
            elif member.has_strayed(inputs.settings.safety_margin):
                member.leave("lost", None)
                self._replan(f"{robot.name} is lost, and has moved", False)
        for name in sorted(self.members.keys() - inputs.names):
            if not self.members[name].absence:
                self.members[name].leave("removed", agents.get(name))
                self._replan(f"{name} has left the team", False)
            self.members[name].absence = "removed"
        return moves

    def hear(self, reports: Mapping[str, Report], now: float) -> dict[str, Report]:
        """Take new reports. Returns the newest of each present robot whose follower is not silent."""
        for name in reports.keys() & self.members.keys():
            self.members[name].hear(reports[name], now)
        return {member.robot.name: report for member in self.present if (report := member.fresh_report(now))}

    def welcome_back(self, clearance: float, now: float) -> None:
        """Count on the robots that are fit again."""
        for name, member in self.members.items():
            if member.absence and member.is_back(clearance, now):
                member.rejoin(now)
                self._replan(f"{name} is back", False)

    def give_up_on_failed(
        self, supervision: Supervision, agents: Mapping[str, Agent], driving: bool, now: float
    ) -> None:
        """Stop counting on the robots that are lost or stuck."""
        for member in self.present:
            agent = agents.get(member.robot.name)
            if trouble := member.trouble(agent, driving, supervision, now):
                member.leave(trouble, agent)
                self._replan(f"{member.robot.name} is {trouble}", False)

    def forgive(self, now: float) -> None:
        """Count on the robots that cannot tell by themselves that they are fit again."""
        for member in self.members.values():
            if member.absence == "stuck" or (member.absence == "lost" and not self.has_followers):
                member.rejoin(now)

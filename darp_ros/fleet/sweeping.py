"""From the robots' poses to the floor that their tools have swept."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from darp_ros.fleet.coverage_map import CoverageMap
from darp_ros.fleet.fleet_robot import FleetRobot
from darp_ros.model.protocol import Point
from darp_ros.model.settings import Settings

# Metres between two poses that may still be one move: slam_toolbox reports every half metre.
_LONGEST_STEP = 0.6


class _Sighting(NamedTuple):
    position: Point
    moment: float
    route: int
    along: float


class Sweeping:
    """Each robot's last sighting, from which its next move is painted."""

    def __init__(self, coverage: CoverageMap) -> None:
        self._coverage = coverage
        self._last: dict[str, _Sighting] = {}
        self._unheard: set[str] = set()

    def note(self, member: FleetRobot, settings: Settings, driving: bool, now: float) -> None:
        """Paint a robot's newest move, if it was driven with the tool on. A jump of the pose sweeps nothing."""
        agent, report, position = member.agent, member.fresh_report(now), member.body.position
        if agent is None:
            self._last.pop(member.name, None)
            return
        if member.report and not report:
            self._unheard.add(member.name)
            return
        last = self._last.get(member.name)
        if last is None or last.position != position or member.name in self._unheard:
            self._last[member.name] = _Sighting(position, now, agent.route.number, agent.along)
        if last is None:
            return
        if report and member.name in self._unheard:
            self._unheard.remove(member.name)
            # It has kept to its route, and says how far it has come.
            if last.route == agent.route.number and agent.along > last.along:
                driven = agent.route.course.part(last.along, agent.along)
                for path in [driven.path] if report.tool is None else driven.work_paths:
                    self._coverage.sweep(path, settings.tool_width)
            return
        swept = driving if report is None else now - member.driven_at < 1 and report.tool is not False
        possible = min(2 * agent.speed * (now - last.moment) + 0.15, max(_LONGEST_STEP, agent.speed))
        if swept and 0 < math.dist(last.position, position) <= possible:
            self._coverage.sweep(np.array([last.position, position]), settings.tool_width)

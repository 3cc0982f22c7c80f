"""Leaving and entering a dock, by a server such as Nav2's that makes the manoeuvre itself."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Protocol

from darp_ros.model.protocol import Activity, Briefing, Pose, Report
from darp_ros.robot.driver import Goal, Trouble

_RETRY = 10.0  # seconds


class DockServer(Protocol):
    """What makes the manoeuvres, one at a time."""

    goal: Goal
    failure: str  # why the goal has FAILED

    def send(self, manoeuvre: str, dock: Pose) -> None:
        """Begin to "dock" or to "undock"."""

    def cancel(self) -> None:
        """Stop. `goal` is NONE once that is done."""


class Docking:
    """The manoeuvre that a briefing asks for. The planner asks only while it has reserved the way."""

    def __init__(self, server: DockServer, distance: float) -> None:
        self._server, self._distance = server, distance
        self._sent = self._finished = 0  # the routes of the briefings
        self._failed_at = -math.inf

    def step(self, briefing: Briefing | None, now: float) -> Trouble | None:
        """Go on with the manoeuvre, or stop it if there is no `briefing` to obey. Returns what the robot is doing."""
        server = self._server
        if server.goal is Goal.SUCCEEDED:
            server.goal, self._finished = Goal.NONE, self._sent
        elif server.goal is Goal.FAILED:
            server.goal, self._failed_at = Goal.NONE, now
        if now - self._failed_at < _RETRY:
            return Trouble(Activity.NO_DRIVER, server.failure)
        if briefing is None or not briefing.manoeuvre or briefing.dock is None or briefing.route == self._finished:
            server.cancel()
            return None
        self._sent = briefing.route  # a new plan does not begin the manoeuvre anew
        if server.goal is Goal.NONE:
            # A dock's pose points into it, also for a robot that enters backwards.
            x, y, heading = briefing.dock
            server.send(briefing.manoeuvre, (x, y, heading + math.pi * (self._distance < 0)))
        return Trouble(Activity.DRIVING)

    def told(self, report: Report) -> Report:
        """The report with what the planner must know of docking."""
        moving = report.moving or self._server.goal is Goal.ACTIVE
        return replace(report, moving=moving, dock_distance=self._distance, manoeuvred=self._finished)

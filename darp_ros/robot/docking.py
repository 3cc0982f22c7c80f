"""Leaving and entering a dock, by a server such as Nav2's that makes the manoeuvre itself."""

from __future__ import annotations

import math
from typing import Any, Protocol

from darp_ros.model.protocol import Activity, Briefing, Pose
from darp_ros.robot.driver import Goal, Trouble

_RETRY = 10.0  # seconds


class DockServer(Protocol):
    """What makes the manoeuvres, one at a time."""

    goal: Goal
    failure: str  # why the goal has FAILED

    def send(self, manoeuvre: str, dock: Pose) -> None:
        """Begin to "dock" or to "undock"."""

    def cancel(self) -> None:
        """Stop, or forget a goal that has ended. `goal` is NONE once that is done."""


class Docking:
    """The manoeuvre that a briefing asks for. The planner asks only while it has reserved the way."""

    def __init__(self, server: DockServer, distance: float) -> None:
        self._server = server
        self._distance = distance  # negative for a robot that enters backwards
        self._sent = 0  # the route of the briefing whose manoeuvre was last begun
        self._finished = 0  # and of the one whose manoeuvre was last finished
        self._failed_at = -math.inf

    @property
    def is_manoeuvring(self) -> bool:
        """Whether the server may be moving the robot."""
        return self._server.goal is Goal.ACTIVE

    def step(self, briefing: Briefing | None, now: float) -> Trouble | None:
        """Go on with the manoeuvre, or stop it if there is no `briefing` to obey. Returns what the robot is doing."""
        server = self._server
        if server.goal is Goal.SUCCEEDED:
            self._finished = self._sent
            server.cancel()
        elif server.goal is Goal.FAILED:
            self._failed_at = now
            server.cancel()
        if now - self._failed_at < _RETRY:
            return Trouble(Activity.NO_DRIVER, server.failure)
        if briefing is None or not briefing.manoeuvre or briefing.dock is None or briefing.route == self._finished:
            server.cancel()
            return None
        self._sent = briefing.route  # a new plan does not begin the manoeuvre anew
        if server.goal is Goal.NONE:
            x, y, heading = briefing.dock
            if self._distance < 0:
                heading += math.pi  # a dock's pose points into it, also for a robot that enters backwards
            server.send(briefing.manoeuvre, (x, y, heading))
        return Trouble(Activity.DRIVING)

    def report_fields(self) -> dict[str, Any]:
        """What a Report says of docking."""
        return {"dock_distance": self._distance, "manoeuvred": self._finished}

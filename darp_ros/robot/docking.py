"""Leaving and entering a dock, by a server such as Nav2's that makes the manoeuvre itself."""

from __future__ import annotations

import math
from typing import Any, Protocol

from darp_ros.model.protocol import Activity, Briefing, Pose
from darp_ros.robot.driver import Goal, Trouble

_RETRY = 10.0  # seconds
_SAME_PLACE = 0.1  # metres; a server's own tolerance, and a localiser's error
# Parts of the way from the dock to the staging pose.
_CLEAR = 0.5  # from here on a server is believed that the robot has undocked
_OUT = 0.8  # and from here on none is needed


class DockServer(Protocol):
    """What makes the manoeuvres, one at a time."""

    goal: Goal  # BLOCKED if it will not undock a robot that it does not take for docked
    failure: str  # why the goal has FAILED or is BLOCKED

    def send(self, manoeuvre: str, dock: Pose) -> None:
        """Begin to "dock" or to "undock"."""

    def cancel(self) -> None:
        """Stop, or forget a goal that has ended. `goal` is NONE once that is done."""


class Docking:
    """The manoeuvre that a briefing asks for. The planner asks only while it has reserved the way.

    Only the pose tells that a robot has undocked. One that is half out, or that its server does not know to be in the
    dock, is docked first: a server backs out by a fixed distance, and only from a dock that it knows.
    """

    def __init__(self, server: DockServer, distance: float) -> None:
        self._server = server
        self._distance = distance  # negative for a robot that enters backwards
        self._asked = ""  # the manoeuvre that a briefing has last asked for
        self._route = 0  # of that briefing
        self._dock: Pose = (0.0, 0.0, 0.0)
        self._sent = ""  # the manoeuvre of the server's goal
        self._finished = 0  # the route of the briefing whose manoeuvre was last finished
        self._must_dock_first = False
        self._has_docked_first = False
        self._failure = ""
        self._failed_at = -math.inf

    @property
    def is_manoeuvring(self) -> bool:
        """Whether the server may be moving the robot."""
        return self._server.goal is Goal.ACTIVE

    def step(self, briefing: Briefing | None, pose: Pose | None, now: float) -> Trouble | None:
        """Go on with the manoeuvre, or stop it if there is no `briefing` to obey. Returns what the robot is doing."""
        server = self._server
        if server.goal not in (Goal.NONE, Goal.ACTIVE):
            self._take_result(pose, now)
            server.cancel()
        if now - self._failed_at < _RETRY:
            return Trouble(Activity.NO_DRIVER, self._failure)
        if not (briefing and briefing.manoeuvre and briefing.dock and pose) or briefing.route == self._finished:
            self._must_dock_first = self._has_docked_first = False
            server.cancel()
            return None
        # A new plan does not begin the manoeuvre anew.
        self._asked, self._route, self._dock = briefing.manoeuvre, briefing.route, briefing.dock
        if server.goal is Goal.NONE:
            self._begin(pose)
        elif self._sent == "undock" and self._way_out(pose) > abs(self._distance) + _SAME_PLACE:
            server.cancel()  # nothing is reserved beyond the staging pose
        return Trouble(Activity.DRIVING)

    def report_fields(self) -> dict[str, Any]:
        """What a Report says of docking."""
        return {"dock_distance": self._distance, "manoeuvred": self._finished}

    def _begin(self, pose: Pose) -> None:
        manoeuvre, (x, y, heading) = self._asked, self._dock
        way = self._way_out(pose)
        if manoeuvre == "undock" and way >= _OUT * abs(self._distance):
            self._finished = self._route
            return
        if manoeuvre == "undock" and not self._has_docked_first:
            if way > _SAME_PLACE:
                manoeuvre = "dock"
            elif self._must_dock_first:
                manoeuvre, (x, y, heading) = "dock", pose  # so that the server has no reason to push on
        if self._distance < 0:
            heading += math.pi  # a dock's pose points into it, also for a robot that enters backwards
        self._sent = manoeuvre
        self._server.send(manoeuvre, (x, y, heading))

    def _take_result(self, pose: Pose | None, now: float) -> None:
        goal, had_docked_first = self._server.goal, self._has_docked_first
        self._must_dock_first = self._has_docked_first = False
        if goal is Goal.BLOCKED and not had_docked_first:
            self._must_dock_first = True
        elif goal is not Goal.SUCCEEDED:
            self._fail(self._server.failure, now)
        elif self._sent != self._asked:
            self._has_docked_first = self._sent == "dock"
        elif self._sent == "dock":
            self._finished = self._route
        elif pose is not None:
            way = self._way_out(pose)
            if way >= _CLEAR * abs(self._distance):
                self._finished = self._route
            else:
                self._fail(f"it is only {max(way, 0):.2f} m out of its dock, where its server has stopped", now)

    def _way_out(self, pose: Pose) -> float:
        """Metres from the dock towards the staging pose."""
        x, y, heading = self._dock
        behind = (x - pose[0]) * math.cos(heading) + (y - pose[1]) * math.sin(heading)
        return behind if self._distance > 0 else -behind

    def _fail(self, reason: str, now: float) -> None:
        self._failure, self._failed_at = reason, now

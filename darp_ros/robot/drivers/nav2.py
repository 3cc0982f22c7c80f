"""Driving through a path controller such as Nav2's, which is given one straight piece at a time.

Such a controller ends a goal as soon as the robot is near its last pose, skips to the nearest pose of the path,
and may head straight for the end. On a straight piece none of that can lose a lane or leave the path.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import Protocol

from darp_ros.mission.driver import Trouble
from darp_ros.mission.protocol import Activity, Point, Pose
from darp_ros.mission.stretch import Leg, Stretch
from darp_ros.planning.settings import Settings

_RETRY = 1.0  # seconds
_LONGEST_REST = 60.0
# A robot that has kept within these metres for these seconds stands.
_STILL_METRES, _STILL_SECONDS = 0.02, 0.4


class Goal(Enum):
    """How the newest goal stands."""

    NONE = auto()
    ACTIVE = auto()  # also while it is being sent or cancelled
    SUCCEEDED = auto()
    BLOCKED = auto()
    FAILED = auto()


class Controller(Protocol):
    """A new goal replaces the one before it."""

    goal: Goal
    failure: str  # why the goal has FAILED

    @property
    def absence(self) -> str:
        """Why no goal can be sent, or "" if one can."""

    def send(self, corners: Sequence[Point]) -> None:
        """Follow this path."""

    def cancel(self) -> None:
        """Stop. `goal` is NONE once that is done."""


class PieceDriver:
    """A piece never passes the end of what is released, so the right of way holds even if this process dies."""

    def __init__(self, settings: Settings, controller: Controller) -> None:
        self.trouble: Trouble | None = None
        self.moving = False
        self.stopping_distance = settings.speed * (0.3 + settings.speed / (2 * settings.acceleration))
        self._settings, self._controller = settings, controller
        self._sent = (0, 0.0)  # the route of the newest goal, and the metres along it at which it ends
        self._retry_at, self._rest = -math.inf, _RETRY
        self._blocked_at: Point | None = None
        self._first_blocked = (0, (math.inf, math.inf))  # on which route, and where, this obstacle was first met
        self._still = ((math.inf, math.inf), -math.inf)  # where, and since when

    def drive(self, stretch: Stretch, pose: Pose, stop_at: float, now: float, dt: float) -> None:
        """Send the next piece, or a longer one when more is released."""
        controller = self._controller
        self._note_progress(stretch, pose)
        if controller.goal is Goal.SUCCEEDED:
            self._arrive(stretch, pose, now)
        elif controller.goal is Goal.BLOCKED:
            self._meet_obstacle(stretch, pose, now)
        self._look_after(pose, now)
        if controller.absence or now < self._retry_at or not stretch.legs:
            return
        piece = straight_piece(stretch, stop_at, self._settings.safety_margin / 4)
        if piece[-1][0] - stretch.along < 1e-3 and stop_at < math.inf:
            controller.cancel()
        elif controller.goal is Goal.NONE or abs(self._sent[1] - piece[-1][0]) > 1e-3 or self._sent[0] != stretch.route:
            self._sent, self.moving = (stretch.route, piece[-1][0]), True
            controller.send([point for _, point in piece])

    def stop(self, stretch: Stretch, pose: Pose | None, now: float, dt: float) -> None:
        """Cancel the goal."""
        if pose is not None:
            self._note_progress(stretch, pose)
        if self._controller.goal is not Goal.FAILED:
            self._controller.cancel()
        if self._blocked_at:
            self._blocked_at, self.trouble = None, None
        self._look_after(pose, now)

    def _note_progress(self, stretch: Stretch, pose: Pose) -> None:
        route, end = self._sent
        while stretch.legs and route == stretch.route:
            leg = stretch.legs[0]
            along = leg.locate(*pose[:2])[0]
            if along < leg.ends or leg.ends > end - 1e-6:
                stretch.along = max(stretch.along, min(along, min(leg.ends, end) - 1e-4))
                return
            stretch.finish_leg()

    def _arrive(self, stretch: Stretch, pose: Pose, now: float) -> None:
        route, end = self._sent
        self._controller.goal = Goal.NONE
        if route != stretch.route:
            return
        short = end - stretch.along
        if short > max(self._settings.safety_margin, 0.05):
            self._fail(
                f"the controller ended a goal {short:.2f} m early; set its xy_goal_tolerance below safety_margin", now
            )
            return
        self._rest = _RETRY
        while stretch.legs and stretch.legs[0].ends <= end + 1e-6:
            stretch.finish_leg()
        stretch.along = max(stretch.along, end)

    def _meet_obstacle(self, stretch: Stretch, pose: Pose, now: float) -> None:
        """The controller does not say where it is, so the way just ahead is taken for it.

        A new route may still go a little way towards that point. If it is blocked on the same spot, the guess
        comes so near that the next route must turn away.
        """
        self._controller.goal, self._retry_at, self._blocked_at = Goal.NONE, now + _RETRY, pose[:2]
        heading = stretch.legs[0].heading if stretch.legs else pose[2]
        if math.dist(pose[:2], self._first_blocked[1]) > self._settings.robot_radius:
            self._first_blocked = (stretch.route, pose[:2])
        gap = self._settings.clearance + self._settings.robot_radius * (stretch.route == self._first_blocked[0])
        ahead = (pose[0] + gap * math.cos(heading), pose[1] + gap * math.sin(heading))
        self.trouble = Trouble(Activity.BLOCKED, "the controller cannot get on", (ahead,))

    def _fail(self, reason: str, now: float) -> None:
        """Rest for longer each time, so that a robot that cannot drive does not keep stopping the team to rejoin."""
        self._controller.goal, self._retry_at = Goal.NONE, now + self._rest
        self._rest = min(2 * self._rest, _LONGEST_REST)
        self.trouble = Trouble(Activity.NO_DRIVER, reason)

    def _look_after(self, pose: Pose | None, now: float) -> None:
        controller = self._controller
        if controller.goal is Goal.FAILED:
            self._fail(controller.failure, now)
        if pose is not None and math.dist(pose[:2], self._still[0]) > _STILL_METRES:
            self._still = (pose[:2], now)
        self.moving = controller.goal is Goal.ACTIVE or now - self._still[1] < _STILL_SECONDS
        blocked = self._blocked_at and pose and math.dist(pose[:2], self._blocked_at) < 2 * _STILL_METRES
        if controller.absence:
            self.trouble = Trouble(Activity.NO_DRIVER, controller.absence)
        elif not blocked and now > self._retry_at + _RETRY / 2:
            self.trouble = None


def straight_piece(stretch: Stretch, stop_at: float, tolerance: float) -> list[tuple[float, Point]]:
    """Metres along the route and corners of the longest start of the stretch that keeps near its own chord."""
    piece = [(stretch.along, stretch.legs[0].point(stretch.along))]
    for leg in stretch.legs:
        end = max(min(leg.ends, stop_at), stretch.along)
        (x, y), (end_x, end_y) = piece[0][1], leg.point(end)
        chord = Leg(x, y, math.atan2(end_y - y, end_x - x), 0.0, math.hypot(end_x - x, end_y - y))
        bent = abs(math.remainder(leg.heading - stretch.legs[0].heading, math.tau)) > 0.3
        if len(piece) > 1 and (bent or any(chord.distance(*point) > tolerance for _, point in piece)):
            break
        piece.append((end, (end_x, end_y)))
        if end < leg.ends:
            break
    return piece

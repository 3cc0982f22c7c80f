"""Driving through a path controller such as Nav2's, which is given one simple goal at a time.

Such a controller ends a goal as soon as the robot is near its last pose, skips to the nearest pose of the path,
and may head straight for the end. On a straight path none of that can lose a lane or leave the path. One that is
known to keep to its path also gets arcs, up to the half circle between two lanes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import Protocol

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Activity, Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Goal, Trouble
from darp_ros.robot.tracker import Segment, Tracker

_RETRY = 1.0  # seconds
_LONGEST_REST = 60.0
_POSE_LAG = 2.5  # seconds by which, on a busy computer, the news of an arrival may overtake its pose
# Radians: the sharpest corner within a goal, and the most that a goal with arcs turns in all.
_CORNER, _TURNING = 0.45, 3.3
_CUT = 0.25  # metres of an arc that a controller may leave out at once
# A robot that has kept within these metres for these seconds stands.
_STILL_METRES, _STILL_SECONDS = 0.02, 0.4


class Controller(Protocol):
    """A path controller, in which a new goal replaces the one before it."""

    goal: Goal
    failure: str  # why the goal has FAILED

    @property
    def absence(self) -> str:
        """Why no goal can be sent, or "" if one can."""

    def send(self, corners: Sequence[Point], heading: float | None = None) -> None:
        """Follow this path, and end in `heading` if that is given."""

    def cancel(self) -> None:
        """Stop. `goal` is NONE once that is done."""


class Nav2Driver:
    """The driver for Nav2. No goal passes the end of the release, so right of way holds even if this process dies."""

    def __init__(self, settings: Settings, controller: Controller, takes_arcs: bool = False) -> None:
        self.trouble: Trouble | None = None
        self.takes_arcs = takes_arcs
        self.moving, self.pace, self.room, self.lead, self.advice = False, 1.0, math.inf, 0.0, ""
        self._turned = 0  # the route at whose end it has last been asked to turn
        self.stopping_distance = settings.speed * (0.3 + settings.speed / (2 * settings.acceleration))
        self._settings, self._controller = settings, controller
        self._sent = (0, 0.0)  # the route of the newest goal, and the metres along it at which it ends
        self._ended_at = math.inf  # when that goal succeeded
        self._retry_at, self._rest = -math.inf, _RETRY
        self._blocked_at: Point | None = None
        self._first_blocked = (0, (math.inf, math.inf))  # on which route, and where, this obstacle was first met
        self._still = ((math.inf, math.inf), -math.inf)  # where, and since when

    def drive(self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float) -> None:
        """Send the next goal, or a longer one when more is released."""
        controller = self._controller
        self._note_progress(tracker, pose)
        if self._blocked_at and self._sent[0] != tracker.route:
            self._blocked_at, self.trouble = None, None  # a new route has yet to be tried
        if controller.goal is Goal.SUCCEEDED:
            self._arrive(tracker, pose, now)
        elif controller.goal is Goal.BLOCKED:
            self._meet_obstacle(tracker, pose, now)
        self._look_after(pose, now)
        if not tracker.segments and controller.goal is Goal.ACTIVE:
            controller.cancel()
        if controller.absence or now < self._retry_at or not tracker.segments:
            return
        goal = next_goal(tracker, stop_at, math.inf if self.takes_arcs else self._settings.safety_margin / 4)
        if goal[-1][0] - tracker.along < 1e-3 and stop_at < math.inf:
            controller.cancel()
        elif controller.goal is Goal.NONE or abs(self._sent[1] - goal[-1][0]) > 1e-3 or self._sent[0] != tracker.route:
            self._sent, self._ended_at, self.moving = (tracker.route, goal[-1][0]), math.inf, True
            controller.send([point for _, point in goal])

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """Send one goal that is a heading alone. How closely it is met is up to the controller."""
        if self._turned != tracker.route and abs(wrap(heading - pose[2])) > 0.1 and not self._controller.absence:
            self._turned, self._sent = tracker.route, (tracker.route, tracker.along)
            self._controller.send([pose[:2]], heading)
        if self._controller.goal is Goal.ACTIVE:
            self._look_after(pose, now)
            return True
        self._controller.goal = Goal.NONE
        return False

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Cancel the goal."""
        if pose is not None:
            self._note_progress(tracker, pose)
        if self._controller.goal is not Goal.FAILED:
            self._controller.cancel()
        if self._blocked_at:
            self._blocked_at, self.trouble = None, None
        self._look_after(pose, now)

    def _note_progress(self, tracker: Tracker, pose: Pose) -> None:
        route, end = self._sent
        if route != tracker.route:
            return
        # A controller that cuts a tight arc passes inside its centre, and so never passes the ends of its segments.
        reach = min(end - 1e-6, tracker.along + _CUT) if self.takes_arcs else -math.inf
        near = takewhile(lambda segment: segment.begins < reach, tracker.segments)
        cut = min(((segment.distance(*pose[:2]), segment.begins) for segment in near), default=(0.0, -math.inf))[1]
        tracker.advance(pose[:2], lambda segment, along: segment.ends <= min(max(along, cut), end - 1e-6), end - 1e-4)

    def _arrive(self, tracker: Tracker, pose: Pose, now: float) -> None:
        route, end = self._sent
        if route != tracker.route:
            self._controller.goal = Goal.NONE
            return
        short, self._ended_at = end - tracker.along, min(self._ended_at, now)
        if short > max(self._settings.safety_margin, 0.05):
            if now - self._ended_at >= _POSE_LAG:
                advice = "set its xy_goal_tolerance below safety_margin"
                self._fail(f"the controller ended a goal {short:.2f} m early; {advice}", now)
            return
        self._controller.goal, self._rest = Goal.NONE, _RETRY
        tracker.advance(pose[:2], lambda segment, _: segment.ends <= end + 1e-6, end)
        tracker.along = max(tracker.along, end)

    def _meet_obstacle(self, tracker: Tracker, pose: Pose, now: float) -> None:
        """The controller does not say where it is, so the way just ahead is taken for it.

        A new route may still go a little way towards that point. If it is blocked on the same spot, the guess
        comes so near that the next route must turn away.
        """
        self._controller.goal, self._retry_at, self._blocked_at = Goal.NONE, now + _RETRY, pose[:2]
        heading = tracker.segments[0].heading if tracker.segments else pose[2]
        if math.dist(pose[:2], self._first_blocked[1]) > self._settings.robot_radius:
            self._first_blocked = (tracker.route, pose[:2])
        gap = self._settings.clearance + self._settings.robot_radius * (tracker.route == self._first_blocked[0])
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


def next_goal(tracker: Tracker, stop_at: float, tolerance: float) -> list[tuple[float, Point]]:
    """Metres along the route and corners of the longest start of the path that is smooth and keeps near its chord."""
    goal = [(tracker.along, tracker.segments[0].point(tracker.along))]
    heading, turned = tracker.segments[0].heading, 0.0
    for segment in tracker.segments:
        end = max(min(segment.ends, stop_at), tracker.along)
        (x, y), (end_x, end_y) = goal[0][1], segment.point(end)
        chord = Segment(x, y, math.atan2(end_y - y, end_x - x), 0.0, math.hypot(end_x - x, end_y - y))
        corner, heading = abs(wrap(segment.heading - heading)), segment.heading
        turned += corner
        bent = corner > _CORNER or turned > (_TURNING if tolerance == math.inf else _CORNER)
        if len(goal) > 1 and (bent or any(chord.distance(*point) > tolerance for _, point in goal)):
            break
        goal.append((end, (end_x, end_y)))
        if end < segment.ends:
            break
    return goal

"""Driving through a path controller such as Nav2's, which is given one simple goal at a time.

Such a controller ends a goal as soon as the robot is near its last pose, skips to the nearest pose of the path,
and may head straight for the end. On a straight path none of that can lose a lane or leave the path. One that is
known to keep to its path also gets arcs, up to the half circle between two lanes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple, Protocol

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Activity, Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Goal, Trouble
from darp_ros.robot.limits import Limits, limits_in_force
from darp_ros.robot.steps import SAME_PLACE
from darp_ros.robot.tracker import SHORT_OF_END, Segment, Tracker

_RETRY = 1.0  # seconds
_LONGEST_REST = 60.0  # seconds
_POSE_LAG = 2.5  # seconds by which, on a busy computer, the news of an arrival may overtake its pose
_CORNER = 0.45  # radians of the sharpest corner within a goal
_TURNING = 3.3  # radians that a goal with arcs turns in all: a half circle, and a little
_CUT = 0.25  # metres of an arc that a controller may leave out at once
_STILL_METRES = 0.02  # a robot stands once it has kept within these for _STILL_SECONDS
_STILL_SECONDS = 0.4
_REACTION = 0.3  # seconds from a cancelled goal to braking
_REPEAT_LIMIT = 1.0  # seconds after which a speed limit is said again, as nothing confirms it
_SAME_GOAL = 1e-3  # metres
_ALIGNED = 0.1  # radians that are not worth a goal
_BOW_OF_MARGIN = 0.25  # the part of the safety margin by which a goal without arcs may differ from a straight line


class Waypoint(NamedTuple):
    """A corner of a goal, so many metres along the route."""

    along: float
    point: Point


class Controller(Protocol):
    """A path controller, in which a new goal replaces the one before it."""

    goal: Goal
    failure: str  # why the goal has FAILED, or what it has said of one that is BLOCKED

    @property
    def absence(self) -> str:
        """Why no goal can be sent, or "" if one can."""

    def send(self, corners: Sequence[Point], heading: float | None = None) -> None:
        """Follow this path, and end in `heading` if that is given."""

    def send_poses(self, poses: Sequence[Pose]) -> None:
        """Follow these poses, which are all in one gear. One alone is a yaw to turn to."""

    def cancel(self) -> None:
        """Stop, or forget a goal that has ended. `goal` is NONE once that is done."""

    def limit_speed(self, speed: float | None) -> None:
        """Drive at no more than so many metres a second from now on, or with None at the controller's own speed."""


class Nav2Driver:
    """The driver for Nav2. No goal passes the end of the release, so right of way holds even if this process dies."""

    lead = 0.0
    settling = 0.0
    advice = ""
    takes_poses = False
    _tolerances = "set its xy_goal_tolerance below safety_margin"

    def __init__(self, settings: Settings, controller: Controller, takes_arcs: bool = False) -> None:
        self.trouble: Trouble | None = None
        self.takes_arcs = takes_arcs
        self.moving = False
        self.stopping_distance = settings.speed * (_REACTION + settings.speed / (2 * settings.acceleration))
        self._settings = settings
        self._limits = limits_in_force(settings)
        self._most_speed = math.inf
        self._controller = controller
        self._turned_on_route = 0  # at whose end it has last been asked to turn
        self._goal_route = 0  # of the newest goal
        self._goal_end = 0.0  # metres along that route
        self._succeeded_at = math.inf
        self._retry_at = -math.inf
        self._rest = _RETRY  # seconds to wait after the next failure
        self._blocked_at: Point | None = None
        self._first_blocked_on_route = 0  # on which the present obstacle was first met
        self._first_blocked_at = (math.inf, math.inf)
        self._still_at = (math.inf, math.inf)
        self._still_since = -math.inf
        self._told_speed = math.nan  # none yet, so that a limit left by an earlier follower is replaced
        self._told_speed_at = -math.inf

    def keep_to(self, limits: Limits, most_speed: float = math.inf) -> None:
        """Take the limits in force."""
        self._most_speed = most_speed
        self._limits = limits

    def drive(
        self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float, room: float = math.inf
    ) -> None:
        """Send the next goal, or a longer one when more is released."""
        controller = self._controller
        self._note_progress(tracker, pose)
        if self._goal_route != tracker.route:
            self._forget_obstacle()  # a new route has yet to be tried
        if controller.goal is Goal.SUCCEEDED:
            self._arrive(tracker, pose, now)
        elif controller.goal is Goal.BLOCKED:
            self._meet_obstacle(tracker, pose, now)
        self._look_after(pose, now)
        if not tracker.has_way:
            if controller.goal is Goal.ACTIVE:
                controller.cancel()
        elif not controller.absence and now >= self._retry_at:
            self._renew_goal(tracker, pose, stop_at, now)
        if controller.goal is Goal.ACTIVE:
            self._limit_speed(now, repeat=abs(now - self._told_speed_at) >= _REPEAT_LIMIT)

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """Send one goal that is a heading alone. How closely it is met is up to the controller."""
        is_aligned = abs(wrap(heading - pose[2])) <= _ALIGNED
        if self._turned_on_route != tracker.route and not is_aligned and not self._controller.absence:
            self._turned_on_route = tracker.route
            self._goal_route = tracker.route
            self._goal_end = tracker.along
            self._controller.send([pose[:2]], heading)
        if self._controller.goal is Goal.ACTIVE:
            self._look_after(pose, now)
            return True
        self._controller.cancel()
        return False

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Cancel the goal."""
        if pose is not None:
            self._note_progress(tracker, pose)
        if self._controller.goal is not Goal.FAILED:
            self._controller.cancel()
        self._forget_obstacle()
        self._look_after(pose, now)

    def _renew_goal(self, tracker: Tracker, pose: Pose, stop_at: float, now: float) -> None:
        """Send the goal that is due, unless the controller has it already."""
        end = self._next_end(tracker, stop_at)
        if end - tracker.along < _SAME_GOAL and stop_at < math.inf:
            self._controller.cancel()
            return
        is_new = self._goal_route != tracker.route or abs(self._goal_end - end) > _SAME_GOAL
        is_over = self._controller.goal is Goal.NONE or tracker.along >= self._goal_end  # a missed goal stays active
        if is_new or is_over:
            self._goal_route = tracker.route
            self._goal_end = end
            self._succeeded_at = math.inf
            self.moving = True
            self._limit_speed(now, repeat=True)  # a server that has been restarted knows no limit
            self._send(tracker, pose, stop_at)

    def _next_end(self, tracker: Tracker, stop_at: float) -> float:
        """The metres along the route at which the goal that is due ends."""
        return self._next_goal(tracker, stop_at)[-1].along

    def _send(self, tracker: Tracker, pose: Pose, stop_at: float) -> None:
        self._controller.send([waypoint.point for waypoint in self._next_goal(tracker, stop_at)])

    def _next_goal(self, tracker: Tracker, stop_at: float) -> list[Waypoint]:
        tolerance = math.inf if self.takes_arcs else _BOW_OF_MARGIN * self._limits.safety_margin
        return next_goal(tracker, stop_at, tolerance)

    def _limit_speed(self, now: float, repeat: bool) -> None:
        """Tell the controller of a speed that has changed, or `repeat` one that is below the robot's own.

        That there is no limit is never repeated, as it would undo the limits of others, such as Nav2's speed filter.
        """
        speed = min(self._limits.speed * self._limits.pace, self._most_speed)
        is_lowered = speed < self._settings.speed
        if speed != self._told_speed or (repeat and is_lowered):
            self._told_speed = speed
            self._told_speed_at = now
            self._controller.limit_speed(speed if is_lowered else None)

    def _note_progress(self, tracker: Tracker, pose: Pose) -> None:
        """Follow the robot along its goal. The end is reached only when the controller says so."""
        if self._goal_route != tracker.route:
            return
        position = pose[:2]
        last = self._goal_end - SAME_PLACE
        cut_to = self._cut_to(tracker, position, last)
        tracker.advance(
            position, lambda one, along: one.ends <= min(max(along, cut_to), last), self._goal_end - SHORT_OF_END
        )

    def _cut_to(self, tracker: Tracker, position: Point, last: float) -> float:
        """The metres along the route at which the nearest of the next few segments begins.

        A controller that cuts a tight arc passes inside its centre, and so never passes the ends of its segments.
        """
        reach = min(last, tracker.along + _CUT)
        near = list(takewhile(lambda segment: segment.begins < reach, tracker.segments))
        if not self.takes_arcs or not near:
            return -math.inf
        return min(near, key=lambda segment: segment.distance(*position)).begins

    def _arrive(self, tracker: Tracker, pose: Pose, now: float) -> None:
        """Take a goal's success, once the pose bears it out. A goal that ends early would cut the next corner."""
        if self._goal_route != tracker.route:
            self._controller.cancel()
            return
        end = self._goal_end
        short = end - tracker.along
        self._succeeded_at = min(self._succeeded_at, now)
        if short <= self._limits.leeway:
            self._controller.cancel()
            self._rest = _RETRY
            tracker.advance(pose[:2], lambda segment, _: segment.ends <= end + SAME_PLACE, end)
            tracker.reach(end)
        elif now - self._succeeded_at >= _POSE_LAG:
            self._fail(f"the controller ended a goal {short:.2f} m early; {self._tolerances}", now)

    def _meet_obstacle(self, tracker: Tracker, pose: Pose, now: float) -> None:
        """The controller does not say where it is, so the way just ahead is taken for it.

        A new route may still go a little way towards that point. If it is blocked on the same spot, the guess
        comes so near that the next route must turn away.
        """
        x, y, _ = pose
        self._controller.cancel()
        self._retry_at = now + _RETRY
        self._blocked_at = self._spot(pose)
        if math.dist((x, y), self._first_blocked_at) > self._settings.robot_radius:
            self._first_blocked_on_route = tracker.route
            self._first_blocked_at = (x, y)
        ahead = self._obstacle_guess(tracker, pose, is_first=tracker.route == self._first_blocked_on_route)
        said = f": {self._controller.failure}" if self._controller.failure else ""
        self.trouble = Trouble(Activity.BLOCKED, f"the controller cannot get on{said}", (ahead,))

    def _obstacle_guess(self, tracker: Tracker, pose: Pose, is_first: bool) -> Point:
        x, y, yaw = pose
        gap = self._settings.clearance
        if is_first:
            gap += self._settings.robot_radius
        heading = tracker.segments[0].heading if tracker.segments else yaw
        return x + gap * math.cos(heading), y + gap * math.sin(heading)

    def _spot(self, pose: Pose) -> Point:
        """The point that tells whether the robot has moved."""
        return pose[:2]

    def _forget_obstacle(self) -> None:
        if self._blocked_at:
            self._blocked_at = None
            self.trouble = None

    def _fail(self, reason: str, now: float) -> None:
        """Rest for longer each time, so that a robot that cannot drive does not keep stopping the team to rejoin."""
        self._controller.cancel()
        self._retry_at = now + self._rest
        self._rest = min(2 * self._rest, _LONGEST_REST)
        self.trouble = Trouble(Activity.NO_DRIVER, reason)

    def _look_after(self, pose: Pose | None, now: float) -> None:
        """Keep `moving` and `trouble` true. A trouble ends only once a retry has lasted, and has moved the robot."""
        controller = self._controller
        if controller.goal is Goal.FAILED:
            self._fail(controller.failure, now)
        spot = self._spot(pose) if pose else None
        if spot and math.dist(spot, self._still_at) > _STILL_METRES:
            self._still_at = spot
            self._still_since = now
        self.moving = controller.goal is Goal.ACTIVE or now - self._still_since < _STILL_SECONDS
        is_blocked = self._blocked_at and spot and math.dist(spot, self._blocked_at) < 2 * _STILL_METRES
        if controller.absence:
            self.trouble = Trouble(Activity.NO_DRIVER, controller.absence)
        elif not is_blocked and now > self._retry_at + _RETRY / 2:
            self.trouble = None


def next_goal(tracker: Tracker, stop_at: float, tolerance: float) -> list[Waypoint]:
    """The corners of the longest start of the path that is smooth, and keeps within `tolerance` of its chord."""
    start = tracker.segments[0].point(tracker.along)
    goal = [Waypoint(tracker.along, start)]
    most_turning = _TURNING if tolerance == math.inf else _CORNER
    heading = tracker.segments[0].heading
    turning = 0.0
    for segment in tracker.segments:
        along = max(min(segment.ends, stop_at), tracker.along)
        end = segment.point(along)
        corner = abs(wrap(segment.heading - heading))
        heading = segment.heading
        turning += corner
        if len(goal) > 1:
            chord = Segment(start, end, 0.0, math.dist(start, end))
            bow = max(chord.distance(*waypoint.point) for waypoint in goal)
            if corner > _CORNER or turning > most_turning or bow > tolerance:
                break
        goal.append(Waypoint(along, end))
        if along < segment.ends:
            break
    return goal

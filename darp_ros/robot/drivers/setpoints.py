"""Setpoints that take a multirotor along a path."""

from __future__ import annotations

import math
from typing import NamedTuple

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Activity, Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Trouble
from darp_ros.robot.drivers.ramps import approach, clamp
from darp_ros.robot.limits import Limits, limits_in_force
from darp_ros.robot.steps import SAME_PLACE
from darp_ros.robot.tracker import Segment, Tracker

# An autopilot trails a moving setpoint by about a second; the setpoint waits if it gets further ahead than this.
_LONGEST_LEAD = 1.5  # seconds
# A multirotor must tilt to change its acceleration. If that leaps from speeding up to braking, it overshoots by metres.
_EASE_OFF = 1.0  # seconds over which the setpoint stops gaining speed before it brakes
_EASE_IN = 0.5  # seconds over which its braking fades before a corner
_HEIGHT_TOLERANCE = 1.5  # metres
_CLIMB_STEP = 0.5  # metres that a climbing drone gains within _CLIMB_PATIENCE
_CLIMB_PATIENCE = 3.0  # seconds
_STANDING = 0.3  # metres a second
_WATCH_FOR = 0.5  # seconds over which motion is judged, as a hovering drone's position is noisy
_NEAR_OF_MARGIN = 0.25  # the part of the safety margin within which a corner counts as reached
_LEAST_NEAR = 0.1  # metres; no drone holds its position better
_TAKEN_AWAY = 4  # times that nearness, from which a drone is not merely blown off its setpoint


class Setpoint(NamedTuple):
    """Where an autopilot is to take its vehicle."""

    x: float
    y: float
    height: float
    yaw: float


class SetpointDriver:
    """The driver for an autopilot. Its setpoint stays on the present segment, so the vehicle cannot cut a corner.

    `height` is to be kept up to date from outside. `velocity` and `acceleration` are the setpoint's own: without them
    an autopilot plans to stop at each setpoint, or overshoots a corner.
    """

    takes_arcs = False
    takes_poses = False
    lead = 0.0
    settling = 2.5
    advice = ""

    def __init__(self, settings: Settings, altitude: float) -> None:
        self.height = 0.0
        self.setpoint: Setpoint | None = None
        self.velocity = (0.0, 0.0)
        self.acceleration = (0.0, 0.0)
        self.moving = False
        self.trouble: Trouble | None = None
        self.stopping_distance = settings.speed * _LONGEST_LEAD
        self._settings = settings
        self._altitude = altitude
        self._route = 0
        self._segment: Segment | None = None  # that the setpoint is on
        self._along = 0.0  # the setpoint's metres along the route
        self._end = 0.0  # the metres along the route up to which it may go
        self._speed = 0.0  # the setpoint's
        self._turn_rate = 0.0  # the setpoint's
        self._is_holding = False
        self._is_closing_in = False
        self._best_height_error = math.inf
        self._gained_height_at = -math.inf
        self._watched_from: Point | None = None
        self._watched_since = -math.inf
        self.keep_to(limits_in_force(settings))

    def keep_to(self, limits: Limits, most_speed: float = math.inf) -> None:
        """Take the limits in force."""
        self._most_speed = most_speed
        self._limits = limits
        self._near = max(_NEAR_OF_MARGIN * limits.safety_margin, _LEAST_NEAR)

    def drive(
        self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float, room: float = math.inf
    ) -> None:
        """Climb to the altitude on the spot, then fly segment by segment."""
        position = pose[:2]
        self._watch(position, now)
        self._note_climb(now)
        if (self._is_holding and self._speed == 0) or self._route != tracker.route:
            self._route = tracker.route
            self._along = tracker.along
            self._speed = 0.0
        self._is_holding = False
        tracker.advance(position, lambda segment, _: self._is_through(segment, position, stop_at), self._along)
        if not tracker.segments:
            self.rest()
            self.setpoint = self.setpoint or Setpoint(*position, self.height, pose[2])
            return

        segment = tracker.segments[0]
        self._segment = segment
        self._end = max(min(segment.ends, stop_at), tracker.along)
        most = min(self._end, tracker.along + self.stopping_distance)
        if abs(self.height - self._altitude) > _HEIGHT_TOLERANCE:
            most = self._along
            self._speed = 0.0
        speed = self._next_speed(dt)
        self._along = max(self._along, tracker.along)
        x, y = self._glide(segment, most, speed, dt)
        yaw = self.setpoint.yaw if self.setpoint else pose[2]
        self.setpoint = Setpoint(x, y, self._altitude, self._next_yaw(yaw, segment.heading, dt))

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """A drone hovers over its home in any heading."""
        return False

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Brake the setpoint on the released path, and hold it there.

        A vehicle that is taken away from it is being flown by someone else. The setpoint then goes with it, so
        that giving control back does not send it to where it once was.
        """
        self._is_holding = True
        self._turn_rate = 0.0
        self.trouble = None
        self._best_height_error = math.inf
        self._gained_height_at = -math.inf
        if self._speed and self.setpoint and self._segment:
            speed = max(self._speed - self._settings.acceleration * dt, 0.0)
            x, y = self._glide(self._segment, self._end, speed, dt)
            self.setpoint = self.setpoint._replace(x=x, y=y)
        if self._speed == 0:
            self.rest()
        if pose is None:
            return
        position = pose[:2]
        self._watch(position, now)
        tracker.advance(position, lambda *_: False, self._along)
        if self.setpoint is None or self._is_taken_away(self.setpoint, position):
            self.setpoint = Setpoint(*position, self.height, pose[2])
            self.rest()

    def rest(self) -> None:
        """Let the setpoint stand where it is."""
        self._speed = 0.0
        self._turn_rate = 0.0
        self.velocity = (0.0, 0.0)
        self.acceleration = (0.0, 0.0)

    def _is_through(self, segment: Segment, position: Point, stop_at: float) -> bool:
        """Whether both the setpoint and the vehicle have come to the end of a segment."""
        if segment.ends > min(self._along + SAME_PLACE, stop_at):
            return False
        return math.dist(segment.point(segment.ends), position) <= self._near

    def _is_taken_away(self, setpoint: Setpoint, position: Point) -> bool:
        distance = math.dist(setpoint[:3], (*position, self.height))
        return distance > _TAKEN_AWAY * self._near and not self._is_closing_in

    def _next_speed(self, dt: float) -> float:
        """The setpoint's speed. It uses half the acceleration, which leaves the autopilot the rest to correct with."""
        limits = self._limits
        gain = limits.acceleration / 2
        fading = gain * _EASE_IN
        arriving = self._near  # metres a second, so that the last of the way does not take for ever
        braking = math.sqrt(fading**2 + 2 * gain * max(self._end - self._along, 0)) - fading + arriving
        sped_up = self._speed + clamp((braking - self._speed) / _EASE_OFF, 0.0, gain) * dt
        # A limit that has just been lowered is braked down to, as the vehicle would overshoot a sudden change.
        allowed = max(min(limits.speed * limits.pace, self._most_speed), self._speed - self._settings.acceleration * dt)
        return min(allowed, sped_up, braking)

    def _next_yaw(self, yaw: float, heading: float, dt: float) -> float:
        """Turn towards the heading, and slow the turn in time to end there."""
        limits = self._limits
        error = wrap(heading - yaw)
        wanted = math.copysign(approach(abs(error), limits.turn_acceleration, dt), error)
        change = limits.turn_acceleration * dt
        reached = clamp(wanted, self._turn_rate - change, self._turn_rate + change)
        self._turn_rate = clamp(reached, -limits.turn_rate, limits.turn_rate)
        return yaw + self._turn_rate * dt

    def _glide(self, segment: Segment, most: float, speed: float, dt: float) -> Point:
        """Move the setpoint on, up to `most` metres along the route."""
        step = max(min(speed * dt, most - self._along), 0.0)
        gain = max((speed - self._speed) / dt, -self._settings.acceleration) if step else 0.0
        self._along += step
        self._speed = speed
        self.velocity = (step / dt * segment.cos, step / dt * segment.sin)
        self.acceleration = (gain * segment.cos, gain * segment.sin)
        return segment.point(self._along)

    def _note_climb(self, now: float) -> None:
        """A climb is headway, though none along the route. A drone that stays on the ground makes neither."""
        error = abs(self.height - self._altitude)
        if error < self._best_height_error - _CLIMB_STEP:
            self._best_height_error = error
            self._gained_height_at = now
        is_climbing = error > _HEIGHT_TOLERANCE and now - self._gained_height_at < _CLIMB_PATIENCE
        self.trouble = Trouble(Activity.CLIMBING) if is_climbing else None

    def _watch(self, position: Point, now: float) -> None:
        """Judge whether the vehicle is moving, and whether it is nearing its setpoint."""
        elapsed = abs(now - self._watched_since)
        if elapsed < _WATCH_FOR:
            return
        before = self._watched_from or position
        goal = self.setpoint[:2] if self.setpoint else before
        self.moving = math.dist(before, position) > _STANDING * elapsed
        self._is_closing_in = self.moving and math.dist(position, goal) < math.dist(before, goal)
        self._watched_from = position
        self._watched_since = now

"""Setpoints that take a multirotor along a path."""

from __future__ import annotations

import math

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Activity, Point, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Trouble
from darp_ros.robot.tracker import Segment, Tracker

# An autopilot trails a moving setpoint by about a second; the setpoint waits if it gets further ahead than this.
_LONGEST_LEAD = 1.5  # seconds
_HEIGHT_TOLERANCE = 1.5  # metres
_CLIMB_STEP, _CLIMB_PATIENCE = 0.5, 3.0  # a drone is climbing while it gains these metres in these seconds
_STANDING = 0.3  # metres a second


class SetpointDriver:
    """The driver for an autopilot. Its setpoint stays on the present segment, so the vehicle cannot cut a corner.

    `height` is to be kept up to date from outside. `setpoint` is x, y, height and yaw, and `velocity` and
    `acceleration` are its own: without them an autopilot plans to stop at each setpoint, or overshoots a corner.
    """

    takes_arcs = False

    def __init__(self, settings: Settings, altitude: float) -> None:
        self.height = 0.0
        self.trouble: Trouble | None = None
        self._climbed = (math.inf, -math.inf)  # how far off its altitude it was when it last gained, and when
        self.setpoint: tuple[float, float, float, float] | None = None
        self.moving, self.pace, self.room, self.lead, self.advice = False, 1.0, math.inf, 0.0, ""
        self.stopping_distance = settings.speed * _LONGEST_LEAD
        self._settings, self._altitude = settings, altitude
        self._near = max(settings.safety_margin / 4, 0.1)
        self._route, self._ahead, self._speed = 0, 0.0, 0.0  # the setpoint's metres along the route, and its speed
        self.velocity = self.acceleration = (0.0, 0.0)
        self._run_out: tuple[Segment, float] | None = None  # where the setpoint is, and how far it may go
        self._holding = self._closing_in = False
        self._earlier: tuple[Point, float] | None = None

    def drive(self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float) -> None:
        """Climb to the altitude on the spot, then fly segment by segment."""
        self._watch(pose, now)
        self._note_climb(now)
        settings = self._settings
        if (self._holding and not self._speed) or self._route != tracker.route:
            self._route, self._ahead, self._speed = tracker.route, tracker.along, 0.0
        self._holding = False
        reached = min(self._ahead + 1e-6, stop_at)
        tracker.advance(
            pose[:2],
            lambda one, _: one.ends <= reached and math.dist(one.point(one.ends), pose[:2]) <= self._near,
            self._ahead,
        )
        if not tracker.segments:
            self.rest()
            self.setpoint = self.setpoint or (*pose[:2], self.height, pose[2])
            return
        segment = tracker.segments[0]
        end = max(min(segment.ends, stop_at), tracker.along)
        most = min(end, tracker.along + self.stopping_distance)
        if abs(self.height - self._altitude) > _HEIGHT_TOLERANCE:
            most, self._speed = self._ahead, 0.0
        # Half the acceleration leaves the autopilot the rest to correct with.
        braking = math.sqrt(settings.acceleration * max(end - self._ahead, 0))
        speed = min(settings.speed * self.pace, self._speed + settings.acceleration / 2 * dt, braking + self._near)
        self._ahead, self._run_out = max(self._ahead, tracker.along), (segment, end)
        yaw = self.setpoint[3] if self.setpoint else pose[2]
        yaw += min(max(wrap(segment.heading - yaw), -settings.turn_rate * dt), settings.turn_rate * dt)
        self.setpoint = (*self._glide(segment, most, speed, dt), self._altitude, yaw)

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """A drone hovers over its home in any heading."""
        return False

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Brake the setpoint on the released path, and hold it there.

        A vehicle that is taken away from it is being flown by someone else. The setpoint then goes with it, so
        that giving control back does not send it to where it once was.
        """
        self._holding, self.trouble, self._climbed = True, None, (math.inf, -math.inf)
        if self._speed and self.setpoint and self._run_out:
            speed = max(self._speed - self._settings.acceleration * dt, 0.0)
            self.setpoint = (*self._glide(*self._run_out, speed, dt), *self.setpoint[2:])
        if not self._speed:
            self.rest()
        if pose is None:
            return
        closing_in = self._watch(pose, now)
        tracker.advance(pose[:2], lambda *_: False, self._ahead)
        here = (*pose[:2], self.height)
        if self.setpoint is None or (not closing_in and math.dist(self.setpoint[:3], here) > 4 * self._near):
            self.setpoint = (*here, pose[2])
            self.rest()

    def rest(self) -> None:
        """Let the setpoint stand where it is."""
        self._speed, self.velocity, self.acceleration = 0.0, (0.0, 0.0), (0.0, 0.0)

    def _glide(self, segment: Segment, most: float, speed: float, dt: float) -> Point:
        """Move the setpoint on, up to `most` metres along the route."""
        step = max(min(speed * dt, most - self._ahead), 0.0)
        gain = max((speed - self._speed) / dt, -self._settings.acceleration) if step else 0.0
        self._ahead, self._speed = self._ahead + step, speed
        cos, sin = math.cos(segment.heading), math.sin(segment.heading)
        self.velocity, self.acceleration = (step / dt * cos, step / dt * sin), (gain * cos, gain * sin)
        return segment.point(self._ahead)

    def _note_climb(self, now: float) -> None:
        """A climb is headway, though none along the route. A drone that stays on the ground makes neither."""
        off = abs(self.height - self._altitude)
        if off < self._climbed[0] - _CLIMB_STEP:
            self._climbed = (off, now)
        climbing = off > _HEIGHT_TOLERANCE and now - self._climbed[1] < _CLIMB_PATIENCE
        self.trouble = Trouble(Activity.CLIMBING) if climbing else None

    def _watch(self, pose: Pose, now: float) -> bool:
        """Judge `moving` over half a second. Returns whether the vehicle is nearing its setpoint."""
        if self._earlier is None or abs(now - self._earlier[1]) >= 0.5:
            before, then = self._earlier or (pose[:2], -math.inf)
            self.moving = math.dist(before, pose[:2]) > _STANDING * abs(now - then)
            goal = self.setpoint[:2] if self.setpoint else before
            self._closing_in = self.moving and math.dist(pose[:2], goal) < math.dist(before, goal)
            self._earlier = (pose[:2], now)
        return self._closing_in

"""Velocities that take a differential-drive robot along a path."""

from __future__ import annotations

import math

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.drivers.bends import SHARP, Bends
from darp_ros.robot.drivers.lag import Lag
from darp_ros.robot.tracker import Segment, Tracker

_ALIGNED = 0.03  # radians


class VelocityDriver:
    """The driver for cmd_vel. It slows for each corner just enough to round it within a part of the safety margin.

    It steers by where its last commands will have taken the robot, so that a known lag costs no time.
    """

    trouble, takes_arcs = None, True

    def __init__(self, settings: Settings, reaction_time: float) -> None:
        self.speed, self.turn_rate = 0.0, 0.0  # the last command
        self.pace, self.room, self.lead = 1.0, math.inf, 0.0
        self._settings, self._reaction_time, self._lag = settings, reaction_time, Lag(reaction_time)
        self._tolerance = max(0.3 * settings.safety_margin, 0.004)
        self._doubt, self._bends = self._lag.doubt, Bends(settings, self._tolerance)
        self._turned = (0, 0.0)  # the route, and the metres along it, at which it has reached its last heading

    @property
    def velocity(self) -> tuple[float, float]:
        """The speed and turn rate to command."""
        return self.speed, self.turn_rate

    @property
    def moving(self) -> bool:
        """Whether the command is not zero."""
        return any(self.velocity)

    @property
    def stopping_distance(self) -> float:
        """Metres to come to rest from the present speed."""
        return self.speed * (self._lag.known + self._doubt + self.speed / (2 * self._settings.acceleration))

    @property
    def advice(self) -> str:
        """What to say of a robot that is much later than the user has said."""
        late = self._lag.usual > 1.5 * self._reaction_time + 0.1
        return f"it reacts after {self._lag.usual:.1f} s, and so drives slowly; raise reaction_time" if late else ""

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Come to rest, on the path if there is a pose to steer by."""
        if pose is not None and self.speed:
            braked = _towards(self.speed, 0.0, self._settings.acceleration * dt)
            self.drive(tracker, pose, tracker.along, now, dt)
            self.speed = min(self.speed, braked)  # also if its wheels slip, and it never gets there
        else:
            self._command(pose, 0.0, 0.0, dt)

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """Turn on the spot, once for each arrival: a pose that wanders must not keep a parked robot turning."""
        error = wrap(heading - self._lag.predict(pose)[2])
        if abs(error) < _ALIGNED * (1 if self.turn_rate else 3):
            self._turned = (tracker.route, tracker.along)
        if self._turned == (tracker.route, tracker.along):
            return False
        self._command(pose, 0.0, self._turn_rate(error, self._doubt + dt), dt)
        return True

    def drive(self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float) -> None:
        """Advance along the path, but not past `stop_at` metres along the route."""
        x, y, yaw = self._lag.predict(pose)
        # Closing in as if the robot were later still is what keeps it from overshooting.
        delay, top = self._doubt + dt, self._settings.speed
        if tracker.segments:
            self._bends.update(tracker, top * (1 + delay + top / self._settings.acceleration))
        tracker.advance((x, y), lambda one, along: one.ends <= min(stop_at, along + self._cut(one)))
        along, aside = tracker.segments[0].locate(x, y) if tracker.segments else (math.inf, 0.0)
        if not tracker.segments or (stop_at - along <= self._tolerance / 2 and not self.speed):
            self._command(pose, 0.0, 0.0, dt)
            return

        segment = tracker.segments[0]
        turned, offset, _ = self._bends.shape(along, segment.ends)
        # Aiming well ahead keeps a late robot from weaving; a short segment ends before it could correct much.
        aim = max(8 * self._tolerance, self.speed * (0.35 + 2 * delay))
        error = wrap(segment.heading + turned - math.atan2(aside - offset, aim) - yaw)
        rests = self._lag.needs_rest
        drifting = 2 * self._tolerance / max(abs(error) * self._turning_time(abs(error)), 1e-9)
        speed = min(drifting if abs(error) < SHARP else 0.0, self._speed_limit(tracker, along, stop_at, delay))
        speed = min(speed, _approach(max(self.room - self.lead, 0), self._settings.acceleration, delay))
        speed = _towards(self.speed, min(speed, top * self.pace) * (not rests), self._settings.acceleration * dt)
        curving = speed * self._bends.shape(along + speed * dt / 2, segment.ends)[2]
        waits = (rests and not speed) or (not self.room and abs(error) < _ALIGNED * (1 if self.turn_rate else 3))
        self._command(pose, speed, 0.0 if waits else curving + self._turn_rate(error, delay), dt)

    def _turn_rate(self, error: float, delay: float) -> float:
        return math.copysign(_approach(abs(error), self._settings.turn_acceleration, delay), error)

    def _cut(self, segment: Segment) -> float:
        """How far before the end of a segment to take up the next."""
        for bend in self._bends.near:
            if abs(bend.along - segment.ends) < 1e-5:
                return 0.0 if bend.speed else self._tolerance
        return self._tolerance / 2

    def _speed_limit(self, tracker: Tracker, along: float, stop_at: float, delay: float) -> float:
        """The most from which each bend ahead, and the end, can still be reached slowly enough."""
        braking = self._settings.acceleration
        distance = min(tracker.segments[-1].ends, stop_at) - along
        limit = _approach(distance if distance > self._tolerance / 2 else 0, braking, delay)
        for bend in self._bends.near:
            if bend.along + bend.reach / 2 > max(along, tracker.segments[0].ends - 1e-5 if not bend.speed else along):
                # A robot that is later than it is known to be runs wide.
                sure = 1.5 * self._tolerance / max(self._doubt * min(3 * abs(bend.turn), 1), 1e-9)
                speed, room = min(bend.speed * self.pace, sure), max(bend.along - bend.reach / 2 - along, 0)
                limit = min(limit, _approach(room + speed * (delay + speed / (2 * braking)), braking, delay))
        return limit

    def _turning_time(self, turn: float) -> float:
        rate, acceleration = self._settings.turn_rate, self._settings.turn_acceleration
        peak = min(rate, math.sqrt(turn * acceleration))
        return 0.1 + self._doubt + (turn / peak + peak / acceleration if peak else 0.0)

    def _command(self, pose: Pose | None, speed: float, turn_rate: float, dt: float) -> None:
        settings, most_turn = self._settings, self._settings.turn_rate * self.pace
        self.speed = _towards(self.speed, speed, settings.acceleration * dt)
        turn_rate = min(max(turn_rate, -most_turn), most_turn)
        self.turn_rate = _towards(self.turn_rate, turn_rate, settings.turn_acceleration * dt)
        self._lag.note(pose, *self.velocity, dt)
        self._doubt = self._lag.doubt
        self.lead = math.dist(self._lag.predict(pose)[:2], pose[:2]) if pose else 0.0


def _approach(distance: float, braking: float, delay: float) -> float:
    """The speed from which `distance` is enough to stop, if braking begins after `delay`."""
    return math.sqrt((braking * delay) ** 2 + 2 * braking * distance) - braking * delay


def _towards(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)

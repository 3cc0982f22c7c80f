"""Velocities that take a differential-drive robot along a path."""

from __future__ import annotations

import math
from itertools import pairwise

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.tracker import Tracker


class VelocityDriver:
    """The driver for cmd_vel. It slows for each corner just enough to round it within a part of the safety margin."""

    trouble = None

    def __init__(self, settings: Settings, reaction_time: float) -> None:
        self.speed, self.turn_rate = 0.0, 0.0  # the last command
        self._settings, self._reaction_time = settings, reaction_time
        self._tolerance = max(0.3 * settings.safety_margin, 0.004)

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
        return self.speed * (2 * self._reaction_time + self.speed / (2 * self._settings.acceleration))

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Come to rest, on the path if there is a pose to steer by."""
        if pose is not None and self.speed:
            self.drive(tracker, pose, tracker.along, now, dt)
        else:
            self._command(0.0, 0.0, dt)

    def drive(self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float) -> None:
        """Advance along the path, but not past `stop_at` metres along the route."""
        x, y, yaw = pose
        tracker.advance((x, y), lambda one, along: one.ends <= min(stop_at, along + self._lead(tracker, dt)))
        if not tracker.segments:
            self._command(0.0, 0.0, dt)
            return
        segment = tracker.segments[0]
        along, aside = segment.locate(x, y)
        if stop_at - along <= self._tolerance / 2 and not self.speed:
            self._command(0.0, 0.0, dt)
            return

        # Closing in as if the delay were twice as long is what keeps a late robot from overshooting.
        delay = 2 * self._reaction_time + dt / 2
        # Aiming well ahead keeps a delayed robot from weaving; a short segment ends before it could correct much.
        aim = max(8 * self._tolerance, self.speed * (0.35 + 2 * delay))
        error = wrap(segment.heading - math.atan2(aside, aim) - yaw)
        turn_rate = math.copysign(_approach(abs(error), self._settings.turn_acceleration, delay), error)
        drifting = 2 * self._tolerance / max(abs(error) * self._turning_time(abs(error)), 1e-9)
        speed = min(drifting if abs(error) < 1 else 0.0, self._speed_limit(tracker, along, stop_at, delay))
        self._command(speed, turn_rate, dt)

    def _lead(self, tracker: Tracker, dt: float) -> float:
        """How far before the end of the present segment to take up the next."""
        if len(tracker.segments) == 1:
            return self._tolerance / 2
        turn = abs(wrap(tracker.segments[1].heading - tracker.segments[0].heading))
        rounding = min(self.speed, self._corner_speed(turn)) * (self._turning_time(turn) + dt) / 2
        return max(rounding, self._tolerance) if turn < 1 else self._tolerance

    def _speed_limit(self, tracker: Tracker, along: float, stop_at: float, delay: float) -> float:
        """The most from which each corner ahead, and the end, can still be reached slowly enough."""
        braking, top = self._settings.acceleration, self._settings.speed
        distance = min(tracker.segments[-1].ends, stop_at) - along
        limit = _approach(distance if distance > self._tolerance / 2 else 0, braking, delay)
        horizon, turn, previous = top * (delay + top / braking), 0.0, -math.inf
        for segment, following in pairwise(tracker.segments):
            if segment.ends - along > horizon + top:
                break
            # Corners that come before the last one is rounded add up.
            unfinished = turn if segment.ends - previous < 4 * self._tolerance else 0.0
            turn, previous = unfinished + abs(wrap(following.heading - segment.heading)), segment.ends
            corner = self._corner_speed(turn)
            room = max(segment.ends - along - corner * self._turning_time(turn) / 2, 0)
            limit = min(limit, _approach(room + corner * (delay + corner / (2 * braking)), braking, delay))
        return limit

    def _corner_speed(self, turn: float) -> float:
        return 0.0 if turn >= 1 else min(5 * self._tolerance / max(turn * self._turning_time(turn), 1e-9), 1e3)

    def _turning_time(self, turn: float) -> float:
        rate, acceleration = self._settings.turn_rate, self._settings.turn_acceleration
        peak = min(rate, math.sqrt(turn * acceleration))
        return 2 * self._reaction_time + (turn / peak + peak / acceleration if peak else 0.0)

    def _command(self, speed: float, turn_rate: float, dt: float) -> None:
        settings = self._settings
        self.speed = _towards(self.speed, min(speed, settings.speed), settings.acceleration * dt)
        turn_rate = min(max(turn_rate, -settings.turn_rate), settings.turn_rate)
        self.turn_rate = _towards(self.turn_rate, turn_rate, settings.turn_acceleration * dt)


def _approach(distance: float, braking: float, delay: float) -> float:
    """The speed from which `distance` is enough to stop, if braking begins after `delay`."""
    return math.sqrt((braking * delay) ** 2 + 2 * braking * distance) - braking * delay


def _towards(value: float, target: float, most: float) -> float:
    return min(max(target, value - most), value + most)

"""Velocities that take a differential-drive robot along a path."""

from __future__ import annotations

import math

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.drivers.bends import SAME_CORNER, SHARP, Bends
from darp_ros.robot.drivers.lag import Lag
from darp_ros.robot.drivers.ramps import approach, clamp
from darp_ros.robot.limits import Limits, limits_in_force
from darp_ros.robot.tracker import Segment, Tracker

_ALIGNED = 0.03  # radians at which a turn ends
_STILL_ALIGNED = 3 * _ALIGNED  # radians up to which no turn begins, so that noise does not start one
_CUT_OF_MARGIN = 0.3  # the part of the safety margin by which a corner may be cut; the rest is for the pose's error
_LEAST_TOLERANCE = 0.004  # metres; with none, a robot would never count as having arrived
_AIM_TOLERANCES = 8  # the least distance to aim ahead, in tolerances
_AIM_SECONDS = 0.35  # of driving to aim ahead, for a robot with no lag
_AIM_TURN = 0.18  # radians; a robot that is slow to begin a turn aims as far ahead as it drives while it turns by these
_TURN_ONSET = 0.1  # seconds before a turn begins to tell
_LOOK_AHEAD = 1.0  # seconds of driving, beyond those of braking, in which bends are taken into account


class VelocityDriver:
    """The driver for cmd_vel. It slows for each corner just enough to round it within a part of the safety margin.

    It steers by where its last commands will have taken the robot, so that a known lag costs no time.
    """

    trouble = None
    takes_arcs = True
    takes_poses = False
    settling = 0.0

    def __init__(self, settings: Settings, reaction_time: float) -> None:
        self.speed = 0.0  # as last commanded
        self.turn_rate = 0.0
        self.moving = False  # whether that command is not zero
        self.lead = 0.0
        self._settings = settings
        self._limits = limits_in_force(settings)
        self._most_speed = math.inf
        self._tolerance = _tolerance(self._limits)
        self._lag = Lag(reaction_time)
        self._bends = Bends(self._limits, self._tolerance)
        self._room = math.inf  # metres that were last seen clear straight ahead
        self._turned_on_route = 0  # where it has reached its last heading
        self._turned_along = 0.0

    @property
    def velocity(self) -> tuple[float, float]:
        """The speed and turn rate to command."""
        return self.speed, self.turn_rate

    @property
    def stopping_distance(self) -> float:
        """Metres to come to rest from the present speed."""
        return self.speed * (self._lag.known + self._lag.doubt + self.speed / (2 * self._settings.acceleration))

    @property
    def advice(self) -> str:
        """What to say of a robot that is much later than the user has said."""
        return self._lag.advice

    def keep_to(self, limits: Limits, most_speed: float = math.inf) -> None:
        """Take the limits in force."""
        self._most_speed = most_speed
        if limits != self._limits:
            self._limits = limits
            self._tolerance = _tolerance(limits)
            self._bends.keep_to(limits, self._tolerance)

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Come to rest, on the path if there is a pose to steer by."""
        if pose is None or self.speed == 0:
            self._command(pose, 0.0, 0.0, dt)
            return
        braked = max(self.speed - self._settings.acceleration * dt, 0.0)
        self.drive(tracker, pose, tracker.along, now, dt, self._room)
        self.speed = min(self.speed, braked)  # also if its wheels slip, and it never gets there
        self.moving = self.speed != 0 or self.turn_rate != 0

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """Turn on the spot, once for each arrival: a pose that wanders must not keep a parked robot turning."""
        if tracker.route == self._turned_on_route and tracker.along == self._turned_along:
            return False
        _, _, yaw = self._lag.predict(pose)
        error = wrap(heading - yaw)
        if self._is_aligned(error):
            self._turned_on_route = tracker.route
            self._turned_along = tracker.along
            return False
        self._command(pose, 0.0, self._turn_rate(error, self._lag.doubt + dt), dt)
        return True

    def drive(
        self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float, room: float = math.inf
    ) -> None:
        """Advance along the path, but not past `stop_at` metres along the route, nor more than `room` straight on."""
        self._room = room
        if tracker.segments:
            speed, turn_rate = self._follow(tracker, self._lag.predict(pose), stop_at, dt)
            self._command(pose, speed, turn_rate, dt)
        else:
            self._command(pose, 0.0, 0.0, dt)

    def _follow(self, tracker: Tracker, pose: Pose, stop_at: float, dt: float) -> tuple[float, float]:
        """Note the progress of the predicted `pose`, and return the speed and the turn rate that the path asks for."""
        x, y, yaw = pose
        limits = self._limits
        # Closing in as if the robot were later still is what keeps it from overshooting.
        delay = self._lag.doubt + dt
        self._bends.update(tracker, limits.speed * (_LOOK_AHEAD + delay + limits.speed / limits.acceleration))
        path_ends = tracker.segments[-1].ends
        tracker.advance((x, y), lambda one, along: one.ends <= stop_at and self._is_through(one, along, path_ends))
        if not tracker.segments:
            return 0.0, 0.0
        segment = tracker.segments[0]
        along, aside = segment.locate(x, y)
        if self.speed == 0 and stop_at - along <= self._tolerance / 2:
            return 0.0, 0.0

        error = wrap(self._course(segment, along, aside, delay) - yaw)
        needs_rest = self._lag.needs_rest
        wanted = 0.0
        if not needs_rest:
            wanted = min(
                self._speed_for_heading(abs(error)),
                self._speed_for_stop(path_ends - along, limits.acceleration, delay),
                self._speed_for_stop(stop_at - along, self._settings.acceleration, delay),
                self._speed_for_bends(segment, along, delay),
                self._speed_for_room(delay),
            )
        speed = self._next_speed(wanted, dt)
        if (needs_rest and speed == 0) or (self._room == 0 and self._is_aligned(error)):
            return speed, 0.0
        curving = speed * self._bends.curvature(along + speed * dt / 2)
        return speed, curving + self._turn_rate(error, delay)

    def _course(self, segment: Segment, along: float, aside: float, delay: float) -> float:
        """The heading that leads onto the rounded path.

        Aiming well ahead keeps a late robot from weaving; a short segment ends before it could correct much.
        """
        turned, offset = self._bends.shape(along, segment.ends)
        seconds = max(_AIM_SECONDS, math.sqrt(2 * _AIM_TURN / self._limits.turn_acceleration))
        aim = max(_AIM_TOLERANCES * self._tolerance, self.speed * (seconds + 2 * delay))
        return segment.heading + turned - math.atan2(aside - offset, aim)

    def _is_aligned(self, error: float) -> bool:
        return abs(error) < (_ALIGNED if self.turn_rate else _STILL_ALIGNED)

    def _turn_rate(self, error: float, delay: float) -> float:
        return math.copysign(approach(abs(error), self._limits.turn_acceleration, delay), error)

    def _is_through(self, segment: Segment, along: float, path_ends: float) -> bool:
        """Whether to take up the next segment: at the corner of a rounded bend, and a little short of a stop."""
        if along + self._tolerance < segment.ends:
            return False
        if along + self._tolerance / 2 >= path_ends:
            return True  # it does not creep any nearer, so it would never reach a corner that lies between
        for bend in self._bends.near:
            if abs(bend.along - segment.ends) < SAME_CORNER:
                return bend.speed == 0 or along >= segment.ends
        return along + self._tolerance / 2 >= segment.ends

    def _speed_for_heading(self, error: float) -> float:
        """The speed at which the robot drifts no further than the tolerance while it turns `error` away."""
        if error >= SHARP:
            return 0.0
        if error == 0:
            return math.inf
        acceleration = self._limits.turn_acceleration
        peak_rate = min(self._limits.turn_rate * self._limits.pace, math.sqrt(error * acceleration))
        seconds = _TURN_ONSET + self._lag.doubt + (error / peak_rate + peak_rate / acceleration)
        return 2 * self._tolerance / (error * seconds)

    def _speed_for_stop(self, distance: float, braking: float, delay: float) -> float:
        """The speed from which it can stop within `distance`. It does not creep after the last few millimetres."""
        if distance <= self._tolerance / 2:
            return 0.0
        return approach(distance, braking, delay)

    def _speed_for_room(self, delay: float) -> float:
        """The speed from which it can stop short of what is straight ahead, with the commands that are under way."""
        if self._room == math.inf:
            return math.inf
        return approach(max(self._room - self.lead, 0), self._settings.acceleration, delay)

    def _speed_for_bends(self, segment: Segment, along: float, delay: float) -> float:
        """The most that is allowed, and from which each bend ahead can still be reached slowly enough."""
        braking = self._limits.acceleration
        limit = min(self._limits.speed * self._limits.pace, self._most_speed)
        too_far_to_matter = along + limit * (delay + limit / (2 * braking))
        for bend in self._bends.near:
            if bend.along + bend.reach / 2 <= along or bend.along - bend.reach / 2 >= too_far_to_matter:
                continue
            if bend.speed == 0 and bend.along <= segment.ends - SAME_CORNER:
                continue  # it has been taken up early, and the robot is turning there
            speed = min(bend.speed * self._limits.pace, self._speed_for_doubt(abs(bend.turn)))
            distance = max(bend.along - bend.reach / 2 - along, 0)
            run_out = speed * (delay + speed / (2 * braking))
            limit = min(limit, approach(distance + run_out, braking, delay))
        return limit

    def _speed_for_doubt(self, angle: float) -> float:
        """A robot that is later than it is known to be runs wide, and may do so by one and a half tolerances.

        From a third of a radian on, all that it drives in that time counts, as such a corner is one of an arc's.
        """
        return 1.5 * self._tolerance / max(self._lag.doubt * min(3 * angle, 1), 1e-9)

    def _next_speed(self, wanted: float, dt: float) -> float:
        """The nearest speed that one step can reach. A briefing limits speeding up, and never the brakes."""
        least = self.speed - self._settings.acceleration * dt
        most = self.speed + self._limits.acceleration * dt
        return clamp(wanted, least, most)

    def _next_turn_rate(self, wanted: float, dt: float) -> float:
        """The nearest turn rate that is allowed and that one step can reach.

        A turn that is to end, or that is above the limit, is braked as hard as the robot can.
        """
        most = self._limits.turn_rate * self._limits.pace
        if wanted == 0 or abs(self.turn_rate) > most:
            change = self._settings.turn_acceleration * dt
        else:
            change = self._limits.turn_acceleration * dt
        return clamp(clamp(wanted, -most, most), self.turn_rate - change, self.turn_rate + change)

    def _command(self, pose: Pose | None, speed: float, turn_rate: float, dt: float) -> None:
        self.speed = self._next_speed(speed, dt)
        self.turn_rate = self._next_turn_rate(turn_rate, dt)
        self.moving = self.speed != 0 or self.turn_rate != 0
        self._lag.note(pose, self.speed, self.turn_rate, dt)
        if pose is None:
            self.lead = 0.0
        else:
            x, y, _ = self._lag.predict(pose)
            self.lead = math.hypot(x - pose[0], y - pose[1])


def _tolerance(limits: Limits) -> float:
    """Metres by which the robot may leave its path on purpose."""
    return max(_CUT_OF_MARGIN * limits.safety_margin, _LEAST_TOLERANCE)

"""Velocities that keep a skid-steered or car-like body on the poses of its release."""

from __future__ import annotations

import cmath
import math

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import SPIN, Pose
from darp_ros.model.settings import Settings
from darp_ros.robot.drivers.blends import Aim, Blends
from darp_ros.robot.drivers.ramps import approach, clamp
from darp_ros.robot.drivers.running_lag import RunningLag
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.limits import Limits, limits_in_force
from darp_ros.robot.steps import Step
from darp_ros.robot.tracker import SHORT_OF_END, Tracker

_CUT_OF_MARGIN = 0.35  # the part of the safety margin by which the body may leave its poses on purpose
_LEAST_TOLERANCE = 0.004  # metres; with none, a robot would never count as having arrived
_MOST_ARRIVAL = 0.01  # metres from a stop at which the robot is there
_SETTLING = 0.15  # seconds in which an error of the yaw is turned away, for a robot with no lag
_AIM_SETTLINGS = 3  # times as long to get back onto the path, so that the robot does not weave
_SEARCH = 0.2  # moments by which one round may move the robot's place
_ROUNDS = 4


def velocity_driver(settings: Settings, reaction_time: float) -> VelocityDriver | SteeringDriver:
    """The driver for cmd_vel that suits the body."""
    return (VelocityDriver if settings.is_round else SteeringDriver)(settings, reaction_time)


class SteeringDriver:
    """The driver for cmd_vel of a body that is not round. It drives the planned motion, and steers its errors away.

    It steers by where its last commands will have taken the robot, so that a known lag costs no time.
    """

    trouble = None
    takes_arcs = True
    takes_poses = True
    settling = 0.0

    def __init__(self, settings: Settings, reaction_time: float) -> None:
        self.speed = 0.0  # as last commanded; less than 0 in reverse
        self.turn_rate = 0.0
        self.moving = False  # whether that command is not zero
        self.lead = 0.0
        self._settings = settings
        self._arm = settings.reach
        self._limits = limits_in_force(settings)
        self._most_speed = math.inf
        self._lag = RunningLag(reaction_time, self._arm)
        self._steps: list[Step] = []
        self._blends: Blends | None = None  # of those steps
        self._route = 0
        self._along = 0.0  # where the last command leads; unlike the tracker's progress, it may go back
        self._tempo = 0.0

    @property
    def velocity(self) -> tuple[float, float]:
        """The speed and turn rate to command."""
        return self.speed, self.turn_rate

    @property
    def stopping_distance(self) -> float:
        """Metres along the route to come to rest from the present velocity."""
        speed, turn_rate = abs(self.speed), abs(self.turn_rate)
        braking = max(speed / self._settings.acceleration, turn_rate / self._settings.turn_acceleration)
        return max(speed, SPIN * turn_rate) * (self._lag.known + self._lag.doubt + braking / 2)

    @property
    def advice(self) -> str:
        """What to say of a robot that is much later than the user has said."""
        return self._lag.advice

    def keep_to(self, limits: Limits, most_speed: float = math.inf) -> None:
        """Take the limits in force."""
        self._most_speed = most_speed
        if limits != self._limits:
            self._limits = limits
            self._blends = None

    def stop(self, tracker: Tracker, pose: Pose | None, now: float, dt: float) -> None:
        """Come to rest, on the path if there is a pose to steer by, and else on the arc that it is on."""
        if pose is not None and self.moving and self._tempo:
            self.drive(tracker, pose, -math.inf, now, dt)
        else:
            self._brake(pose, dt)

    def turn(self, tracker: Tracker, pose: Pose, heading: float, now: float, dt: float) -> bool:
        """Do nothing: the route's last pose has the heading."""
        return False

    def drive(
        self, tracker: Tracker, pose: Pose, stop_at: float, now: float, dt: float, room: float = math.inf
    ) -> None:
        """Advance along the poses, but not past `stop_at` metres along the route."""
        if not tracker.steps or not tracker.has_way:
            self._brake(pose, dt)
            return
        predicted = self._lag.predict(pose)
        blends = self._blends_of(tracker)
        moment = self._locate(blends, predicted)
        self._along = blends.along(moment)
        end = tracker.steps[-1].ends
        tracker.reach(end if moment == blends.end else min(self._along, end - SHORT_OF_END))
        aim = blends.aim(moment)
        self._tempo = self._next_tempo(blends, moment, aim, stop_at, dt)
        if self._tempo == 0:
            self._brake(pose, dt)
            return
        ahead = min(self._tempo * dt, blends.leg(moment)[1] - moment)
        self._along = blends.along(moment + ahead / 2)
        motion = self._tempo * blends.aim(moment + ahead / 2).velocity
        self._command(pose, *self._steered(motion, aim, predicted, dt), dt)

    @property
    def _tolerance(self) -> float:
        return max(_CUT_OF_MARGIN * self._limits.safety_margin, _LEAST_TOLERANCE)

    def _blends_of(self, tracker: Tracker) -> Blends:
        """The rounded path. On a new route, only the part of its velocity that goes the new way is kept."""
        if self._blends is None or tracker.steps is not self._steps:
            self._steps = tracker.steps
            self._blends = Blends(tracker.steps, self._limits, self._arm, self._tolerance)
        if tracker.route != self._route:
            self._route = tracker.route
            self._along = tracker.along
            velocity = self._blends.aim(self._blends.moment(self._along)).velocity
            own = complex(self.speed, self._arm * self.turn_rate)
            self._tempo = clamp((own / velocity).real, 0.0, 1.0) if velocity else 0.0
        return self._blends

    def _locate(self, blends: Blends, pose: Pose) -> float:
        """The moment of the nearest pose of the present leg, or the leg's end once the robot is there."""
        moment = blends.moment(self._along)
        begins, ends = blends.leg(moment)
        last = max(ends - 1e-6, begins)
        moment = min(moment, last)
        for _ in range(_ROUNDS):
            aim = blends.aim(moment)
            # A steered machine cannot make up for a yaw without driving on, so its place alone counts.
            velocity = complex(aim.velocity.real) if self._settings.min_turning_radius else aim.velocity
            offset, turned = _error(aim, pose)
            change = (complex(offset.real, self._arm * turned) / velocity).real if velocity else _SEARCH
            moment = clamp(moment + clamp(change, -_SEARCH, _SEARCH), begins, last)
            if abs(change * velocity) < _LEAST_TOLERANCE:
                break
        if not self._is_at(blends, moment, ends):
            return moment
        self._tempo = 0.0  # the next leg begins from rest
        return ends

    def _is_at(self, blends: Blends, moment: float, stop: float) -> bool:
        """Whether a stop is so near that it is not worth creeping on."""
        limits = self._limits
        fastest = max(limits.speed, abs(blends.aim(moment).velocity))
        return (stop - moment) * fastest <= min(self._tolerance / 2, _MOST_ARRIVAL)

    def _next_tempo(self, blends: Blends, moment: float, aim: Aim, stop_at: float, dt: float) -> float:
        """The most that the path allows and one step can reach. A briefing limits speeding up, and never the brakes."""
        settings, doubt = self._settings, self._lag.doubt
        speed, turn_rate = abs(aim.velocity.real), abs(aim.velocity.imag) / self._arm
        stop = min(blends.moment(stop_at), blends.leg(moment)[1])
        wanted = 0.0
        if not self._is_at(blends, moment, stop):
            # Closing in as if the robot were later still is what keeps it from overshooting.
            delay = doubt + dt / 2
            wanted = min(
                self._limits.pace,
                self._most_speed / max(speed, 1e-9),
                blends.tempo(moment, delay, doubt),
                approach(stop - moment, blends.braking(moment, stop), delay),
                (stop - moment) / (doubt + dt),
            )
        to_rest = max(speed / settings.acceleration, turn_rate / settings.turn_acceleration, 1e-9)
        most = self._tempo + blends.braking(moment, moment) * dt
        return clamp(wanted, max(self._tempo - dt / to_rest, 0.0), most)

    def _steered(self, motion: complex, aim: Aim, pose: Pose, dt: float) -> tuple[float, float]:
        """The speed and the turn rate of the planned motion, with what takes the robot back to its pose."""
        limits = self._limits
        offset, turned = _error(aim, pose)
        slow_to_turn = math.sqrt(self._tolerance / self._arm / limits.turn_acceleration)
        settling = max(_SETTLING, 2 * slow_to_turn) + dt + 2 * self._lag.doubt + self._lag.known
        # Aiming at least a body's length ahead keeps the swing of its far end small.
        distance = max(self._arm, abs(motion.real) * _AIM_SETTLINGS * settling)
        driving = motion.real / abs(motion) if motion else 0.0
        turned += driving * math.atan2(offset.imag, distance)
        speed = motion.real
        if speed and not self._settings.min_turning_radius:
            corrected = speed - offset.real / settling
            speed = corrected if corrected * speed > 0 else 0.0
        turn_rate = motion.imag / self._arm - turned / settling
        if radius := self._settings.min_turning_radius:
            turn_rate = clamp(turn_rate, -abs(speed) / radius, abs(speed) / radius)
        # Slowing both alike keeps the curve.
        pace = max(limits.pace, self._tempo)
        most = min(limits.speed * pace, max(self._most_speed, abs(self.speed) - self._settings.acceleration * dt))
        excess = max(abs(speed) / most, abs(turn_rate) / (limits.turn_rate * pace), 1.0)
        return speed / excess, turn_rate / excess

    def _brake(self, pose: Pose | None, dt: float) -> None:
        """Slow down as hard as it can without changing its curve."""
        settings = self._settings
        seconds = max(abs(self.speed) / settings.acceleration, abs(self.turn_rate) / settings.turn_acceleration)
        kept = 1 - dt / seconds if seconds > dt else 0.0
        self._tempo *= kept
        self._command(pose, kept * self.speed, kept * self.turn_rate, dt)

    def _command(self, pose: Pose | None, speed: float, turn_rate: float, dt: float) -> None:
        """Command the nearest velocity that one step can reach, and that the steering allows."""
        settings = self._settings
        change = settings.acceleration * dt
        speed = speed if settings.allow_reversing else max(speed, 0.0)
        speed = clamp(speed, self.speed - change, self.speed + change)
        change = settings.turn_acceleration * dt
        if radius := settings.min_turning_radius:
            turn_rate = clamp(turn_rate, -abs(speed) / radius, abs(speed) / radius)
        turn_rate = clamp(turn_rate, self.turn_rate - change, self.turn_rate + change)
        if abs(turn_rate) * radius > abs(speed) + 1e-12:
            speed = math.copysign(turn_rate * radius, self.speed)  # it can slow no sooner than its turn does
        self.speed, self.turn_rate = speed, turn_rate
        self.moving = speed != 0 or turn_rate != 0
        self._lag.note(pose, speed, turn_rate, dt)
        if pose is None:
            self.lead = 0.0
        else:
            x, y, yaw = self._lag.predict(pose)
            self.lead = math.hypot(x - pose[0], y - pose[1]) + SPIN * abs(yaw - pose[2])


def _error(aim: Aim, pose: Pose) -> tuple[complex, float]:
    """How a pose differs from the aim: metres ahead plus i times metres to the left, and radians."""
    return (complex(pose[0], pose[1]) - aim.place) * cmath.rect(1, -aim.yaw), wrap(pose[2] - aim.yaw)

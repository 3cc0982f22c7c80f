"""The lag of a machine that may never stand, timed by every change of its velocity."""

from __future__ import annotations

import cmath
from collections import deque

import numpy as np

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Pose
from darp_ros.robot.drivers.lag import lateness, predicted

_LONGEST = 1.5  # seconds beyond `reaction_time` that are tried
_FINEST = 0.01  # seconds between the lags that are tried
_WINDOW = 0.4  # seconds over which a motion is measured, so that it stands out from the noise
_LEAST_MOTION = 0.03  # metres in a window; a robot that moves less may be held fast, which is no lag
_UNEXPLAINED = 0.3  # the part of a motion, beyond that, which no lag explains if it was a push or a leap of the pose
_LEAST_NOISE = 0.002  # metres
_PLAUSIBLE = 10.0  # times the variance of one window by which a lag may fit worse than the best
_MEMORY = 10.0  # seconds of changing velocity
_SPARE_KNOWN = 0.15  # the part of the known lag by which it may vary
_SPARE_UNSAID = 0.25  # and of what it has beyond `reaction_time`, besides


class RunningLag:
    """The delay of the commands that best explains the poses, and the commands that are still under way.

    A motion is metres ahead, plus i times the metres by which the turn swings a point `arm` from the origin.
    """

    def __init__(self, reaction_time: float, arm: float) -> None:
        self.known = reaction_time  # seconds to steer ahead by
        self.doubt = reaction_time  # seconds by which it may differ from `known`
        self._reaction_time = reaction_time
        self._arm = arm
        self._lags = np.arange(0, reaction_time + _LONGEST, _FINEST)
        self._misfits = 1e-12 * np.abs(self._lags - reaction_time)  # the user's word settles a tie
        self._windows = 0.0  # that the misfits are the sum of
        self._commands: deque[tuple[float, float, float]] = deque()  # speed, turn rate and seconds
        self._poses: deque[Pose] = deque()  # of the last window
        self._unchanged = np.inf  # seconds for which the command has been the same

    @property
    def advice(self) -> str:
        """What to say of a robot that is much later than the user has said."""
        return lateness(self.known, self._reaction_time)

    def predict(self, pose: Pose) -> Pose:
        """Where the commands that the pose does not show yet will take the robot."""
        return predicted(pose, self._commands, self.known)

    def note(self, pose: Pose | None, speed: float, turn_rate: float, dt: float) -> None:
        """Take the newest pose, and the command that follows it."""
        span = self._lags[-1] + _WINDOW
        if pose is None:
            self._poses.clear()
        else:
            self._poses.append(pose)
        if (len(self._poses) - 1) * dt > _WINDOW - dt / 2:
            if self._unchanged < span:
                self._compare(dt)
            self._poses.popleft()
        last_speed, last_rate, _ = self._commands[-1] if self._commands else (0.0, 0.0, dt)
        change = complex(speed - last_speed, self._arm * (turn_rate - last_rate))
        self._unchanged = 0.0 if abs(change) * _WINDOW > _LEAST_NOISE else self._unchanged + dt
        self._commands.append((speed, turn_rate, dt))
        if len(self._commands) * dt > span + dt:
            self._commands.popleft()

    def _compare(self, dt: float) -> None:
        """Hold the motion of the last window against the commands of as long a time, each lag earlier."""
        moved = self._moved()
        if abs(moved) < _LEAST_MOTION:
            return
        speeds, rates, seconds = np.array([(0.0, 0.0, 0.0), *reversed(self._commands)]).T
        ago, since = seconds.cumsum(), ((speeds + 1j * self._arm * rates) * seconds).cumsum()
        window = ago[len(self._poses) - 1]
        misses = np.abs(np.interp(self._lags + window, ago, since) - np.interp(self._lags, ago, since) - moved)
        if misses.min() > _LEAST_MOTION + _UNEXPLAINED * abs(moved):
            return
        kept = 1 - dt / _MEMORY
        self._misfits = kept * self._misfits + misses**2
        self._windows = kept * self._windows + 1
        self._choose()

    def _moved(self) -> complex:
        (x, y, yaw), (last_x, last_y, last_yaw) = self._poses[0], self._poses[-1]
        turn = wrap(last_yaw - yaw)
        ahead = (complex(last_x - x, last_y - y) * cmath.rect(1, -yaw - turn / 2)).real
        return complex(ahead, self._arm * turn)

    def _choose(self) -> None:
        """Take the best lag. The doubt reaches to the furthest one that fits nearly as well."""
        best = self._misfits.argmin()
        variance = self._misfits[best] / self._windows + _LEAST_NOISE**2
        plausible = self._lags[self._misfits <= self._misfits[best] + _PLAUSIBLE * variance]
        self.known = known = float(self._lags[best])
        spread = min(float(max(known - plausible[0], plausible[-1] - known)), self._reaction_time)
        self.doubt = max(spread, _SPARE_KNOWN * known) + _SPARE_UNSAID * max(known - self._reaction_time, 0.0)

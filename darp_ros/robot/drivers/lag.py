"""The time from a velocity command to the pose that shows it."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Pose

_METRES, _RADIANS = 0.04, 0.15  # one move, which noise cannot feign
_TIMED = 2  # moves; by then a robot is fast enough for noise to shift the timing but little
_TIME_AGAIN = 5.0  # seconds of driving after which a late timing that stands alone is checked
_LONGEST = 1.5  # seconds; a robot that takes longer is not late but held fast


class Lag:
    """A robot's lag, timed each time that it sets off from rest, and the commands that are still under way."""

    def __init__(self, reaction_time: float) -> None:
        self._reaction_time = reaction_time
        self._timings: deque[float] = deque(maxlen=5)
        self._commands: deque[tuple[float, float, float]] = deque(maxlen=400)  # speed, turn rate and seconds
        self._rested, self._rest_pose, self._waiting = math.inf, (0.0, 0.0, 0.0), 0.0
        self._untimed = 0.0  # seconds since it last set off from rest
        self._timer = math.inf  # seconds since it set off, while that is being timed
        self._commanded = [(0.0, 0.0, 0.0)]  # seconds, metres and radians since then

    @property
    def usual(self) -> float:
        """Seconds that it takes as a rule."""
        return median(self._timings) if self._timings else self._reaction_time

    @property
    def known(self) -> float:
        """Seconds to steer ahead by. Too many would cut corners, so the user's word is the most."""
        return min(self.usual, self._reaction_time)

    @property
    def doubt(self) -> float:
        """Seconds that it may take beyond `known`, with some to spare."""
        waiting = self._waiting if self._timer < math.inf else 0.0
        worst = max([*list(self._timings)[-2:], self.usual, waiting])
        return 0.25 * self.known + 1.5 * (worst - self.known)

    @property
    def needs_rest(self) -> bool:
        """Whether to stand for a moment, to be timed again. One hiccup must not slow a robot for a whole tour."""
        late = [timing > self._reaction_time + 0.1 for timing in self._timings]
        unsure = any(late[-2:]) and sum(late[-3:]) < 3
        return unsure and self._untimed > _TIME_AGAIN and not self._has_rested

    @property
    def _has_rested(self) -> bool:
        return self._rested > self.usual + 0.3

    def predict(self, pose: Pose) -> Pose:
        """Where the commands that the pose does not show yet will take the robot."""
        (x, y, yaw), left, pending = pose, self.known, []
        for speed, turn_rate, dt in reversed(self._commands):
            if left <= 1e-6:
                break
            pending.append((speed * min(dt, left), turn_rate * min(dt, left)))
            left -= dt
        for move, turn in reversed(pending):
            x, y, yaw = x + move * math.cos(yaw + turn / 2), y + move * math.sin(yaw + turn / 2), yaw + turn
        return x, y, yaw

    def note(self, pose: Pose | None, speed: float, turn_rate: float, dt: float) -> None:
        """Take the newest pose, and the command that follows it."""
        self._commands.append((speed, turn_rate, dt))
        if pose is None:
            self._timer = math.inf
        elif self._timer < math.inf:
            self._time(pose)
        elif (speed or turn_rate) and self._has_rested:
            self._untimed = 0.0
            self._timer, self._rest_pose, self._commanded, self._waiting = 0.0, pose, [(0.0, 0.0, 0.0)], 0.0
        self._untimed += dt
        self._rested = 0.0 if speed or turn_rate else self._rested + dt
        if self._timer < math.inf:
            self._timer += dt
            _, metres, radians = self._commanded[-1]
            self._commanded.append((self._timer, metres + speed * dt, radians + turn_rate * dt))
            if not (speed or turn_rate) and _moves(metres, radians) < _TIMED:
                self._timer = math.inf

    def _time(self, pose: Pose) -> None:
        moved = _moves(math.dist(pose[:2], self._rest_pose[:2]), wrap(pose[2] - self._rest_pose[2]))
        times, moves = zip(*((time, _moves(*move)) for time, *move in self._commanded), strict=True)
        self._waiting = self._timer - float(np.interp(max(moved, 1), np.maximum.accumulate(moves), times))
        if moved >= _TIMED and max(moves) >= _TIMED:
            self._timings.append(self._waiting)
        if moved >= _TIMED or self._waiting > _LONGEST:
            self._timer = math.inf


def _moves(metres: float, radians: float) -> float:
    return max(abs(metres) / _METRES, abs(radians) / _RADIANS)

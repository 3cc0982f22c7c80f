"""The time from a velocity command to the pose that shows it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Reversible
from statistics import median

import numpy as np

from darp_ros.geometry.polylines import wrap
from darp_ros.model.protocol import Pose

_METRES = 0.04  # of one move, which noise cannot feign
_RADIANS = 0.15  # of one move on the spot
_TIMED = 2  # moves; by then a robot is fast enough for noise to shift the timing but little
_TIME_AGAIN = 5.0  # seconds of driving after which a late timing that stands alone is checked
_LONGEST = 1.5  # seconds; a robot that takes longer is not late but held fast
_LATE = 0.1  # seconds beyond `reaction_time` that are more than the error of a timing
_MUCH_LATER = 1.5  # times `reaction_time` from which a lag is worth a warning
_SETTLING = 0.3  # seconds beyond its lag after which a robot that is told to stand does stand
_SPARE_KNOWN = 0.25  # the part of the known lag by which it may vary
_SPARE_UNKNOWN = 1.5  # times the lag that has been seen beyond the known one


class _Start:
    """One start from rest. `lag` is how far the pose is behind the commands, so far."""

    def __init__(self, pose: Pose) -> None:
        self.lag = 0.0
        self._pose = pose
        self._metres = 0.0  # as commanded
        self._radians = 0.0
        self._times = [0.0]
        self._most_moves = [0.0]  # the most that has been commanded by each of those times

    @property
    def commanded(self) -> float:
        """The moves from the start to where the commands lead."""
        return _moves(self._metres, self._radians)

    @property
    def has_gone_far_enough(self) -> bool:
        """Whether the commands explain enough motion for a timing. Anything else was a push, or a leap of the pose."""
        return self._most_moves[-1] >= _TIMED

    def command(self, speed: float, turn_rate: float, dt: float) -> None:
        """Take a command."""
        self._metres += speed * dt
        self._radians += turn_rate * dt
        self._times.append(self._times[-1] + dt)
        self._most_moves.append(max(self._most_moves[-1], self.commanded))

    def measure(self, pose: Pose) -> float:
        """Find when the commands had come as far as the pose has now. Returns the moves that the pose has made."""
        moved = _moves(math.dist(pose[:2], self._pose[:2]), wrap(pose[2] - self._pose[2]))
        self.lag = self._times[-1] - float(np.interp(max(moved, 1), self._most_moves, self._times))
        return moved


class Lag:
    """A robot's lag, timed each time that it sets off from rest, and the commands that are still under way."""

    def __init__(self, reaction_time: float) -> None:
        self.usual = reaction_time  # seconds that it takes as a rule
        self.known = reaction_time  # seconds to steer ahead by; at most the user's word, as too many cut corners
        self.doubt = self._doubt(reaction_time)  # seconds that it may take beyond `known`, with some to spare
        self._reaction_time = reaction_time
        self._timings: deque[float] = deque(maxlen=5)
        self._worst = reaction_time  # of the usual lag and the last two timings
        self._is_unsure = False
        self._commands: deque[tuple[float, float, float]] = deque(maxlen=400)  # speed, turn rate and seconds
        self._rested = math.inf  # seconds
        self._untimed = 0.0  # seconds since it last set off from rest
        self._start: _Start | None = None  # while that is being timed

    @property
    def needs_rest(self) -> bool:
        """Whether to stand for a moment, to be timed again. One hiccup must not slow a robot for a whole tour."""
        return self._is_unsure and self._untimed > _TIME_AGAIN and not self._has_rested

    @property
    def advice(self) -> str:
        """What to say of a robot that is much later than the user has said."""
        return lateness(self.usual, self._reaction_time)

    def predict(self, pose: Pose) -> Pose:
        """Where the commands that the pose does not show yet will take the robot."""
        if self._rested >= self.known:
            return pose
        return predicted(pose, self._commands, self.known)

    def note(self, pose: Pose | None, speed: float, turn_rate: float, dt: float) -> None:
        """Take the newest pose, and the command that follows it."""
        self._commands.append((speed, turn_rate, dt))
        moves = speed != 0 or turn_rate != 0
        was_timing = self._start is not None
        if pose is None:
            self._start = None
        elif self._start:
            self._time(self._start, pose)
        elif moves and self._has_rested:
            self._start = _Start(pose)
            self._untimed = 0.0
        self._untimed += dt
        self._rested = 0.0 if moves else self._rested + dt
        if self._start:
            self._start.command(speed, turn_rate, dt)
            if not moves and self._start.commanded < _TIMED:
                self._start = None
        if self._start:
            self.doubt = self._doubt(max(self._worst, self._start.lag))
        elif was_timing:
            self.doubt = self._doubt(self._worst)

    @property
    def _has_rested(self) -> bool:
        return self._rested > self.usual + _SETTLING

    def _doubt(self, worst: float) -> float:
        return _SPARE_KNOWN * self.known + _SPARE_UNKNOWN * (worst - self.known)

    def _time(self, start: _Start, pose: Pose) -> None:
        """End the timing once the robot has clearly moved, or is clearly held fast."""
        moved = start.measure(pose)
        if moved >= _TIMED and start.has_gone_far_enough:
            self._add_timing(start.lag)
        if moved >= _TIMED or start.lag > _LONGEST:
            self._start = None

    def _add_timing(self, lag: float) -> None:
        """A late timing counts at once, for safety, but it takes three in a row to settle that the robot is late."""
        self._timings.append(lag)
        timings = list(self._timings)
        self.usual = median(timings)
        self.known = min(self.usual, self._reaction_time)
        self._worst = max(self.usual, *timings[-2:])
        late = [timing > self._reaction_time + _LATE for timing in timings]
        self._is_unsure = any(late[-2:]) and late[-3:].count(True) < 3


def predicted(pose: Pose, commands: Reversible[tuple[float, float, float]], lag: float) -> Pose:
    """Where the last `lag` seconds of the commands lead. Each is a speed, a turn rate and its seconds."""
    left = lag
    pending = []
    for speed, turn_rate, seconds in reversed(commands):
        if left <= 1e-6:
            break
        unseen = seconds if seconds < left else left
        pending.append((speed * unseen, turn_rate * unseen))
        left -= seconds
    x, y, yaw = pose
    for move, turn in reversed(pending):
        x += move * math.cos(yaw + turn / 2)
        y += move * math.sin(yaw + turn / 2)
        yaw += turn
    return x, y, yaw


def lateness(lag: float, reaction_time: float) -> str:
    """What to say of a lag that is much longer than the user has said."""
    if lag > _MUCH_LATER * reaction_time + _LATE:
        return f"it reacts after {lag:.1f} s, and so drives slowly; raise reaction_time"
    return ""


def _moves(metres: float, radians: float) -> float:
    return max(abs(metres) / _METRES, abs(radians) / _RADIANS)

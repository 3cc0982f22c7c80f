"""The steps of a release as wheels can drive them: each jump of the velocity is spread over a moment.

A place is given by its *moment*: the seconds to it at the full limits, with no ramps. A robot's *tempo* is the moments
that it gets on in a second, from 0 to 1. A *motion* is a complex number: metres ahead, plus i times the metres by which
the turn swings the farthest point of the body. So a cusp and the start of a turn on the spot are corners like any.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from darp_ros.robot.drivers.ramps import approach
from darp_ros.robot.limits import Limits
from darp_ros.robot.steps import Step

_USED = 0.9  # of the accelerations; the rest is for steering
_SAME_MOTION = 0.01  # the part of a velocity by which it may jump unnoticed
_TURNS_BACK = -0.9  # the cosine between two velocities, below which the robot stops between them
_SHORT = 1e-3  # metres of a step whose direction may be only rounding


class Blend(NamedTuple):
    """A jump of the velocity, which is spread from `half` before its moment to as much after."""

    moment: float
    jump: complex
    half: float


class Aim(NamedTuple):
    """The pose at some moment, and the motion in a second there at full tempo."""

    place: complex
    yaw: float
    velocity: complex


class Blends:
    """Steps whose corners are rounded by no more than `tolerance` at any point within `arm` of the origin."""

    def __init__(self, steps: Sequence[Step], limits: Limits, arm: float, tolerance: float) -> None:
        self._steps = steps
        self._limits = limits
        self._arm = arm
        self._tolerance = tolerance
        self._alongs = [step.begins for step in steps]
        self._moments = [0.0]  # at which each step begins, and the last ends
        self._velocities: list[complex] = []
        self._gears: list[int] = []  # 1 or -1; a turn on the spot keeps the one before it
        self._blends: list[Blend] = []
        self._stops: list[float] = []  # the moments at which the robot turns back, and the end
        top_rate = min(limits.turn_rate, math.sqrt(math.pi * limits.turn_acceleration))  # no half turn gets faster
        for step in steps:
            seconds = max(abs(step.length) / limits.speed, abs(step.turn) / top_rate, 1e-9)
            motion = complex(step.length, arm * step.turn)
            is_unclear = self._velocities and abs(motion) < _SHORT
            gear = self._gears[-1] if self._gears else 1
            self._gears.append(int(math.copysign(1, step.length)) if step.length else gear)
            self._add(self._velocities[-1] if is_unclear else motion / seconds, seconds)
        self._stops.append(self._moments[-1])

    @property
    def end(self) -> float:
        """The last moment."""
        return self._moments[-1]

    def moment(self, along: float) -> float:
        """The moment at so many metres along the route, or at the nearer end."""
        index = max(bisect_right(self._alongs, along) - 1, 0)
        step = self._steps[index]
        if along >= step.ends:
            return self._moments[index + 1]
        part = max(along - step.begins, 0.0) / (step.ends - step.begins)
        return self._moments[index] + part * (self._moments[index + 1] - self._moments[index])

    def along(self, moment: float) -> float:
        """The metres along the route at a moment."""
        index = self._index(moment)
        step = self._steps[index]
        part = (moment - self._moments[index]) / (self._moments[index + 1] - self._moments[index])
        return step.ends if part >= 1 else step.begins + part * (step.ends - step.begins)

    def leg(self, moment: float) -> tuple[float, float]:
        """The stops before and after a moment. A stop belongs to the leg that begins there."""
        index = min(bisect_right(self._stops, moment + 1e-9), len(self._stops) - 1)
        return self._stops[index - 1] if index else 0.0, self._stops[index]

    def aim(self, moment: float) -> Aim:
        """Where the rounded path is at a moment."""
        index = self._index(moment + 1e-9)
        place, yaw = self._steps[index].at(self.along(moment))
        velocity = self._velocities[index]
        offset = 0j
        for corner, jump, half in self._blends:
            inside = half - abs(moment - corner)
            if inside > 0:
                offset += jump * inside**2 / (4 * half)
                velocity += jump * inside / (2 * half) * (1 if corner > self._moments[index] else -1)
        if velocity.real * self._gears[index] < 0:  # blends that overlap can overshoot
            velocity = complex(0.0, velocity.imag)
        return Aim(place + cmath.rect(offset.real, yaw), yaw + offset.imag / self._arm, velocity)

    def tempo(self, moment: float, delay: float, doubt: float) -> float:
        """The most from which each blend ahead, and the next stop, can be reached slowly enough.

        Braking begins after `delay`, and the robot may be later by `doubt` than it is known to be.
        """
        _, stop = self.leg(moment)
        tempo = approach(max(stop - moment, 0.0), self.braking(moment, stop), delay)
        for blend in self._blends:
            begins = blend.moment - blend.half
            if blend.moment + blend.half <= moment or blend.moment > stop:
                continue
            braking = self.braking(moment, begins)
            if approach(max(begins - moment, 0.0), braking, delay) < min(tempo, 1.0):
                through = self._tempo_through(blend, doubt)
                run_out = through * (delay + through / (2 * braking))
                tempo = min(tempo, approach(max(begins - moment, 0.0) + run_out, braking, delay))
        return tempo

    def braking(self, begins: float, ends: float) -> float:
        """The tempo that can be gained or lost in a second, anywhere between two moments."""
        first = self._index(begins + 1e-9)
        velocities = self._velocities[first : max(self._index(ends - 1e-9), first) + 1]
        return 1 / max(*map(self._ramp, velocities), 1e-9)

    def _index(self, moment: float) -> int:
        return min(max(bisect_right(self._moments, moment) - 1, 0), len(self._steps) - 1)

    def _ramp(self, change: complex) -> float:
        """The seconds that a change of the velocity takes."""
        limits = self._limits
        turning = abs(change.imag) / self._arm / limits.turn_acceleration
        return max(abs(change.real) / limits.acceleration, turning) / _USED

    def _add(self, velocity: complex, seconds: float) -> None:
        """Add a step. A blend passes `jump * half / 4` inside its corner, and is no wider than full tempo needs."""
        moment = self._moments[-1]
        before = self._velocities[-1] if self._velocities else velocity
        jump = velocity - before
        alike = (before * velocity.conjugate()).real
        if before.real * velocity.real < 0 or alike < _TURNS_BACK * abs(before) * abs(velocity):
            self._stops.append(moment)
        elif abs(jump) > _SAME_MOTION * abs(velocity):
            self._blends.append(Blend(moment, jump, min(self._ramp(jump) / 2, 4 * self._tolerance / abs(jump))))
        self._velocities.append(velocity)
        self._moments.append(moment + seconds)

    def _tempo_through(self, blend: Blend, doubt: float) -> float:
        """What the accelerations allow, where the blends that overlap add up, and what a late robot needs."""
        change = 0j
        for other in self._blends:
            shared = min(blend.half + other.half - abs(blend.moment - other.moment), 2 * blend.half, 2 * other.half)
            if shared > 0:
                change += other.jump * shared / (2 * other.half)
        by_ramps = math.sqrt(2 * blend.half / max(self._ramp(change), 1e-9))
        return min(by_ramps, self._tolerance / max(abs(change) * doubt, 1e-9))

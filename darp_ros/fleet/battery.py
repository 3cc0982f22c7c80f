"""A robot's charge, and how fast it falls and rises, as measured."""

from __future__ import annotations

import math
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

FULL = 0.97  # many chargers take as long for the rest as for all before it
_GRAIN = 0.01  # of the coarsest gauges
_READ_EVERY = 0.99  # seconds
_READINGS_KEPT = 600
_SURE = 20.0  # seconds of readings that give a rate
_LATELY = 8  # readings that give the present charge
_UNKNOWN_AFTER = 10.0  # seconds of reports without a reading


class Use(Enum):
    """What a battery is being used for, and so which rate can be measured."""

    AWAY = auto()
    AT_HOME = auto()
    IDLE = auto()  # the team stands, which says nothing of either rate


class _Trend(NamedTuple):
    """The straight line through the readings of one use."""

    seconds: float
    slope: float  # charge a second
    noise: float
    slope_error: float
    charge: float  # now


class Battery:
    """`drain` and `gain` are parts of a full charge a second, away and at home; 0 until they have been measured."""

    def __init__(self, drain: float = 0.0, gain: float = 0.0) -> None:
        self.drain = drain
        self.gain = gain
        self.unknown = False  # whether its gauge has failed
        self._readings: deque[tuple[float, float]] = deque(maxlen=_READINGS_KEPT)
        self._use: Use | None = None
        self._earlier_drain = drain
        self._worst_drain = drain
        self._charge = math.nan
        self._charge_at = 0.0
        self._failing_since = math.inf
        self._highest = 0.0  # the charge of this stay at home
        self._gained_at = 0.0

    @property
    def worst_drain(self) -> float:
        """The most that the drain may be, given how few and how noisy the readings are."""
        return max(self._worst_drain, self.drain)

    def charge(self, now: float) -> float:
        """0 to 1, or NaN before the first reading. Since the last one, a robot that is away has gone on draining."""
        if self._use is Use.AWAY:
            return self._charge - (now - self._charge_at) * self.drain
        return self._charge

    def is_stalled(self, timeout: float, now: float) -> bool:
        """Whether it is at home, and has gained nothing for `timeout` seconds or is even falling."""
        is_falling = self._charge < self._highest - 4 * _GRAIN
        return self._use is Use.AT_HOME and (now - self._gained_at > timeout or is_falling)

    def hear(self, reading: float, use: Use, now: float) -> None:
        """Take a reading, or NaN."""
        self._failing_since = min(self._failing_since, now) if math.isnan(reading) else math.inf
        self.unknown = now - self._failing_since > _UNKNOWN_AFTER
        if use is not self._use:
            self._begin(use, now)
        if math.isnan(reading) or (self._readings and now - self._readings[-1][0] < _READ_EVERY):
            return
        self._readings.append((now, reading))
        trend = self._trend(now)
        self._charge = trend.charge
        self._charge_at = now
        if use is Use.AWAY:
            self._measure_drain(trend)
        elif use is Use.AT_HOME:
            self._measure_gain(trend, now)

    def _begin(self, use: Use, now: float) -> None:
        self._use = use
        self._readings.clear()
        self._earlier_drain = self.drain
        self._highest = -math.inf
        self._gained_at = now

    def _trend(self, now: float) -> _Trend:
        """The last seconds count most for the charge, as a battery's falls fastest at the end."""
        times, values = np.array(self._readings).T
        seconds = times[-1] - times[0]
        offsets = times - times.mean()
        spread = float(offsets @ offsets)
        slope = float(offsets @ values) / max(spread, 1e-9)
        noise = float((values - slope * offsets).std())
        slope_error = _GRAIN / max(seconds, _SURE) + 2 * noise / math.sqrt(max(spread, 100))
        as_of_now = (values - slope * (times - now))[-_LATELY:] if seconds >= 5 else values
        return _Trend(seconds, slope, noise, slope_error, float(as_of_now.mean()))

    def _measure_drain(self, trend: _Trend) -> None:
        """One easy trip lowers the drain by a fifth at most, as the next may be a hard one again."""
        is_sure = trend.seconds >= _SURE or (trend.seconds >= 5 and -trend.slope * trend.seconds > 10 * _GRAIN)
        if is_sure or not self.drain:
            self._worst_drain = max(-trend.slope, 0) + trend.slope_error
        else:
            self._worst_drain = self.drain
        if is_sure and -trend.slope > 3 * trend.slope_error:
            self.drain = max(-trend.slope, 0.8 * self._earlier_drain)

    def _measure_gain(self, trend: _Trend, now: float) -> None:
        """Only a rise beyond the gauge's grain and noise counts, and none near full, where chargers slow down."""
        if len(self._readings) >= 5 and trend.charge > self._highest + _GRAIN + trend.noise:
            self._highest = trend.charge
            self._gained_at = now
        has_risen = trend.slope * trend.seconds > 2 * _GRAIN + 4 * trend.noise
        if trend.seconds >= _SURE / 4 and has_risen and trend.charge < FULL:
            self.gain = trend.slope

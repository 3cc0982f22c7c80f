"""A robot's charge, and how fast it falls and rises, as measured."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

FULL = 0.97  # many chargers take as long for the rest as for all before it
_GRAIN = 0.01  # of the coarsest gauges
_WINDOW, _SURE = 600, 20.0  # readings a second apart that are kept, and the seconds of them that give a rate
_UNKNOWN_AFTER = 10.0  # seconds of reports without a reading


class Battery:
    """`drain` and `gain` are parts of a full charge a second, away and at home; 0 until they have been measured."""

    def __init__(self, drain: float = 0.0, gain: float = 0.0) -> None:
        self.drain, self.gain = drain, gain
        self.unknown = False  # whether its gauge has failed
        self._readings: deque[tuple[float, float]] = deque(maxlen=_WINDOW)
        self._phase, self._earlier_drain = "", drain
        self._charge, self._charge_at, self._worst_drain = math.nan, 0.0, drain
        self._failing_since = math.inf
        self._best = (0.0, 0.0)  # the highest charge of this stay at home, and when it was reached

    @property
    def worst_drain(self) -> float:
        """The most that the drain may be, given how few and how noisy the readings are."""
        return max(self._worst_drain, self.drain)

    def charge(self, now: float) -> float:
        """0 to 1, or NaN before the first reading. Since the last one, a robot that is away has gone on draining."""
        return self._charge - (now - self._charge_at) * self.drain * (self._phase == "away")

    def is_stalled(self, timeout: float, now: float) -> bool:
        """Whether it is at home, and has gained nothing for `timeout` seconds or is even falling."""
        best, reached_at = self._best
        return self._phase == "home" and (now - reached_at > timeout or self._charge < best - 4 * _GRAIN)

    def hear(self, reading: float, phase: str, now: float) -> None:
        """Take a reading, or NaN. The `phase` is "away", "home" or "paused", in which no rate is measured."""
        self._failing_since = min(self._failing_since, now) if math.isnan(reading) else math.inf
        self.unknown = now - self._failing_since > _UNKNOWN_AFTER
        if phase != self._phase:
            self._readings.clear()
            self._phase, self._earlier_drain, self._best = phase, self.drain, (-math.inf, now)
        if math.isnan(reading) or (self._readings and now - self._readings[-1][0] < 0.99):
            return
        self._readings.append((now, reading))
        times, values = np.array(self._readings).T
        span, offsets = times[-1] - times[0], times - times.mean()
        slope = float(offsets @ values / max(offsets @ offsets, 1e-9))
        noise = float((values - slope * offsets).std())
        # The last seconds count most, as a battery's charge falls fastest at the end.
        lately = float((values - slope * (times - now))[-8:].mean()) if span >= 5 else float(values.mean())
        self._charge, self._charge_at = lately, now
        if phase == "away":
            unsure = _GRAIN / max(span, _SURE) + 2 * noise / math.sqrt(max(offsets @ offsets, 100))
            self._worst_drain = max(-slope, 0) + unsure if span >= _SURE or not self.drain else self.drain
            if span >= _SURE and -slope > 3 * unsure:
                self.drain = max(-slope, 0.8 * self._earlier_drain)
        elif phase == "home":
            if len(values) >= 5 and lately > self._best[0] + _GRAIN + noise:
                self._best = (lately, now)
            if span >= _SURE / 2 and slope * span > 2 * _GRAIN + 4 * noise and lately < FULL:
                self.gain = slope

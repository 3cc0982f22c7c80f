"""Speeding up and slowing down within a limit, for distances and for angles alike."""

from __future__ import annotations

import math


def approach(distance: float, braking: float, delay: float) -> float:
    """The speed from which `distance` is enough to stop, if braking begins after `delay`."""
    lost = braking * delay
    return math.sqrt(lost**2 + 2 * braking * distance) - lost


def clamp(value: float, least: float, most: float) -> float:
    """The nearest value from `least` to `most`."""
    if value < least:
        return least
    if value > most:
        return most
    return value

"""Keeping apart vehicles that do not hear each other: drones by their altitudes, and rovers by when they start."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.geometry.polylines import alongs, points_along
from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings
from darp_ros.survey.legs import Legs
from darp_ros.survey.settings import Flight

# A rover may be off its timetable by this part of the time, and by these seconds.
EARLY_OR_LATE, SLACK = 0.1, 10.0
_ASTRAY = 0.5  # metres that it may be off its route


def altitudes(drones: int, near: Collection[tuple[int, int]], flight: Flight, step: float) -> list[float]:
    """For each drone in turn, the first altitude that none near it has: upwards to the ceiling, and then downwards."""
    above = np.arange(flight.altitude, flight.ceiling + 1e-6, step)
    levels = [*above.tolist(), *np.arange(flight.altitude - step, 0.75 * flight.altitude - 1e-6, -step).tolist()]
    found: list[float] = []
    for drone in range(drones):
        free = [level for level in levels if not any((other, drone) in near for other in _at(found, level))]
        if not free:
            raise InputError(
                f"the drones' routes meet, and there is no room to keep them {step:g} m apart between "
                f"{min(levels):g} m and the max_altitude of {flight.ceiling:g} m; lower the altitude or altitude_step"
            )
        found.append(free[0])
    return found


def rover_berth(settings: Settings) -> float:
    """Metres round a rover's origin that it needs to itself, with its tool. Two rovers keep the sum of theirs apart."""
    tool_reach = math.hypot(*settings.tool_offset) + settings.tool_width / 2
    return max(settings.reach + settings.safety_margin, tool_reach) + _ASTRAY


def start_delays(sorties: Sequence[Legs], berths: Sequence[float]) -> list[float]:
    """For rovers that are started together, the whole seconds that each must wait to meet none of those before it."""
    places, delays = [], [0.0] * len(sorties)
    for legs, berth in zip(sorties, berths, strict=True):
        metres = np.arange(0, alongs(legs.points)[-1], berth / 2)
        places.append((cKDTree(points_along(legs.points, metres)), np.interp(metres, alongs(legs.points), legs.times)))
    for rover, (tree, times) in enumerate(places):
        barred = []
        for (other, other_times), delay, berth in zip(places[:rover], delays, berths, strict=False):
            pairs = tree.sparse_distance_matrix(other, 1.1 * (berths[rover] + berth), output_type="ndarray")
            mine, theirs = times[pairs["i"]], other_times[pairs["j"]]
            doubt = EARLY_OR_LATE * (mine + theirs) + SLACK
            barred += np.column_stack([delay + theirs - mine - doubt, delay + theirs - mine + doubt]).tolist()
        for first, last in sorted(barred):
            if first < delays[rover] < last:
                delays[rover] = float(math.ceil(last))
    return delays


def _at(found: list[float], level: float) -> list[int]:
    return [drone for drone, altitude in enumerate(found) if altitude == level]

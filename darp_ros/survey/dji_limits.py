"""What a DJI mission cannot hold, and what it cannot guard against."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np
from shapely.geometry import MultiPoint
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError

_SLOWEST, _FASTEST = 1.0, 15.0  # metres a second
_LOWEST, _HIGHEST = 2.0, 1500.0  # metres; the range of the height to which it climbs before it sets out
_SHORTEST_LEG = 0.5  # metres


def check_dji_flight(name: str, speed: float, on_legs: Floats, altitude: float) -> None:
    """Refuse a drone's speed or altitude that WPML has no room for. `on_legs` are its speeds under the zones' rules."""
    taken = f"a DJI mission takes {_SLOWEST:g} to {_FASTEST:g} m/s"
    if not _SLOWEST <= speed <= _FASTEST:
        raise InputError(f"the speed of {name} is {speed:g} m/s, and {taken}")
    if on_legs.min() < _SLOWEST:
        raise InputError(f"a speed limit on the route of {name} is {on_legs.min():g} m/s, and {taken}")
    if not _LOWEST <= altitude <= _HIGHEST:
        raise InputError(
            f"the altitude of {name} is {altitude:g} m, and a DJI mission takes {_LOWEST:g} to {_HIGHEST:g} m"
        )


def dji_warnings(waypoints: Mapping[str, Floats], no_fly: BaseGeometry) -> Iterator[str]:
    """What the pilot must know of these missions, which are given by their names. Each begins at its home."""
    if crossing := [name for name, points in waypoints.items() if _return_crosses(points, no_fly)]:
        yield (
            f"a straight return to home would cross a no-fly zone from parts of {', '.join(crossing)}; DJI's own "
            "return does not know the zones, so be ready to cancel it and fly round them by hand"
        )
    for name, points in waypoints.items():
        if len(short := np.flatnonzero(norm(np.diff(points, axis=0)) < _SHORTEST_LEG)):
            # DJI's apps count from 1.
            pairs = ", ".join(f"{first + 1} and {first + 2}" for first in short.tolist())
            yield (
                f"waypoints {pairs} of {name}.kmz are under {_SHORTEST_LEG:g} m apart, which DJI may refuse; "
                "if it does, move one of them along the route in DJI Pilot 2"
            )


def _return_crosses(points: Floats, no_fly: BaseGeometry) -> bool:
    """The returns from all places on a leg fill the triangle between that leg and home."""
    zones, corners = prep(no_fly), points.tolist()
    return any(zones.intersects(MultiPoint([corners[0], *leg]).convex_hull) for leg in pairwise(corners))

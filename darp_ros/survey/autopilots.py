"""What each autopilot takes, and how it moves with its default parameters."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings
from darp_ros.survey.settings import Export, Flight


@dataclass(frozen=True)
class Autopilot:
    """Metres, seconds and radians. `firmware` and `vehicle` are MAVLink's numbers."""

    name: str
    firmware: int
    vehicle: int
    max_items: int
    fence_vertices: int
    acceleration: float
    jerk: float
    turn_rate: float = math.inf  # on the spot, for a vehicle that must
    climb: float = math.inf
    sink: float = math.inf
    last_sink: float = math.inf  # over the last metres
    return_height: float = 0.0  # that it climbs to, if it is lower
    waits: float = 0.0  # to spin up, over home, and to notice the ground
    always_stops: bool = False  # at every waypoint

    def acceleration_for(self, settings: Settings) -> float:
        """Its own, unless the settings give another than a floor robot's default."""
        return self.acceleration if settings.acceleration == Settings.acceleration else settings.acceleration

    def off_the_path(self, altitude: float) -> float:
        """Seconds from the start of a mission to its first leg, and from its last leg to its end."""
        top = max(altitude, self.return_height)
        return self.waits + top / self.climb + self.landing(top)

    def landing(self, altitude: float) -> float:
        """Seconds from this height to the ground."""
        slow = min(altitude, _LAST_METRES)
        return (altitude - slow) / self.sink + slow / self.last_sink

    def climbing_at(self, rate: float) -> Autopilot:
        """The same with this speed up and down, unless that is 0. No rate makes the last metres quicker."""
        return replace(self, climb=rate, sink=rate, last_sink=min(rate, self.last_sink)) if rate else self


_LAST_METRES = 10.0
_COPTER = Autopilot("ArduCopter", 3, 2, 650, 70, 2.5, 1.0, math.inf, 2.5, 1.5, 0.5, 15.0, 19.0)
_ROVER = Autopilot("ArduRover", 3, 10, 650, 70, 1.0, 1.0, math.radians(60), waits=2.0)
# Its S-curves are brisker than ArduCopter's, but have not been timed, so they count as no quicker.
_PX4 = replace(_COPTER, name="PX4", firmware=12, max_items=500, fence_vertices=64, climb=1.5, last_sink=0.7)
_ANY = replace(_PX4, name="the smallest autopilot", firmware=0, last_sink=_COPTER.last_sink)


def autopilot_for(flight: Flight, export: Export) -> Autopilot:
    """The autopilot that the settings name, with the limits that they change."""
    if not flight.flies and export.autopilot == "px4":
        raise InputError("a rover's missions are for ArduRover; give --autopilot ardupilot, or leave it out")
    if not flight.flies and export.dji != "none":
        raise InputError(f"dji {export.dji} names a drone, and the vehicle is a rover; leave one of the two out")
    found = {"ardupilot": _COPTER, "px4": _PX4, "any": _ANY}[export.autopilot] if flight.flies else _ROVER
    # A DJI mission stops at every waypoint, and the sorties must fit the battery with those stops.
    found = replace(found, always_stops=export.dji != "none")
    return replace(found.climbing_at(export.climb_rate), max_items=int(export.max_items) or found.max_items)


def landing_time(altitude: float, climb_rate: float) -> float:
    """Seconds that a drone needs to land, whichever autopilot it has."""
    return _ANY.climbing_at(climb_rate).landing(altitude)

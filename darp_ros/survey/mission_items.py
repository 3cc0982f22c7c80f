"""A sortie's legs as MAVLink mission items."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from darp_ros.survey.legs import HOLD, Legs
from darp_ros.survey.projection import Projection

WAYPOINT, RETURN_TO_LAUNCH, TAKEOFF, DELAY, CHANGE_SPEED, TRIGGER_DISTANCE, SPRAYER = 16, 20, 22, 93, 178, 206, 216
SET_YAW, SET_REVERSE = 213, 194
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3
# ArduRover compares its heading with the one asked for as plain numbers, so it may never find one near north reached.
_OFF_NORTH = 6.0  # degrees


class Item(NamedTuple):
    """One command. `position` is latitude, longitude and altitude."""

    command: int
    frame: int = NO_POSITION
    parameters: tuple[float, float, float, float] = (0, 0, 0, 0)
    position: tuple[float, float, float] = (0, 0, 0)


@dataclass(frozen=True)
class ItemMaker:
    """The maker of the missions over one field. `switches` turn the tool off and on, if missions are to do that."""

    projection: Projection
    switches: tuple[Item, Item] | None

    def items(self, legs: Legs, altitude: float, delay: float = 0.0) -> list[Item]:
        """Take off, unless the altitude is 0, go along legs that end at home, and land.

        The last waypoint is above home, since an autopilot's own return is straight and at its own altitude.
        """
        # A yaw of NaN heads the drone along its way; 0 would hold PX4 facing north.
        home, *places = (
            Item(WAYPOINT, ABOVE_HOME, (HOLD * stops, 0, 0, math.nan), (latitude, longitude, altitude))
            for (latitude, longitude), stops in zip(
                self.projection.to_lat_lon(legs.points).tolist(), legs.stops.tolist(), strict=True
            )
        )
        paces = [Item(CHANGE_SPEED, parameters=(1, speed, -1, 0)) for speed in legs.speeds.tolist()]
        pace = paces[0]
        # ArduCopter before 4.5 ignores a speed straight after the take-off, so a waypoint comes between.
        items = [home._replace(command=TAKEOFF), home] if altitude else [Item(DELAY, parameters=(delay, -1, -1, -1))]
        items = [*items[: None if altitude or delay else 0], pace]
        # A return to launch would pivot or steer a body towards a home that is centimetres away, so it just waits.
        last = Item(RETURN_TO_LAUNCH) if legs.reverses is None else Item(DELAY, parameters=(HOLD, -1, -1, -1))
        reverses = [False] * len(places) if legs.reverses is None else legs.reverses.tolist()
        was_on = was_reversing = False
        for number, (place, on, reversing) in enumerate(
            zip([*places, last], [*legs.work.tolist(), False], [*reverses, False], strict=True)
        ):
            items += [_pivot_to(yaw) for yaw in legs.yaws.get(number, ())]
            if reversing != was_reversing:
                # Only the first command runs before the leg begins, where the direction decides on a pivot.
                at = len(items) - (items[-1] is pace)
                items.insert(at, Item(SET_REVERSE, parameters=(int(reversing), 0, 0, 0)))
            is_changed = number < len(paces) and paces[number] != pace
            # Any change of mode forgets the speed, so it is said again before each lane.
            if is_changed or (on and not was_on and items[-1] is not pace):
                pace = paces[number]
                items.append(pace)
            if self.switches and on != was_on:
                items.append(self.switches[on])
            items.append(place)
            was_on, was_reversing = on, reversing
        return items


def _pivot_to(yaw: float) -> Item:
    bearing = (90 - math.degrees(yaw)) % 360
    return Item(SET_YAW, parameters=(min(max(bearing, _OFF_NORTH), 360 - _OFF_NORTH), 0, 0, 0))


def camera_switches(distance: float) -> tuple[Item, Item]:
    """The items that end and begin taking a photo every so many metres."""
    return Item(TRIGGER_DISTANCE), Item(TRIGGER_DISTANCE, parameters=(distance, 0, 1, 0))


SPRAYER_SWITCHES = Item(SPRAYER), Item(SPRAYER, parameters=(1, 0, 0, 0))

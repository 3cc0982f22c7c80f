"""A path over a field as MAVLink mission items."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point
from shapely.prepared import prep

from darp_ros.model.arrays import Floats
from darp_ros.survey.field import Field

WAYPOINT, RETURN_TO_LAUNCH, TAKEOFF, CHANGE_SPEED, TRIGGER_DISTANCE = 16, 20, 22, 178, 206
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3
# A crossing of the outline that is nearer than this to a corner gets no waypoint of its own.
SHORTEST_SEGMENT = 0.1


class Item(NamedTuple):
    """One command. `position` is latitude, longitude and altitude."""

    command: int
    frame: int = NO_POSITION
    parameters: tuple[float, float, float, float] = (0, 0, 0, 0)
    position: tuple[float, float, float] = (0, 0, 0)


class ItemMaker:
    """The maker of the missions over one field. With no `trigger_distance`, they leave the camera alone."""

    def __init__(self, field: Field, trigger_distance: float | None) -> None:
        self._field, self._trigger_distance = field, trigger_distance
        self._covers = prep(field.outline).covers

    def items(self, path: Floats, altitude: float, speed: float) -> list[Item]:
        """Take off, fly a path that ends at home, and land.

        The last waypoint is above home, since an autopilot's own return is straight and at its own altitude.
        """
        ends, filming = zip(*self._segments(path), strict=True)
        home, *places = self._field.projection.to_lat_lon(np.array([path[0], *ends])).tolist()
        # A yaw of NaN heads the drone along its way; 0 would hold PX4 facing north.
        heading = (0, 0, 0, math.nan)
        items = [
            Item(TAKEOFF, ABOVE_HOME, heading, (home[0], home[1], altitude)),
            Item(CHANGE_SPEED, parameters=(1, speed, -1, 0)),
        ]
        for (latitude, longitude), was_on, on in zip(places, (False, *filming), filming, strict=False):
            if on != was_on:
                items.append(self._trigger(on))
            items.append(Item(WAYPOINT, ABOVE_HOME, heading, (latitude, longitude, altitude)))
        if filming[-1]:
            items.append(self._trigger(False))
        return [*items, Item(RETURN_TO_LAUNCH)]

    def _trigger(self, on: bool) -> Item:
        return Item(TRIGGER_DISTANCE, parameters=((self._trigger_distance or 0) * on, 0, int(on), 0))

    def _segments(self, path: Floats) -> Iterator[tuple[Floats, bool]]:
        """Each segment's end and whether the camera runs on it. A segment that crosses the outline is cut there."""
        for start, end in pairwise(path):
            line = LineString([start, end])
            if self._trigger_distance is None or self._covers(line):
                yield end, self._trigger_distance is not None
                continue
            crossings = line.intersection(self._field.outline.boundary)
            points = [point for part in getattr(crossings, "geoms", [crossings]) for point in part.coords]
            cuts = [0.0]
            for along in sorted(math.dist(start, point) for point in points):
                if cuts[-1] + SHORTEST_SEGMENT < along < line.length - SHORTEST_SEGMENT:
                    cuts.append(along)
            direction = (end - start) / line.length
            for a, b in pairwise([*cuts, line.length]):
                yield start + b * direction, self._covers(Point(start + (a + b) / 2 * direction))

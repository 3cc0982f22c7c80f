"""A geographic field with its no-fly zones."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from darp_ros.model.errors import InputError
from darp_ros.survey.projection import Projection

MAX_APPROACH = 10_000  # metres from a home to the field
SEAM = 0.02  # metres; polygons that are nearer than twice this are one


class Part(NamedTuple):
    """A polygon of ground as it was drawn, or the line of a track. Its `name` may be empty."""

    name: str
    shape: BaseGeometry
    is_track: bool = False


class SavedSurvey(NamedTuple):
    """How a ground station was to fly an area. `values` go by the names of our settings."""

    values: Mapping[str, float]
    follows_terrain: bool = False
    above_sea: bool = False


@dataclass(frozen=True, eq=False)
class Field:
    """A field's shapes, in the metres of `projection`. `outline` has no holes: those are part of `no_fly`.

    `parts` has the polygons that the outline is made of, and any tracks that are lines.
    """

    name: str
    projection: Projection
    outline: BaseGeometry
    no_fly: BaseGeometry
    parts: tuple[Part, ...]
    surveys: tuple[SavedSurvey, ...] = ()

    @cached_property
    def inside(self) -> BaseGeometry:
        """What is to be surveyed."""
        return self.outline.difference(self.no_fly)

    def home(self, lat_lon: Sequence[float]) -> tuple[float, float]:
        """A start in degrees as a point. Raises InputError for one that cannot be meant for this field."""
        latitude, longitude = lat_lon
        where = f"({latitude:.10g}, {longitude:.10g})"
        distance = self._distance(latitude, longitude)
        if distance > MAX_APPROACH:
            if self._distance(longitude, latitude) <= MAX_APPROACH:
                raise InputError(
                    f"latitude and longitude look swapped, in the start {where} or in {self.name}: "
                    "a start has the latitude first, and a field file the longitude"
                )
            if math.isinf(distance):
                raise InputError(f"the start {where} is not a latitude and a longitude in degrees")
            raise InputError(
                f"the start {where} is {distance / 1000:,.1f} km from the field in {self.name}, which is at "
                f"({self.projection.latitude:.5f}, {self.projection.longitude:.5f}); "
                f"the limit is {MAX_APPROACH / 1000:g} km"
            )
        x, y = self.projection.to_metres(np.array(lat_lon)).tolist()
        return x, y

    def _distance(self, latitude: float, longitude: float) -> float:
        if abs(latitude) > 90 or abs(longitude) > 360:
            return math.inf
        return self.outline.distance(Point(self.projection.to_metres(np.array([latitude, longitude]))))

"""Between latitude and longitude, and the metres that the planner works in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pyproj import Geod

from darp_ros.model.arrays import Floats

_WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True)
class Projection:
    """Metres east and north of an origin in WGS 84 degrees.

    It is azimuthal equidistant, so it has no zones and no seam at the antimeridian or near a pole.
    """

    latitude: float
    longitude: float

    def to_metres(self, lat_lon: Floats) -> Floats:
        """Latitudes and longitudes of shape (..., 2) as points."""
        latitudes, longitudes = np.reshape(lat_lon, (-1, 2)).astype(float).T.tolist()
        bearings, _, distances = _WGS84.inv(*self._origins(len(latitudes)), longitudes, latitudes)
        angles = np.radians(bearings)
        return np.column_stack([np.sin(angles) * distances, np.cos(angles) * distances]).reshape(np.shape(lat_lon))

    def to_lat_lon(self, points: Floats) -> Floats:
        """Points of shape (..., 2) as latitudes and longitudes."""
        east, north = np.reshape(points, (-1, 2)).astype(float).T
        bearings, distances = np.degrees(np.arctan2(east, north)), np.hypot(east, north)
        longitudes, latitudes, _ = _WGS84.fwd(*self._origins(len(east)), bearings.tolist(), distances.tolist())
        return np.column_stack([latitudes, longitudes]).reshape(np.shape(points))

    def _origins(self, count: int) -> tuple[list[float], list[float]]:
        """Lists, because pyproj takes an array of one element for a scalar."""
        return [self.longitude] * count, [self.latitude] * count

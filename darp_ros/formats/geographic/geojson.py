"""A survey's regions and tours as GeoJSON."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from shapely.affinity import translate
from shapely.geometry import LineString, box
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from darp_ros.formats.geographic.autopilot import DECIMALS
from darp_ros.geometry.rectangles import rectangles
from darp_ros.model.arrays import Floats, Mask
from darp_ros.survey.flights import Survey
from darp_ros.survey.shapes import mapped, polygons, rings


def encode_regions(survey: Survey) -> bytes:
    """A MultiPolygon for each vehicle: the ground that it covers."""
    floor, features = survey.plan.floor, []
    for index, vehicle in enumerate(survey.vehicles):
        if not vehicle.tour.area:
            continue
        region = mapped(_outline(survey.plan.regions == index), lambda pixels: floor.to_map(pixels * floor.resolution))
        parts = [orient(part) for side in _in_degrees(survey, region) for part in polygons(side)]
        coordinates = [[ring.round(DECIMALS).tolist() for ring in rings(part)] for part in parts]
        features.append(_feature("MultiPolygon", coordinates, robot=vehicle.name, area=round(vehicle.tour.area, 1)))
    return _collection(features)


def encode_tours(survey: Survey) -> bytes:
    """A line for each sortie, with the name of its mission."""
    features = []
    for vehicle in survey.vehicles:
        for name, sortie in ((upload.name, upload.sortie) for upload in vehicle.uploads):
            sides = _in_degrees(survey, LineString(sortie.path))
            parts = [part for side in sides for part in getattr(side, "geoms", [side]) if part.length]
            lines = [np.round(part.coords, DECIMALS).tolist() for part in parts]
            figures = {"altitude": vehicle.altitude, "length": round(sortie.length, 1), "time": round(sortie.time, 1)}
            features.append(_feature("MultiLineString", lines, robot=vehicle.name, mission=name, **figures))
    return _collection(features)


def _outline(pixels: Mask) -> BaseGeometry:
    """The shape of a mask, in pixels, with its stairs smoothed."""
    return unary_union([box(*bounds) for bounds in rectangles(pixels).tolist()]).simplify(1).buffer(0)


def _in_degrees(survey: Survey, shape: BaseGeometry) -> list[BaseGeometry]:
    """The shape in longitude and latitude, cut in two if it crosses the antimeridian, as GeoJSON asks."""
    projection = survey.field.projection

    def unwrapped(points: Floats) -> Floats:
        latitudes, longitudes = projection.to_lat_lon(points).T
        return np.column_stack([longitudes + 360 * np.round((projection.longitude - longitudes) / 360), latitudes])

    whole, world = mapped(shape, unwrapped), box(-180, -90, 180, 90)
    if world.covers(whole.envelope):
        return [whole]
    whole = whole.buffer(0) if whole.area else whole
    return [translate(whole, shift).intersection(world) for shift in (-360, 0, 360)]


def _feature(kind: str, coordinates: list[Any], **properties: object) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def _collection(features: list[dict[str, Any]]) -> bytes:
    lines = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()

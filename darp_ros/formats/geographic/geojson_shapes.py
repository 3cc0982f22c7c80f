"""Reading the shapes of a GeoJSON document."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from darp_ros.formats.geographic.names import described
from darp_ros.formats.geographic.shape import CONVERT, MAX_DEPTH, NO_SHAPE, Shape, as_list, is_position
from darp_ros.formats.values import as_number, brief
from darp_ros.model.errors import InputError

_KINDS = {"polygon": "polygon", "linestring": "line", "point": "point"}
EXPORT = "export the file in WGS 84 degrees (EPSG:4326)"

_log = logging.getLogger(__name__)


def geojson_shapes(entry: object, around: Shape | None = None, depth: int = 0) -> Iterator[Shape]:
    """Each shape, with the name and the coordinate system of what is `around` it."""
    if depth > MAX_DEPTH:
        raise InputError(f"the file is nested more than {MAX_DEPTH} levels deep")
    if not isinstance(entry, dict) or not isinstance(entry.get("type"), str):
        raise InputError(f"this is not GeoJSON: {brief(entry)} has no type; {CONVERT}")
    shape, kind = around or Shape("feature", []), entry["type"].lower()
    if entry.get("crs") and not re.search(r"CRS:?84|\b(4326|4979)\b", system := _system(entry["crs"]), re.IGNORECASE):
        shape = replace(shape, position=_to_degrees(system))
    if kind in ("featurecollection", "geometrycollection"):
        key = "features" if kind == "featurecollection" else "geometries"
        for part in as_list(entry.get(key), key):
            yield from geojson_shapes(part, shape, depth + 1)
    elif kind == "feature":
        properties = entry["properties"] if isinstance(entry.get("properties"), dict) else {}
        shape = described(shape, properties)
        parts = [] if entry.get("geometry") is None else list(geojson_shapes(entry["geometry"], shape, depth + 1))
        for part in parts or [replace(shape, kind=NO_SHAPE)]:
            # GeoJSON has no circle, and web maps save one as a point with a radius in metres.
            radius = part.kind == "point" and properties.get("radius")
            yield (
                replace(part, kind="circle", radius=as_number(f"the radius of {part.label}", str(radius)))
                if radius
                else part
            )
    elif own := _KINDS.get(kind.removeprefix("multi")):
        coordinates = as_list(entry.get("coordinates"), "coordinates")
        for one in coordinates if kind.startswith("multi") else [coordinates]:
            rings = {"polygon": one, "line": [one], "point": [[one]]}[own]
            yield replace(shape, kind=own, rings=[as_list(ring, "a ring") for ring in as_list(rings, "a polygon")])
    else:
        raise InputError(f"GeoJSON has no type {brief(entry['type'])}; {CONVERT}")


def _system(crs: object) -> str:
    """The words with which a `crs` names its coordinate system."""
    name = crs.get("properties") if isinstance(crs, dict) else None
    return str(name["name"] if isinstance(name, dict) and "name" in name else crs)


@lru_cache(maxsize=8)
def _to_degrees(system: str) -> Callable[[Any], Any]:
    """The conversion from a named coordinate system. GeoJSON has the easting first in every one."""
    found = re.search(r"(EPSG|ESRI).*?(?<![\d.])(\d{4,6})\b", system, re.IGNORECASE)
    name = f"{found[1].upper()}:{found[2]}" if found else "OGC:CRS83" if "CRS83" in system else brief(system)
    try:
        source = CRS.from_authority(*name.split(":")) if found or name == "OGC:CRS83" else None
    except ProjError:
        raise InputError(f"its coordinate system, {name}, cannot be converted; {EXPORT}") from None
    return conversion_from(source, name)


def conversion_from(source: CRS | None, name: str) -> Callable[[Any], Any]:
    """What turns a position of this system, with the easting first, into a longitude and a latitude."""
    if source is None or not (source.is_geographic or source.is_projected):
        raise InputError(f"its coordinate system, {name}, is not one on the earth's surface that we know; {EXPORT}")
    try:
        # A datum on GPS's own ellipsoid needs no known shift to be within a metre or two.
        is_modern = source.ellipsoid is not None and source.ellipsoid.semi_major_metre == 6_378_137
        transformer = Transformer.from_crs(source, "EPSG:4326", always_xy=True, allow_ballpark=is_modern)
    except ProjError:
        raise InputError(f"its coordinate system, {name}, cannot be converted; {EXPORT}") from None
    if not re.search(r"WGS.(19)?84", source.name):
        error = "a metre or two" if is_modern else "one to ten metres"
        _log.warning(f"{name} ({source.name}) has another datum than GPS; allow {error} more safety_margin")

    def to_degrees(position: Any) -> Any:
        return list(transformer.transform(*position[:2])) if is_position(position) else position

    return to_degrees

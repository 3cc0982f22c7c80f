"""Reading the shapes of a field's or a no-fly file, in any of the formats."""

from __future__ import annotations

from pathlib import Path

from darp_ros.formats.geographic.geojson_shapes import geojson_shapes
from darp_ros.formats.geographic.ground_station_shapes import plan_shapes, poly_shapes
from darp_ros.formats.geographic.kml_shapes import kml_shapes, unpack
from darp_ros.formats.geographic.shape import CIRCLE_CORNERS, CONVERT, Shape, parse_json
from darp_ros.formats.reading import FIELD_SUFFIXES, MAX_FIELD_BYTES, other_format, read_bytes, read_text
from darp_ros.model.errors import InputError

MAX_KMZ_BYTES = 100_000_000  # it may hold pictures too
MAX_VERTICES = 20_000
MAX_POLYGONS = 1_000


def read_shapes(path: Path) -> list[Shape]:
    """All that a file holds."""
    suffix = path.suffix.lower()
    if suffix not in FIELD_SUFFIXES:
        raise InputError(other_format(path) or f"the name must end in one of {', '.join(FIELD_SUFFIXES)}; {CONVERT}")
    if suffix == ".kmz":
        return kml_shapes(unpack(read_bytes(path, MAX_KMZ_BYTES), MAX_FIELD_BYTES))
    text = read_text(path, MAX_FIELD_BYTES)
    if suffix == ".kml":
        return kml_shapes({path.name: text})
    if suffix == ".poly":
        return list(poly_shapes(text))
    document = parse_json(text)
    if isinstance(document, dict) and "spatialReference" in document:
        raise InputError(f"this is Esri's JSON; {CONVERT}")
    is_plan = suffix == ".plan" or (isinstance(document, dict) and document.get("fileType") == "Plan")
    return list((plan_shapes if is_plan else geojson_shapes)(document))


def check_limits(shapes: list[Shape]) -> None:
    """Refuse more shapes than can be planned around."""
    vertices = sum(CIRCLE_CORNERS if shape.radius else len(ring) for shape in shapes for ring in shape.rings)
    if len(shapes) > MAX_POLYGONS or vertices > MAX_VERTICES:
        raise InputError(f"the limits are {MAX_POLYGONS:,} polygons and {MAX_VERTICES:,} vertices; simplify the shapes")

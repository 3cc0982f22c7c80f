"""Reading the polygons of a GeoJSON, KML or KMZ file, in degrees."""

from __future__ import annotations

import io
import json
import logging
import re
import reprlib
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from darp_ros.formats.reading import FIELD_SUFFIXES, decode_text, read_bytes, read_text
from darp_ros.formats.values import as_numbers
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError

MAX_BYTES = 10_000_000
MAX_KMZ_BYTES = 100_000_000  # it may hold pictures too
MAX_VERTICES = 20_000
MAX_POLYGONS = 1_000
MAX_DEPTH = 20

# A polygon's outline and then its holes, each with rows of latitude and longitude.
Rings = list[Floats]

_EXPORT = "export the file in WGS 84 degrees (EPSG:4326)"
# ArcGIS and others write these prefixes without declaring them.
_PREFIXES = " ".join(f'xmlns:{prefix}="{prefix}"' for prefix in ("atom", "gx", "kml", "xsi"))

_log = logging.getLogger(__name__)


def read_polygons(path: Path, with_lines: bool = False) -> list[Rings]:
    """Every polygon of a file. Closed lines count too `with_lines`, or if there is no polygon."""
    suffix = path.suffix.lower()
    if suffix not in FIELD_SUFFIXES:
        raise InputError(f"the name must end in one of {', '.join(FIELD_SUFFIXES)}")
    if suffix == ".kmz":
        shapes = list(_kml_shapes(_unpack(read_bytes(path, MAX_KMZ_BYTES))))
    elif suffix == ".kml":
        shapes = list(_kml_shapes(read_text(path, MAX_BYTES)))
    else:
        shapes = list(_geojson_shapes(_parse_json(read_text(path, MAX_BYTES)), 0))
    polygons = [rings for is_polygon, rings in shapes if is_polygon and rings]
    lines = [rings for is_polygon, rings in shapes if not is_polygon]
    loops = [rings for rings in lines if len(rings[0]) > 3 and rings[0][0] == rings[0][-1]]
    used = loops if with_lines or not polygons else []
    polygons += used
    if not polygons:
        raise InputError("the file holds no polygon; draw an area, not points or a path")
    if len(polygons) > MAX_POLYGONS or sum(len(ring) for rings in polygons for ring in rings) > MAX_VERTICES:
        raise InputError(f"the limits are {MAX_POLYGONS:,} polygons and {MAX_VERTICES:,} vertices; simplify the shapes")
    if len(lines) > len(used):
        _log.warning(f"{path}: lines are passed over, and it has {len(lines) - len(used)}; draw any zone as a polygon")
    return [[_ring(ring, as_text=suffix in (".kml", ".kmz")) for ring in rings] for rings in polygons]


def _ring(positions: list[Any], as_text: bool) -> Floats:
    if as_text:
        positions = [
            as_numbers(f"the position {word[:60]}", word.split(","), "lon,lat[,alt]", [2, 3]) for word in positions
        ]
    for position in positions:
        if not (isinstance(position, list) and len(position) > 1 and all(type(x) is float for x in position[:2])):
            raise InputError(f"a position must be [longitude, latitude], not {reprlib.repr(position)}")
        longitude, latitude = position[:2]
        where = f"({longitude:.10g}, {latitude:.10g})"
        if abs(longitude) <= 90 < abs(latitude) <= 180:
            raise InputError(f"latitude and longitude look swapped in {where}: this format has the longitude first")
        # Some tools count on past 180 degrees to keep a shape whole.
        if not (abs(longitude) <= 360 and abs(latitude) <= 90):
            raise InputError(f"{where} is not in degrees and looks like projected coordinates; {_EXPORT}")
    if len({tuple(position[:2]) for position in positions}) < 3:
        raise InputError("a polygon needs at least three different corners")
    return np.array([position[1::-1] for position in positions])


def _parse_json(text: str) -> object:
    try:
        return json.loads(text, parse_int=float)
    except ValueError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except RecursionError:
        raise InputError(f"the file is nested more than {MAX_DEPTH} levels deep") from None


def _geojson_shapes(entry: object, depth: int) -> Iterator[tuple[bool, list[Any]]]:
    """Whether each shape is a polygon and not a line, and its lists of positions."""
    if depth > MAX_DEPTH:
        raise InputError(f"the file is nested more than {MAX_DEPTH} levels deep")
    if not isinstance(entry, dict) or not isinstance(entry.get("type"), str):
        raise InputError(f"this is not GeoJSON: {reprlib.repr(entry)} has no type")
    if entry.get("crs") and not re.search(r"CRS:?84|\b(4326|4979)\b", system := str(entry["crs"]), re.IGNORECASE):
        name = re.search(r"EPSG\W+\d+", system)
        raise InputError(f"it has projected or other coordinates ({name[0] if name else 'see its crs'}); {_EXPORT}")
    kind = entry["type"].lower()
    if kind in ("featurecollection", "geometrycollection"):
        key = "features" if kind == "featurecollection" else "geometries"
        for part in _list(entry.get(key), key):
            yield from _geojson_shapes(part, depth + 1)
    elif kind == "feature":
        if entry.get("geometry") is not None:
            yield from _geojson_shapes(entry["geometry"], depth + 1)
    elif kind in ("polygon", "multipolygon", "linestring", "multilinestring"):
        coordinates = _list(entry.get("coordinates"), "coordinates")
        for shape in coordinates if kind.startswith("multi") else [coordinates]:
            rings = _list(shape, "a polygon") if kind.endswith("polygon") else [shape]
            yield kind.endswith("polygon"), [_list(ring, "a ring") for ring in rings]
    elif kind not in ("point", "multipoint"):
        raise InputError(f"GeoJSON has no type {reprlib.repr(entry['type'])}")


def _list(value: object, name: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list, not {reprlib.repr(value)}")
    return value


def _unpack(data: bytes) -> str:
    """The main document of a KMZ. The size in its header is not trusted."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if entry.filename.lower().endswith(".kml")]
            entries = [entry for entry in entries if not entry.filename.startswith("__MACOSX/")]
            if not entries:
                raise InputError("the archive holds no .kml file")
            main = min(entries, key=lambda entry: (entry.filename.lower() != "doc.kml", entry.filename.count("/")))
            # Only these two methods unpack no more than is asked for.
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("a KMZ must be packed with deflate; unpack it and give the .kml")
            with archive.open(main) as file:
                document = file.read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"this is not a readable KMZ archive: {error}") from None
    if len(document) > MAX_BYTES:
        raise InputError(f"its KML unpacks to more than the limit of {MAX_BYTES:,} bytes")
    return decode_text(document)


def _kml_shapes(text: str) -> Iterator[tuple[bool, list[Any]]]:
    """As `_geojson_shapes`."""
    # The text is decoded already, so the declaration and its encoding must go.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", text)
    try:
        root = ElementTree.fromstring(text if "<!DOCTYPE" in text else f"<file {_PREFIXES}>{text}</file>")
    except DefusedXmlException:
        raise InputError("XML entities are not allowed in KML") from None
    except ParseError as error:
        raise InputError(f"this is not valid XML: {error}") from None
    # KML has had several namespaces.
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    for polygon in root.iter("polygon"):
        outlines = polygon.findall("outerboundaryis/linearring")
        if len(outlines) != 1:
            raise InputError(f"a Polygon needs one outerBoundaryIs with a LinearRing, not {len(outlines)}")
        yield True, [_kml_positions(ring) for ring in (*outlines, *polygon.findall("innerboundaryis/linearring"))]
    boundaries = set(root.iterfind(".//polygon/*/linearring"))
    for line in (*root.iter("linestring"), *root.iter("linearring")):
        if line not in boundaries:
            yield False, [_kml_positions(line)]


def _kml_positions(line: Element) -> list[str]:
    """The positions stay text until they are known to be needed, and not too many."""
    return " ".join((line.findtext("coordinates") or "").split()).replace(" ,", ",").replace(", ", ",").split()

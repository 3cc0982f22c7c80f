"""Opening users' files and decoding their text, whichever editor saved it."""

from __future__ import annotations

import codecs
import os
from pathlib import Path

from darp_ros.model.errors import InputError

FIELD_SUFFIXES = (".geojson", ".json", ".kml", ".kmz", ".poly", ".plan", ".shp", ".zip", ".xml")
FIELD_FORMATS = "as GeoJSON, KML, KMZ, .poly, .plan, ISOXML, a shapefile or OpenMower's map.json"
MAX_FIELD_BYTES = 10_000_000

_AS_A_FIELD = "to use it as a field, convert it to GeoJSON or KML, as QGIS can"
_AS_A_MAP = "convert it to an occupancy grid, and save that with Nav2's map_saver_cli"
_OTHER_FORMATS = (
    (".shx .dbf .prj .cpg", "a part of a shapefile", "give its .shp, with the other parts beside it"),
    (".gpkg", "a GeoPackage", _AS_A_FIELD),
    (".gpx", "a GPX track", _AS_A_FIELD),
    (".gml .osm .wkt .topojson .geojsonl", "a GIS file of another kind", _AS_A_FIELD),
    (".isoxml", "ISOBUS task data", "give its TASKDATA.XML, or a .zip that holds that"),
    (".dxf .dwg", "a CAD drawing", _AS_A_FIELD),
    (
        ".waypoints .fen .fence.txt .mission .wpml",
        "a ground station's mission or fence",
        "convert it by saving its polygon as .poly or KML",
    ),
    (".csv .tsv .txt .xls .xlsx", "a table or a list", _AS_A_FIELD),
    (".pbstream .posegraph .data .db", "the state of a SLAM run", _AS_A_MAP),
    (".pcd .ply .las .laz .bt .ot", "a map in three dimensions", _AS_A_MAP),
    (
        ".pdf .svg",
        "a drawing",
        "convert it to a PNG with white floor and black walls, and name that in a map's YAML file",
    ),
    (".pgm .png .bmp .jpg .jpeg .gif .tif .tiff", "a map's image", "give the YAML file that names it"),
)

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def is_field_file(path: str | Path) -> bool:
    """Whether the name is that of a geographic field, and not of a map."""
    return Path(path).suffix.lower() in FIELD_SUFFIXES


def named_in(folder: Path, name: str) -> Path:
    """The path that a file in this folder means by a name, which may have been typed on Windows."""
    return folder / (name if os.path.lexists(folder / name) else name.replace("\\", "/"))


def other_format(path: Path) -> str:
    """What a file's name says that it is and what to do with it, if it is of a kind that we do not read; else ""."""
    found = (
        f"this is {kind}; {advice}"
        for names, kind, advice in _OTHER_FORMATS
        if path.name.lower().endswith(tuple(names.split()))
    )
    return next(found, "")


def read_bytes(path: Path, most: int) -> bytes:
    """The contents of a file that is neither empty nor longer than `most` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError("is not a possible file name") from None
    if not data:
        raise InputError("the file is empty")
    if len(data) > most:
        raise InputError(f"the file is larger than the limit of {most:,} bytes")
    return data


def read_text(path: Path, most: int) -> str:
    """The text of a file of at most `most` bytes."""
    return decode_text(read_bytes(path, most))


def decode_text(data: bytes) -> str:
    """Text in UTF-8, UTF-16 or UTF-32, or failing those in Windows-1252."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding.endswith(("-be", "-le")):  # no mark, only a zero byte
            raise InputError("this is not a text file") from None
        if encoding != "utf-8":
            raise InputError(f"the file starts as {encoding.upper()} text but does not go on as such") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff")


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Our formats start with an ASCII character, so UTF-16 without a mark shows by its zero byte.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data.find(0, 0, 2), "utf-8")

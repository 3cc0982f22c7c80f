"""Reading the shapes of Esri shapefiles, with the attributes of their .dbf and the system of their .prj."""

from __future__ import annotations

import json
import logging
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from pyproj import CRS
from pyproj.exceptions import ProjError

from darp_ros.formats.companions import SHAPEFILE_PARTS
from darp_ros.formats.geographic.geojson_shapes import EXPORT, conversion_from, geojson_shapes
from darp_ros.formats.geographic.names import described
from darp_ros.formats.geographic.shape import Shape, parse_json
from darp_ros.formats.reading import decode_text
from darp_ros.model.errors import InputError, about

MAX_RECORDS = 10_000
_MARK = (9994).to_bytes(4, "big")  # with which a .shp and a .shx begin

_log = logging.getLogger(__name__)


def shapefile_shapes(files: Mapping[str, bytes]) -> list[Shape]:
    """The shapes of each shapefile among these files. Of several, a name such as obstacles.shp gives a role."""
    names = [PurePosixPath(name) for name in files if name.lower().endswith(".shp")]
    by_name = {name.lower(): contents for name, contents in files.items()}
    shapes: list[Shape] = []
    for name in names:
        found = {suffix: by_name.get(str(name.with_suffix(suffix)).lower()) for suffix in SHAPEFILE_PARTS}
        parts = {suffix: contents for suffix, contents in found.items() if contents}
        with about(name.name) if len(names) > 1 else nullcontext():
            layer = described(Shape("feature", []), {"name": name.stem} if len(names) > 1 else {})
            features = _features(parts)
            if ".prj" in parts:
                layer = replace(layer, position=conversion_from(_system(parts[".prj"]), "its .prj"))
            shapes += [shape for feature in features for shape in geojson_shapes(feature, layer)]
        if ".prj" not in parts:
            _log.warning(f"{name.name} has no .prj, so its coordinates are taken for WGS 84 degrees")
        if ".dbf" not in parts:
            _log.warning(f"{name.name} has no .dbf, so its shapes have no names, and none is marked as a zone")
    return shapes


def _system(prj: bytes) -> CRS:
    try:
        return CRS.from_wkt(decode_text(prj).strip())
    except (ProjError, InputError):
        raise InputError(f"its .prj does not describe a coordinate system; {EXPORT}") from None


def _features(parts: Mapping[str, bytes]) -> list[Any]:
    """The records as GeoJSON. GDAL gets copies of these files alone, and no leave to take them for another format."""
    try:
        import fiona  # it loads GDAL, which no other format needs
    except ImportError:
        raise InputError(
            "reading a shapefile needs the package Fiona; install it, or save the field as GeoJSON"
        ) from None

    for suffix in (".shp", ".shx") if ".shx" in parts else (".shp",):
        contents = parts.get(suffix, b"")
        if not contents.startswith(_MARK) or 2 * int.from_bytes(contents[24:28], "big") > len(contents):
            raise InputError(f"its {suffix} is damaged or cut short")
    if ".dbf" in parts:
        _check_table(parts[".dbf"], parts.get(".shx"))
    with tempfile.TemporaryDirectory() as folder, _refusing_damage():
        for suffix in parts.keys() - {".prj"}:
            Path(folder, f"layer{suffix}").write_bytes(parts[suffix])
        with (
            fiona.Env(SHAPE_RESTORE_SHX=".shx" not in parts),
            fiona.open(str(Path(folder, "layer.shp")), driver="ESRI Shapefile") as layer,
        ):
            if len(layer) > MAX_RECORDS:
                raise InputError(f"it has {len(layer):,} records, and the limit is {MAX_RECORDS:,}")
            features = [_feature(record) for record in layer]
    return list(parse_json(json.dumps(features, default=str)))


def _check_table(table: bytes, index: bytes | None) -> None:
    """GDAL passes over a damaged table, whose attributes may be all that marks a zone."""
    rows, header, width = (int.from_bytes(table[first:last], "little") for first, last in ((4, 8), (8, 10), (10, 12)))
    if header < 32 or not width or header + rows * width > len(table):
        raise InputError("its .dbf is damaged or cut short")
    if index and rows != (records := (2 * int.from_bytes(index[24:28], "big") - 100) // 8):
        raise InputError(f"its files do not belong together: they have {records:,} shapes and {rows:,} rows of names")


def _feature(record: Any) -> dict[str, Any]:
    drawn = record["geometry"]
    geometry = {"type": drawn["type"], "coordinates": drawn.get("coordinates")} if drawn else None
    return {"type": "Feature", "properties": dict(record["properties"]), "geometry": geometry}


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def _refusing_damage() -> Iterator[None]:
    """Of a damaged record GDAL only writes to its log, and goes on without the shape."""
    log, complaints = logging.getLogger("fiona"), _Complaints()
    log.addHandler(complaints)
    propagates, log.propagate = log.propagate, False
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # GDAL's errors have no public base class
        complaints.messages.append(str(error))
    finally:
        log.removeHandler(complaints)
        log.propagate = propagates
    if complaints.messages:
        cause = complaints.messages[0]
        raise InputError("the shapefile is damaged" + f": {cause[:120]}" * ("layer." not in cause))

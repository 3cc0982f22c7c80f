"""Reading the shapes of a field's or a no-fly file, in any of the formats."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

from darp_ros.formats.companions import SHAPEFILE_PARTS, is_task_data_part, with_companions
from darp_ros.formats.geographic.archives import unpack
from darp_ros.formats.geographic.geojson_shapes import geojson_shapes
from darp_ros.formats.geographic.ground_station_shapes import plan_shapes, poly_shapes
from darp_ros.formats.geographic.isoxml_shapes import isoxml_shapes
from darp_ros.formats.geographic.kml_shapes import kml_shapes
from darp_ros.formats.geographic.openmower_shapes import is_openmower_map, openmower_shapes
from darp_ros.formats.geographic.shape import CIRCLE_CORNERS, CONVERT, Shape, parse_json
from darp_ros.formats.geographic.shapefile_shapes import shapefile_shapes
from darp_ros.formats.reading import FIELD_SUFFIXES, MAX_FIELD_BYTES, decode_text, other_format, read_bytes, read_text
from darp_ros.model.errors import InputError

MAX_KMZ_BYTES = 100_000_000  # it may hold pictures too
MAX_VERTICES = 20_000
MAX_POLYGONS = 1_000


def read_shapes(path: Path, origin: Sequence[float] = ()) -> list[Shape]:
    """All that a file holds. One that is in metres needs the latitude and longitude of its `origin`."""
    suffix = path.suffix.lower()
    if suffix not in FIELD_SUFFIXES:
        raise InputError(other_format(path) or f"the name must end in one of {', '.join(FIELD_SUFFIXES)}; {CONVERT}")
    if suffix == ".kmz":
        return _of_kmz(read_bytes(path, MAX_KMZ_BYTES))
    if suffix == ".zip":
        return _of_zip(unpack(read_bytes(path, MAX_KMZ_BYTES), _holds_shapes, MAX_FIELD_BYTES, "zip"))
    if suffix == ".shp":
        return shapefile_shapes(with_companions(path))
    if suffix == ".xml":
        return list(isoxml_shapes(path.name, with_companions(path)))
    text = read_text(path, MAX_FIELD_BYTES)
    if suffix == ".kml":
        return kml_shapes({path.name: text})
    if suffix == ".poly":
        return list(poly_shapes(text))
    document = parse_json(text)
    if isinstance(document, dict) and "spatialReference" in document:
        raise InputError(f"this is Esri's JSON; {CONVERT}")
    if is_openmower_map(document):
        return list(openmower_shapes(document, origin))
    is_plan = suffix == ".plan" or (isinstance(document, dict) and document.get("fileType") == "Plan")
    return list((plan_shapes if is_plan else geojson_shapes)(document))


def _of_kmz(data: bytes) -> list[Shape]:
    if not (files := unpack(data, lambda name: name.endswith(".kml"), MAX_FIELD_BYTES, "KMZ")):
        raise InputError("the archive holds no .kml files")
    return kml_shapes({name: decode_text(contents) for name, contents in files.items()})


def _holds_shapes(name: str) -> bool:
    own = PurePosixPath(name.replace("\\", "/")).name
    is_task_data = own.endswith(".xml") and (is_task_data_part(own) or not own.startswith(("tlg", "dvc")))
    return not own.startswith("._") and (is_task_data or own.endswith(SHAPEFILE_PARTS))


def _of_zip(files: Mapping[str, bytes]) -> list[Shape]:
    tasks = [name for name in files if name.lower().endswith(".xml") and _is_task_data(files[name])]
    has_shapefile = any(name.lower().endswith(".shp") for name in files)
    if len(tasks) + has_shapefile != 1:
        held = "several sets of fields" if tasks else "no shapefile and no TASKDATA.XML"
        raise InputError(f"the archive holds {held}; unpack it, and give the field's own file")
    return shapefile_shapes(files) if has_shapefile else list(isoxml_shapes(tasks[0], files))


def _is_task_data(contents: bytes) -> bool:
    return b"<ISO11783_TaskData" in contents.replace(b"\0", b"")  # also in UTF-16


def check_limits(shapes: list[Shape]) -> None:
    """Refuse more shapes than can be planned around."""
    vertices = sum(CIRCLE_CORNERS if shape.radius else len(ring) for shape in shapes for ring in shape.rings)
    if len(shapes) > MAX_POLYGONS or vertices > MAX_VERTICES:
        raise InputError(f"the limits are {MAX_POLYGONS:,} polygons and {MAX_VERTICES:,} vertices; simplify the shapes")

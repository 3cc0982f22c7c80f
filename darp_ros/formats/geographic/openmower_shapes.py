"""Reading the shapes of OpenMower's map.json, whose metres count from a datum that the file does not hold."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from pyproj import Proj

from darp_ros.formats.geographic.names import described
from darp_ros.formats.geographic.shape import Shape, as_list
from darp_ros.formats.values import brief
from darp_ros.model.errors import InputError

_TYPES = ("mow", "nav", "obstacle", "draft")
_FARTHEST = 100_000  # metres from the datum


def is_openmower_map(document: object) -> bool:
    """Whether a JSON document is such a map, and not GeoJSON."""
    return isinstance(document, dict) and "areas" in document and "type" not in document


def openmower_shapes(document: dict[str, Any], datum: Sequence[float]) -> Iterator[Shape]:
    """The areas and the docks. `datum` is a latitude and a longitude."""
    if not len(datum):
        raise InputError(
            "this map of OpenMower is in metres from the mower's datum; give its OM_DATUM_LAT and OM_DATUM_LONG "
            "as --field-origin LAT,LON, or as field_origin in a team file"
        )
    position = _from_datum(*datum)
    for number, area in enumerate(as_list(document["areas"], "areas"), 1):
        if not isinstance(area, dict) or not isinstance(own := area.get("properties", {}), dict):
            raise InputError(f"area {number} must be an object with properties and an outline")
        if (kind := own.get("type", "draft")) not in _TYPES:
            raise InputError(f"area {number} has the type {brief(kind)}, and not one of {', '.join(_TYPES)}")
        outline = as_list(area.get("outline"), f"the outline of area {number}")
        said = {key: own[key] for key in ("active", "mowable") if key in own}
        shape = described(Shape("polygon", [outline], position=position), said | {"type": kind})
        name = own.get("name")
        yield shape.named(name if name and isinstance(name, str) else f"{kind} {number}")
    for dock in as_list(document.get("docking_stations", []), "docking_stations"):
        longitude, latitude = position(dock.get("position") if isinstance(dock, dict) else dock)
        yield Shape("dock at", [], f"{latitude:.8f},{longitude:.8f}")


def _from_datum(latitude: float, longitude: float) -> Callable[[Any], list[float]]:
    """Its axes are those of the UTM grid, which are turned from east and north by up to a few degrees."""
    if not (-80 <= latitude <= 84 and abs(longitude) <= 360):
        raise InputError(
            f"field_origin ({latitude:.10g}, {longitude:.10g}) is not the latitude and longitude of a datum"
        )
    zone = int((longitude + 180) % 360 // 6) + 1
    if 56 <= latitude < 64 and 3 <= longitude < 12:  # the zone of southern Norway is wider
        zone = 32
    elif latitude >= 72 and 0 <= longitude < 42:  # and so are those of Svalbard
        zone = 31 + 2 * int((longitude + 3) // 12)
    grid = Proj(proj="utm", zone=zone, ellps="WGS84")
    east, north = grid(longitude, latitude)

    def position(point: Any) -> list[float]:
        if not isinstance(point, dict) or not all(_is_metres(point.get(key)) for key in "xy"):
            raise InputError(f"a point must have an x and a y of up to {_FARTHEST:,} m, not {brief(point)}")
        return list(grid(east + point["x"], north + point["y"], inverse=True))

    return position


def _is_metres(value: object) -> bool:
    return type(value) is float and abs(value) <= _FARTHEST

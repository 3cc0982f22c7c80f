"""Reading the fields of ISOXML task data (ISO 11783-10), in its versions 3 and 4."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

from darp_ros.formats.companions import is_task_data_part
from darp_ros.formats.geographic.names import described
from darp_ros.formats.geographic.shape import CONVERT, Role, Shape
from darp_ros.formats.geographic.xml_tree import parse_xml
from darp_ros.formats.reading import decode_text
from darp_ros.formats.values import as_number
from darp_ros.model.errors import InputError, about

# The types of a polygon, a line and a point, each of which has its own as the attribute A.
_BOUNDARY = "1"
_KEPT_OUT = {"3": "water", "4": "building", "5": "road", "6": "obstacle", "11": "buffer zone", "12": "windbreak"}
_NO_GROUND = {"2": "treatment zone", "7": "flag", "8": "other area", "9": "main field", "10": "headland"}
_EXTERIOR, _INTERIOR, _OBSTACLE_LINE = "1", "2", "9"
_OBSTACLE_POINT = "5"


def isoxml_shapes(name: str, files: Mapping[str, bytes]) -> Iterator[Shape]:
    """All that lies in the partfields of the task data of this name, and of those other `files` that it refers to."""
    root = parse_xml(decode_text(files[name]), "ISOXML")
    if next(root.iter("iso11783_taskdata"), None) is None:
        raise InputError(f"this XML is not ISOBUS task data, which is named TASKDATA.XML; {CONVERT}")
    by_name = {other.lower(): contents for other, contents in files.items()}
    roots = [root]
    for other in dict.fromkeys(f"{link.get('A', '')}.XML" for link in root.iter("xfr")):
        contents = by_name.get(str(PurePosixPath(name).parent / other).lower())
        if contents is not None and is_task_data_part(other):
            with about(other):
                roots.append(parse_xml(decode_text(contents), "ISOXML"))
        elif other.upper().startswith("PFD"):
            raise InputError(f"it keeps fields in {other[:60]}, which is not beside it")
    for one in roots:
        for partfield in one.iter("pfd"):
            yield from _of_partfield(partfield)
        yield from (Shape("treatment zone", [], zone.get("B", "")) for zone in one.iterfind(".//tzn/pln"))


def _of_partfield(partfield: Element) -> Iterator[Shape]:
    name = partfield.get("C") or partfield.get("A", "")
    if partfield.find("pln") is None:
        yield Shape("field without a boundary", [], name)
    for polygon in partfield.findall("pln"):
        with about(f"the field {name[:60]!r}"):
            shapes = list(_of_polygon(polygon, name))
        yield from shapes
    for line in partfield.findall("lsg"):
        yield _mark("line", line, line.findall("pnt"), _type(line) in (_OBSTACLE_LINE, _INTERIOR))
    for point in partfield.findall("pnt"):
        yield _mark("point", point, [point], _type(point) == _OBSTACLE_POINT)
    yield from (Shape("guidance line", [], pattern.get("B", "")) for pattern in partfield.iterfind("ggp/gpn"))


def _of_polygon(polygon: Element, field_name: str) -> Iterator[Shape]:
    kind, name = _type(polygon), polygon.get("B", "")
    shape = Shape("polygon", [], name or _KEPT_OUT.get(kind, ""), position=_position)
    is_named_zone = described(shape, {"name": name}).role is Role.NAMED_ZONE
    if kind in _NO_GROUND and not is_named_zone:
        yield Shape(_NO_GROUND[kind], [], name)
        return
    if kind == _BOUNDARY and not is_named_zone:
        shape = replace(shape, name=field_name, role=Role.LAWN)
    else:  # also a type that we do not know
        shape = replace(shape, role=Role.OBSTACLE)
    lines = polygon.findall("lsg")
    outlines = [line.findall("pnt") for line in lines if _type(line) == _EXTERIOR]
    inner = [line.findall("pnt") for line in lines if _type(line) != _EXTERIOR]
    if not lines:
        raise InputError("a polygon has no line of corners")
    # Version 3 allows several outlines in a polygon, and does not say which of them a hole is in.
    yield from (replace(shape, rings=[ring]) for ring in outlines)
    yield from (replace(shape, rings=[ring], name=name or "inner boundary", role=Role.ZONE) for ring in inner)


def _mark(kind: str, element: Element, points: list[Element], is_obstacle: bool) -> Shape:
    shape = described(Shape(kind, [points], position=_position), {"name": element.get("B", "")})
    if is_obstacle or shape.role is Role.NAMED_ZONE:
        return replace(shape, name=shape.name or "obstacle", role=Role.OBSTACLE)
    return Shape(kind, [], shape.name)  # without corners, so that a tramline is never taken for ground


def _type(element: Element) -> str:
    return element.get("A", "").strip()


def _position(point: Element) -> list[float]:
    if point.get("J"):
        raise InputError(f"its points are in a binary file, which is not read; {CONVERT}")
    return [as_number(f"the {side} of a point", point.get(key, "")) for side, key in (("east", "D"), ("north", "C"))]

"""Reading the shapes of a KML or KMZ file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from darp_ros.formats.geographic.agopengps import sort_out
from darp_ros.formats.geographic.dji_survey import dji_surveys
from darp_ros.formats.geographic.names import described
from darp_ros.formats.geographic.shape import NO_SHAPE, Role, Shape
from darp_ros.formats.geographic.xml_tree import parse_xml
from darp_ros.formats.values import as_numbers
from darp_ros.model.errors import InputError

_KINDS = {"linestring": "line", "linearring": "line", "track": "line", "point": "point"}
_UNREAD = {"model": "model", "networklink": "link to another file", "groundoverlay": "picture", "records": "folder"}


def kml_shapes(texts: Mapping[str, str]) -> list[Shape]:
    """Each shape of these files, with the name of its placemark. A folder's name gives a role to all in it."""
    root = Element("files")
    for name, text in texts.items():
        file = SubElement(root, "document")
        SubElement(file, "name").text = PurePosixPath(name).stem
        file.append(parse_xml(text, "KML"))
    for link in root.iter("networklink"):
        if link.findtext("*/href", "").strip().removeprefix("./") in texts:
            link.tag = "followed"
    known: dict[Element, dict[str, Any]] = {one: {"survey": survey} for one, survey in dji_surveys(root).items()}
    known |= {island: {"name": "inner boundary", "role": Role.OBSTACLE} for island in sort_out(root)}
    # What holds every outline is named after the whole file, as "Field and exclusions" may be. A folder of that kind
    # counts only if nothing in it is named as a zone.
    holders = _holders_of_all(root)
    shapes = list(_shapes(root, known, unnamed=holders))
    if any(shape.role is Role.NAMED_ZONE for shape in shapes):
        return shapes
    return list(_shapes(root, known, unnamed={holder for holder in holders if holder.tag == "document"}))


def _holders_of_all(root: Element) -> set[Element]:
    """The folders and documents that hold both the first and the last outline."""
    parents = {child: parent for parent in root.iter() for child in parent}
    outlines = [element for element in root.iter() if _KINDS.get(element.tag) == "line"]
    around: Counter[Element] = Counter()
    for element in outlines[:1] + outlines[-1:]:
        while element in parents:
            element = parents[element]
            around[element] += 1
    return {element for element, count in around.items() if count == 2 and element.tag in ("folder", "document")}


def _shapes(root: Element, known: Mapping[Element, dict[str, Any]], unnamed: set[Element]) -> Iterator[Shape]:
    """`known` has what the program that wrote the file means by some of its placemarks."""
    waiting = [(root, Shape("", [], position=_position))]
    while waiting:
        element, shape = waiting.pop()
        if element.tag in ("document", "folder", "placemark", *_UNREAD) and element not in unnamed:
            named = described(shape, _attributes(element))
            shape = shape if element.tag == "document" and named.role is Role.UNSAID else named
        if element in known:
            shape = replace(shape, **known[element])
        if element.tag == "polygon":
            outlines = element.findall("outerboundaryis/linearring")
            if len(outlines) != 1:
                raise InputError(f"a Polygon needs one outerBoundaryIs with a LinearRing, not {len(outlines)}")
            rings = (*outlines, *element.findall("innerboundaryis/linearring"))
            yield replace(shape, kind="polygon", rings=[_positions(ring) for ring in rings])
        elif element.tag in _KINDS:
            yield replace(shape, kind=_KINDS[element.tag], rings=[_positions(element)])
        elif element.tag in _UNREAD:
            yield replace(shape, kind=_UNREAD[element.tag])
        elif element.tag == "placemark" and not any(
            part.tag in (*_KINDS, *_UNREAD, "polygon") for part in element.iter()
        ):
            yield replace(shape, kind=NO_SHAPE)
        else:
            waiting += [(child, shape) for child in reversed(element)]


def _attributes(element: Element) -> dict[str, str]:
    data = [*element.iterfind("extendeddata/data"), *element.iterfind("extendeddata/schemadata/simpledata")]
    given = {one.get("name", ""): (one.findtext("value") or one.text or "").strip() for one in data}
    return given | {tag: text for tag in ("name", "description") if (text := element.findtext(tag, "").strip())}


def _positions(line: Element) -> list[str]:
    if line.tag == "track":
        return [",".join((fix.text or "").split()) for fix in line.iterfind("coord")]
    return " ".join((line.findtext("coordinates") or "").split()).replace(" ,", ",").replace(", ", ",").split()


def _position(word: str) -> list[float]:
    numbers = re.sub(r"^([^,]*,[^,]*),-?nan$", r"\1", word, flags=re.IGNORECASE).split(",")  # a fix with no altitude
    return as_numbers(f"the position {word[:60]}", numbers, "lon,lat[,alt]", [2, 3])

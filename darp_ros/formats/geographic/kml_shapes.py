"""Reading the shapes of a KML or KMZ file."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from darp_ros.formats.geographic.shape import Shape, described
from darp_ros.formats.reading import decode_text
from darp_ros.formats.values import as_numbers
from darp_ros.model.errors import InputError

# ArcGIS and others write these prefixes without declaring them.
_PREFIXES = " ".join(f'xmlns:{prefix}="{prefix}"' for prefix in ("atom", "gx", "kml", "xsi"))
_KINDS = {"linestring": "line", "linearring": "line", "point": "point"}
_UNREAD = {"track": "track", "model": "model", "networklink": "link to another file", "groundoverlay": "picture"}


def unpack(data: bytes, most: int) -> str:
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
                document = file.read(most + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"this is not a readable KMZ archive: {error}") from None
    if len(document) > most:
        raise InputError(f"its KML unpacks to more than the limit of {most:,} bytes")
    return decode_text(document)


def kml_shapes(text: str) -> Iterator[Shape]:
    """Each shape in the file's order, with the name of its placemark. A folder's name gives a role to all in it."""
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
    count = sum(1 for _ in root.iter("polygon"))
    layers = [folder for folder in islice(root.iter("folder"), 3) if sum(1 for _ in folder.iter("polygon")) == count]
    waiting = [(root, Shape("", [], position=_position))]
    while waiting:
        element, shape = waiting.pop()
        # A folder that holds every polygon is the file's layer, whose name says nothing of any one.
        is_layer = element.tag == "folder" and element in layers
        if element.tag in ("folder", "placemark", *_UNREAD) and not is_layer:
            shape = described(shape, _attributes(element))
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
        else:
            waiting += [(child, shape) for child in reversed(element)]


def _attributes(element: Element) -> dict[str, str]:
    data = [*element.iterfind("extendeddata/data"), *element.iterfind("extendeddata/schemadata/simpledata")]
    given = {one.get("name", ""): (one.findtext("value") or one.text or "").strip() for one in data}
    return given | {tag: text for tag in ("name", "description") if (text := element.findtext(tag, "").strip())}


def _positions(line: Element) -> list[str]:
    return " ".join((line.findtext("coordinates") or "").split()).replace(" ,", ",").replace(", ", ",").split()


def _position(word: str) -> list[float]:
    return as_numbers(f"the position {word[:60]}", word.split(","), "lon,lat[,alt]", [2, 3])

"""Parsing the XML of a field's file."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from darp_ros.model.errors import InputError

# ArcGIS and others write these prefixes without declaring them.
_PREFIXES = " ".join(f'xmlns:{prefix}="{prefix}"' for prefix in ("atom", "gx", "kml", "xsi"))


def parse_xml(text: str, kind: str) -> Element:
    """The document, or an element that holds it. Tags are in lower case and have no namespace, as KML has several."""
    # The text is decoded already, so the declaration and its encoding must go.
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", text)
    try:
        root: Element = ElementTree.fromstring(text if "<!DOCTYPE" in text else f"<file {_PREFIXES}>{text}</file>")
    except DefusedXmlException:
        raise InputError(f"XML entities are not allowed in {kind}") from None
    except ParseError as error:
        raise InputError(f"this is not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
    return root

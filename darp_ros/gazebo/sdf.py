"""The pieces of SDF that the world and its robots share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

Numbers = Sequence[float]


def add(parent: Element, tag: str, /, **children: object) -> Element:
    """A new element with a child for each keyword. A dict nests, a list repeats, and a tuple is a row of numbers."""
    element = SubElement(parent, tag)
    for name, value in children.items():
        if isinstance(value, dict):
            add(element, name, **value)
        else:
            for one in value if isinstance(value, list) else [value]:
                SubElement(element, name).text = _text(one)
    return element


def add_named(parent: Element, tag: str, name: str, /, **children: object) -> Element:
    """As `add`, with a name."""
    element = add(parent, tag, **children)
    element.set("name", name)
    return element


def add_system(parent: Element, system: str, **parameters: object) -> None:
    """One of Gazebo's own plugins, by its class: DiffDrive is in the library gz-sim-diff-drive-system."""
    words = "-".join(re.findall("[A-Z][a-z]+", system)).lower()
    add_named(parent, "plugin", f"gz::sim::systems::{system}", **parameters).set("filename", f"gz-sim-{words}-system")


def material(colour: Numbers) -> dict[str, Numbers]:
    """An opaque colour, from red, green and blue as a screen shows them. Gazebo takes them as amounts of light."""
    rgba = (*(round(part**2.2, 3) for part in colour), 1)
    return {"ambient": rgba, "diffuse": rgba}


def inertia(xx: float, yy: float, zz: float) -> dict[str, float]:
    """The moments of a body whose own axes are those of its link."""
    return {"ixx": xx, "ixy": 0, "ixz": 0, "iyy": yy, "iyz": 0, "izz": zz}


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    # Twelve digits drop the rounding noise, and still place a map with UTM coordinates to a hundredth of a millimetre.
    return f"{value:.12g}" if isinstance(value, float) else str(value)

"""Reading the shapes of Mission Planner's .poly and QGroundControl's .plan. Both have the latitude first."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from darp_ros.formats.geographic.qgc_survey import qgc_survey
from darp_ros.formats.geographic.shape import CONVERT, Role, Shape, as_list, is_position
from darp_ros.formats.values import as_number, brief
from darp_ros.model.errors import InputError


def poly_shapes(text: str) -> Iterator[Shape]:
    """The file's one polygon: a corner a line, and comments after a #."""
    lines = [line for raw in text.splitlines() if (line := raw.partition("#")[0].strip())]
    yield Shape("polygon", [lines], position=_poly_position)


def _poly_position(line: str) -> list[float]:
    # Where a space or a semicolon parts the two, a comma in each is the decimal sign.
    words = re.split(r"[\s;]+", line)
    has_commas = len(words) == 2 and all(re.fullmatch(r"[-+]?\d+,\d+", word) for word in words)
    words = [word.replace(",", ".") for word in words] if has_commas else re.split(r"[\s;,]+", line)
    if len(words) not in (2, 3):
        raise InputError(f"{brief(line)} is not a latitude and a longitude; if it is not Mission Planner's, {CONVERT}")
    return [as_number(f"a coordinate in {brief(line)}", word) for word in words[1::-1]]


def plan_shapes(plan: object) -> Iterator[Shape]:
    """The surveys, the structures that are to be scanned, and the fences. Waypoints are of no use to us."""
    mission, fences = (_entries(_entries(plan, "the file").get(key, {}), key) for key in ("mission", "geoFence"))
    for number, item in enumerate(as_list(mission.get("items", []), "items"), 1):
        kind = _entries(item, "a mission item").get("complexItemType")
        if kind in ("survey", "StructureScan"):
            role, name = (Role.FIELD, "survey") if kind == "survey" else (Role.ZONE, "structure")
            shape = _shape("polygon", item.get("polygon"), f"{name} {number}", role)
            yield replace(shape, survey=qgc_survey(item))
        elif kind == "CorridorScan":
            yield _shape("line", item.get("polyline"), f"corridor {number}", Role.FIELD)
    oldest = [{"polygon": fences["polygon"], "inclusion": True}] if fences.get("polygon") else []
    listed = [fence for key in ("polygons", "circles") for fence in as_list(fences.get(key, []), key)]
    for number, fence in enumerate([*oldest, *listed], 1):
        if not isinstance(_entries(fence, "a fence").get("inclusion"), bool):
            raise InputError(f"fence {number} must have inclusion true or false")
        name, role = f"fence {number}", Role.FENCE if fence["inclusion"] else Role.ZONE
        if "circle" not in fence:
            yield _shape("polygon", fence.get("polygon"), name, role)
            continue
        circle = _entries(fence["circle"], "a circle")
        yield _shape("circle", [circle.get("center")], name, role, circle.get("radius", 0.0))


def _shape(kind: str, positions: object, name: str, role: Role, radius: float = 0.0) -> Shape:
    return Shape(
        kind, [as_list(positions, name)], name, role, lambda one: one[1::-1] if is_position(one) else one, radius
    )


def _entries(value: object, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be an object, as in a QGroundControl plan, not {brief(value)}")
    return value

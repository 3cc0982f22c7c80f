"""Where RViz shows the panel's buttons, its words and the corners so far."""

from __future__ import annotations

import textwrap
from typing import NamedTuple

from darp_ros.console.edits import ZONE_KINDS, Document, polygon_of, zone_id
from darp_ros.console.panel import AREA, CLEAR, GO_HOME, KEEP_OUT, NO, PAUSE, REMOVE, START, Panel
from darp_ros.formats.team import Team
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point
from darp_ros.pictures.extent import line_height

_RED, _GREEN, _BLUE, _GREY = (0.7, 0.1, 0.1), (0.1, 0.45, 0.15), (0.1, 0.3, 0.65), (0.35, 0.35, 0.35)
_LETTERS = 84  # that fit on a line


class Button(NamedTuple):
    """A plate with a word. Lengths are metres in the map's frame."""

    text: str
    centre: Point
    width: float
    line: float
    colour: tuple[float, float, float]


class Words(NamedTuple):
    """A text around its centre."""

    text: str
    centre: Point
    line: float


class Sketch(NamedTuple):
    """The corners of a zone that is being drawn."""

    corners: tuple[Point, ...]
    line: float


Part = Button | Words | Sketch


def panel_parts(panel: Panel, status: Document, extent: Floats, takes_zones: bool) -> dict[str, Part]:
    """By their names, above the floor. Yes lies where no other button does, so that a double click says no Yes."""
    line, middle, top = line_height(extent), float(extent[:, 0].mean()), float(extent[1, 1])
    slots = {0: (PAUSE, "Pause", _RED), 1: (START, "Start", _GREEN), 2: (GO_HOME, "Go home", _GREEN)}
    if takes_zones:
        slots |= {3: (KEEP_OUT, "Keep out", _BLUE), 4: (AREA, "Area", _BLUE), 5: (CLEAR, "Clear", _GREY)}
    if panel.question:
        slots |= {6: (NO, "No", _GREY), 7: (panel.question.yes, "Yes", _GREEN)}
    parts: dict[str, Part] = {
        name: Button(text, (middle + (slot - 3.5) * 4 * line, top + 1.8 * line), 3.7 * line, line, colour)
        for slot, (name, text, colour) in slots.items()
    }
    covered = "" if status["elapsed"] is None else f", {status['covered']:.0%} covered"
    parts["state"] = Words(f"{status['state']}{covered}", (middle, top + 5.3 * line), 1.2 * line)
    if note := panel.note or _hindrance(status):
        note = note.replace("call ~/resume", "press Start").replace("~/resume", "Start")
        text = textwrap.fill(note, _LETTERS, max_lines=2, placeholder=" ...")
        parts["note"] = Words(text, (middle, top + 3.7 * line), line)
    if panel.corners:
        parts["corners"] = Sketch(tuple(panel.corners), line)
    return parts


def _hindrance(status: Document) -> str:
    if status["planning"]:
        return "a plan is being made"
    if status["state"] not in ("waiting", "failed"):
        return ""
    if status["elapsed"] is None and status["missing"]:
        return f"it lacks {', '.join(status['missing'])}"
    return str(status["message"])


def zone_buttons(team: Team, extent: Floats) -> dict[str, Part]:
    """A button that removes it on the first corner of each polygon, or as near to that as the floor reaches."""
    line = line_height(extent)
    buttons: dict[str, Part] = {}
    for kind in ZONE_KINDS:
        for text in getattr(team, kind):
            if (corners := polygon_of(text)) is not None:
                x, y = corners[0].clip(extent[0], extent[1]).tolist()
                colour = _RED if kind == KEEP_OUT else _BLUE
                buttons[f"{REMOVE} {kind} {zone_id(text)}"] = Button("X", (x, y), line, 0.8 * line, colour)
    return buttons

"""The report of the present mission, with its picture."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from html import escape
from typing import Any

import numpy as np

from darp_ros.console.picture import LEGEND, Picture, Sheet, hex_colour
from darp_ros.console.report_page import mission_headline, name, note, page, row, small, table
from darp_ros.console.report_words import Words, percent, square_metres, words_for
from darp_ros.console.room_shapes import name_places
from darp_ros.formats.team import Team
from darp_ros.model.rooms import Room, Rooms

_LETTERS = 55  # the picture is so many times as large as the letters on it
_PLANNED = hex_colour(0, 0.13)  # the colour of floor that a robot has yet to get to


@dataclass(frozen=True)
class Snapshot:
    """The planner's status, when the console heard it, and the rooms of that time if it knew them."""

    status: dict[str, Any]
    heard: datetime
    rooms: Rooms | None

    def outlasts(self, status: dict[str, Any]) -> bool:
        """Whether this is the end of a mission, and the newer status is still of that mission."""
        if self.status.get("state") != "done":
            return False
        is_over = status["state"] == "done" or status["going_home"]
        return is_over and all(status[key] == self.status[key] for key in ("elapsed", "areas"))


def encode_report(snapshot: Snapshot, team: Team, tool_widths: set[float], picture: Picture, simulated: bool) -> bytes:
    """Whatever a user has named is escaped."""
    status, rooms, words = snapshot.status, snapshot.rooms or Rooms(), words_for(team.has_field)
    heard = f"{snapshot.heard:%Y-%m-%d %H:%M %Z}"
    place = f"{words.place}: {name(team.map.stem)} · " if team.map else ""
    widths = ", ".join(f"{width:g}" for width in sorted(tool_widths))
    parts = []
    if simulated:
        parts.append(note(f"This is a simulation: no {words.floor} was covered."))
    if status["state"] != "done":
        parts.append(note("The mission is not finished."))
    left = [
        row(_swatch(LEGEND.get(cause, _PLANNED)) + words.cause(cause), f"{area:,.2f} m²")
        for cause, area in status["left"].items()
        if area
    ]
    robots = [
        row(_swatch(hex_colour(index, 0.6)) + escape(robot["name"]), escape(robot["message"]) + _whereabouts(robot))
        for index, robot in enumerate(status["robots"])
    ]
    keep_outs = "No-fly zones" if team.flies else words.keep_outs
    parts += [
        mission_headline(
            words, status["covered"], status["floor_covered"], status["areas"]["covered"], status["elapsed"]
        ),
        _drawing(picture.whole(), rooms, words),
        small(f"{_swatch(LEGEND['kept_out'])}{keep_outs}. White {words.floor} lies outside the area to cover."),
        _room_table(status["rooms"], rooms, words),
        table("Left, and why", left or [row("Nothing", "")]),
        table("Drones" if team.flies else "Robots", robots),
        small(
            f"{words.whole.capitalize()} is all that was to be covered, whether or not it is in reach. Both "
            "percentages are estimated from the positions that the robots reported, and are no more exact than those."
        ),
    ]
    return page(f"Coverage report, {heard}", f"{place}{escape(heard)} · {words.tool} {widths} m", parts)


def _swatch(background: str) -> str:
    return f'<i style="background:{background}"></i>'


def _whereabouts(robot: dict[str, Any]) -> str:
    places = {"in": robot.get("room"), "next": robot.get("next_room")}
    return "".join(f"; {word} {name(room)}" for word, room in places.items() if room)


def _room_table(progress: list[dict[str, Any]], rooms: Rooms, words: Words) -> str:
    by_name = {room.name: room for room in rooms.rooms}
    rows = []
    for entry in progress:
        room = by_name.get(entry["name"])
        passes = f' <span class="small">{room.passes} passes</span>' if room and (room.passes or 1) > 1 else ""
        covered = percent(entry["covered"]) if entry["area"] else "out of reach"
        rows.append(row(name(entry["name"]) + passes, square_metres(entry["area"]), covered))
    title = words.room.capitalize()
    return table(f"{title}s", rows, title, f"{words.floor.capitalize()} in reach", "Covered")


def _drawing(sheet: Sheet, rooms: Rooms, words: Words) -> str:
    """The picture, with the outline of each room and zone, and the names of the rooms."""
    size = max(sheet.width, sheet.height) / _LETTERS
    shapes = [_outline(sheet, room, "room") for room in rooms.rooms]
    shapes += [_outline(sheet, zone, "zone") for zone in rooms.zones]
    for room, place in zip(rooms.rooms, name_places(rooms.rooms), strict=True):
        x, y = sheet.places(np.array(place))
        # A name shrinks to the width of its room, so that it hides no other.
        fitting = 1.6 * np.ptp(sheet.places(np.array(room.polygon))[:, 0]) / len(room.name)
        shapes.append(f'<text x="{x:.1f}" y="{y:.1f}" font-size="{min(size, fitting):.2f}">{escape(room.name)}</text>')
    return (
        f'<svg viewBox="0 0 {sheet.width} {sheet.height}" role="img"'
        f' aria-label="The {words.floor}, with what was covered in the colour of each robot">'
        f'<image width="{sheet.width}" height="{sheet.height}" href="data:image/png;base64,{sheet.png}"/>'
        f"{''.join(shapes)}</svg>"
    )


def _outline(sheet: Sheet, room: Room, kind: str) -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in sheet.places(np.array(room.polygon)))
    return f'<polygon class="{kind}" points="{points}"/>'

"""The report of a mission, as one HTML file that needs nothing else."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from darp_ros.console.picture import LEGEND, Picture, Sheet, hex_colour
from darp_ros.console.room_shapes import name_places
from darp_ros.fleet.words import CAUSES
from darp_ros.formats.team import Team
from darp_ros.model.rooms import Room, Rooms

_LETTERS = 55  # the picture is so many times as large as the letters on it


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
    status, rooms = snapshot.status, snapshot.rooms or Rooms()
    areas = status["areas"]
    minutes, seconds = divmod(status["elapsed"], 60)
    left = [
        _row(LEGEND[cause], f"Floor {words}", f"{areas[cause]:,.2f} m²")
        for cause, words in CAUSES.items()
        if areas[cause]
    ]
    robots = [
        _row(hex_colour(index, 0.6), robot["name"], robot["message"], _whereabouts(robot))
        for index, robot in enumerate(status["robots"])
    ]
    notes = []
    if simulated:
        notes.append("This is a simulation: no floor was covered.")
    if status["state"] != "done":
        notes.append("The mission is not finished, so what is missed includes what is still to do.")
    page = Template(Path(__file__).with_name("report.html").read_text("utf-8")).substitute(
        place=escape(team.map.stem if team.map else "the floor"),
        ended=escape(f"{snapshot.heard:%Y-%m-%d %H:%M %Z}"),
        notes="".join(f'<p class="note">{note}</p>' for note in notes),
        covered=f"{status['covered']:.1%}",
        floor_covered=f"{status['floor_covered']:.1%}",
        area=f"{areas['covered']:,.1f}",
        time=f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min {seconds} s",
        picture=_drawing(picture.whole(), rooms),
        rooms=_room_table(status.get("rooms", []), rooms),
        left="".join(left) or _row("none", "Nothing", ""),
        robots="".join(robots),
        kept_out=LEGEND["kept_out"],
        tool_width=", ".join(f"{width:g}" for width in sorted(tool_widths)),
    )
    return page.encode()


def _row(background: str, name: str, value: str, markup: str = "") -> str:
    swatch = f'<i style="background:{background}"></i>'
    return f'<tr><th scope="row">{swatch}{escape(name)}</th><td>{escape(value)}{markup}</td></tr>'


def _name(text: str) -> str:
    """One that is written from right to left must not turn the words round it."""
    return f"<bdi>{escape(text)}</bdi>"


def _whereabouts(robot: dict[str, Any]) -> str:
    places = {"in": robot.get("room"), "next": robot.get("next_room")}
    return "".join(f"; {word} {_name(room)}" for word, room in places.items() if room)


def _room_table(progress: list[dict[str, Any]], rooms: Rooms) -> str:
    by_name = {room.name: room for room in rooms.rooms}
    rows = []
    for entry in progress:
        room = by_name.get(entry["name"])
        passes = f' <span class="small">{room.passes} passes</span>' if room and (room.passes or 1) > 1 else ""
        covered = f"{entry['covered']:.1%}" if entry["area"] else "out of reach"
        rows.append(
            f'<tr><th scope="row">{_name(entry["name"])}{passes}</th>'
            f"<td>{entry['area']:,.1f} m²</td><td>{covered}</td></tr>"
        )
    head = '<tr class="small"><th>Room</th><td>Floor in reach</td><td>Covered</td></tr>'
    return f'<h2>Rooms</h2><table class="rooms">{head}{"".join(rows)}</table>' if rows else ""


def _drawing(sheet: Sheet, rooms: Rooms) -> str:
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
        ' aria-label="The floor, with what was covered in the colour of each robot">'
        f'<image width="{sheet.width}" height="{sheet.height}" href="data:image/png;base64,{sheet.png}"/>'
        f"{''.join(shapes)}</svg>"
    )


def _outline(sheet: Sheet, room: Room, kind: str) -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in sheet.places(np.array(room.polygon)))
    return f'<polygon class="{kind}" points="{points}"/>'

"""The report of a mission, as one HTML file that needs nothing else."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from darp_ros.console.picture import LEGEND, hex_colour
from darp_ros.fleet.words import CAUSES
from darp_ros.formats.team import Team


@dataclass(frozen=True)
class Snapshot:
    """The planner's status, and when the console heard it."""

    status: dict[str, Any]
    heard: datetime

    def outlasts(self, status: dict[str, Any]) -> bool:
        """Whether this is the end of a mission, and the newer status is still of that mission."""
        if self.status.get("state") != "done":
            return False
        is_over = status["state"] == "done" or status["going_home"]
        return is_over and all(status[key] == self.status[key] for key in ("elapsed", "areas"))


def encode_report(snapshot: Snapshot, team: Team, tool_widths: set[float], picture: str, simulated: bool) -> bytes:
    """`picture` is a PNG in base64."""
    status = snapshot.status
    areas = status["areas"]
    minutes, seconds = divmod(status["elapsed"], 60)
    left = [
        _row(LEGEND[cause], f"Floor {words}", f"{areas[cause]:,.2f} m²")
        for cause, words in CAUSES.items()
        if areas[cause]
    ]
    robots = [
        _row(hex_colour(index, 0.6), robot["name"], robot["message"]) for index, robot in enumerate(status["robots"])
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
        picture=picture,
        left="".join(left) or _row("none", "Nothing", ""),
        robots="".join(robots),
        kept_out=LEGEND["kept_out"],
        tool_width=", ".join(f"{width:g}" for width in sorted(tool_widths)),
    )
    return page.encode()


def _row(background: str, name: str, value: str) -> str:
    return (
        f'<tr><th scope="row"><i style="background:{background}"></i>{escape(name)}</th><td>{escape(value)}</td></tr>'
    )

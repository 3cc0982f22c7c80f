"""The report of a mission, as one HTML file that needs nothing else."""

from __future__ import annotations

from datetime import datetime
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from darp_ros.console.picture import LEGEND, hex_colour
from darp_ros.fleet.words import CAUSES
from darp_ros.formats.team import Team


def encode_report(status: dict[str, Any], team: Team, picture: str, ended: datetime, simulated: bool) -> bytes:
    """`status` is the planner's, and `picture` a PNG in base64."""
    areas, (minutes, seconds) = status["areas"], divmod(status["elapsed"], 60)
    left = [
        _row(LEGEND[cause], f"Floor {words}", f"{areas[cause]:,.2f} m²")
        for cause, words in CAUSES.items()
        if areas[cause]
    ]
    robots = [
        _row(hex_colour(index, 0.6), robot["name"], robot["message"]) for index, robot in enumerate(status["robots"])
    ]
    notes = ["This is a simulation: no floor was covered."] * simulated
    notes += ["The mission is not finished, so what is missed includes what is still to do."] * (
        status["state"] != "done"
    )
    page = Template(Path(__file__).with_name("report.html").read_text("utf-8")).substitute(
        place=escape(team.map.stem if team.map else "the floor"),
        ended=escape(f"{ended:%Y-%m-%d %H:%M %Z}"),
        notes="".join(f'<p class="note">{note}</p>' for note in notes),
        covered=f"{status['covered']:.1%}",
        area=f"{areas['covered']:,.1f}",
        time=f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min {seconds} s",
        picture=picture,
        left="".join(left) or _row("none", "Nothing", ""),
        robots="".join(robots),
        kept_out=LEGEND["kept_out"],
        tool_width=f"{team.settings.tool_width:g}",
    )
    return page.encode()


def _row(background: str, name: str, value: str) -> str:
    return (
        f'<tr><th scope="row"><i style="background:{background}"></i>{escape(name)}</th><td>{escape(value)}</td></tr>'
    )

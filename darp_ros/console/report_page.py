"""The parts from which every report is made. A report is one HTML file that needs nothing else."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path

from darp_ros.console.report_words import Words, duration, percent, square_metres

_STYLE = Path(__file__).with_name("report.css")
_MOST_COLUMNS_ON_A_PHONE = 4  # with more, the head of each row takes a line of its own there


def page(title: str, subtitle: str, parts: Iterable[str]) -> bytes:
    """The file. `title` is text, and the rest is markup."""
    head = [
        '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>",
        f"<style>\n{_STYLE.read_text('utf-8')}</style>",
        "<h1>Coverage report</h1>",
        f'<p class="subject">{subtitle}</p>',
    ]
    return "\n".join([*head, *parts, "</html>\n"]).encode(errors="replace")


def name(text: str) -> str:
    """A user's text. One that is written from right to left must not turn the words round it."""
    return f"<bdi>{escape(text)}</bdi>"


def note(words: str) -> str:
    """Something that the reader must not overlook."""
    return f'<p class="note">{words}</p>'


def small(words: str) -> str:
    """Small print."""
    return f'<p class="small">{words}</p>'


def headline(figures: Mapping[str, str]) -> str:
    """The main figures, each under its label."""
    return f"<dl>{''.join(f'<div><dt>{label}</dt><dd>{value}</dd></div>' for label, value in figures.items())}</dl>"


def mission_headline(words: Words, covered: float, floor_covered: float, area: float, elapsed: float) -> str:
    """The main figures of one mission."""
    figures = {
        f"Covered, of the {words.floor} in reach": percent(covered),
        f"Of {words.whole}": percent(floor_covered),
        "Area": square_metres(area),
        "Time, without pauses": duration(elapsed),
    }
    return headline(figures)


def row(head: str, *cells: str) -> str:
    """A row of a table."""
    return f'<tr><th scope="row">{head}</th>{"".join(f"<td>{cell}</td>" for cell in cells)}</tr>'


def table(title: str, rows: Iterable[str], *columns: str) -> str:
    """A table under its title, or nothing if it has no rows. One with the names of its columns may run over pages."""
    body = "".join(rows)
    if not body:
        return ""
    if not columns:
        return f"<h2>{title}</h2><table>{body}</table>"
    kind = "long wide" if len(columns) > _MOST_COLUMNS_ON_A_PHONE else "long"
    return f'<h2>{title}</h2><table class="{kind}"><thead class="small">{row(*columns)}</thead>{body}</table>'

"""The history as a table for a spreadsheet: a row for each room of each mission, and one for each skipped start."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from functools import cache

from darp_ros.console.buttons import with_buttons
from darp_ros.console.report_words import left_words
from darp_ros.site.history_records import MissionRecord, Skip

SEPARATORS = {"comma": ",", "semicolon": ";"}
COLUMNS = (
    *("mission", "kind", "job", "state", "started", "ended", "robots"),
    *("room", "room_m2", "room_covered_percent", "room_done"),
    *("mission_covered_percent", "mission_m2", "mission_minutes", "mission_left_m2", "note"),
)
# What a spreadsheet would not keep as text though it begins with a letter: a truth value, a date such as "May 2" or
# "Dez-1" in a language of western Europe, and an amount such as "CHF 5".
_MONTHS = "j[aä]n|gen|ene|f[eé][bv]|m[aä]r|mrz|maa|mrt|a[pvb]r|ma[yigj]|mei|ju[nli]|giu|lug|aug|ago|ao[uû]|se[pt]"
_MONTHS += "|o[cktu]t|nov|d[eéi][cz]"
_TRUTHS = "true|false|wahr|falsch|vrai|faux|verdadero|verdadeiro|falso|vero|waar|onwaar"
_NOT_TEXT = re.compile(rf"(?:{_TRUTHS})|(?:(?:{_MONTHS})[^\W\d]*|chf|eur|usd|kr|r\$)[\W\d]*\d", re.IGNORECASE)


def encode_csv(missions: Sequence[MissionRecord], skips: Sequence[Skip], zone: tzinfo, separator: str = ",") -> bytes:
    """The oldest comes first. With semicolons the numbers have decimal commas, as where spreadsheets expect those."""
    cells = _Cells(zone, separator)
    entries = [(mission.started, list(cells.mission_rows(mission))) for mission in reversed(missions)]
    entries += [(skip.due, [cells.skip_row(skip)]) for skip in skips]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(COLUMNS)
    for _, rows in sorted(entries, key=lambda entry: entry[0]):
        writer.writerows(rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")  # without the mark, Excel misreads other scripts


def as_text_cell(name: str, separator: str) -> str:
    """A name, with an apostrophe before whatever a spreadsheet would take for a formula, a number or a date."""
    # One that splits the file at another separator must find no formula after that either.
    others = ",;\t".replace(separator, "")
    name = re.sub(rf"([{others}] *)(?=[=+\-@])", r"\1'", name)
    begins_as_text = name[:1].isalpha() or name.startswith(("/", "./", "../"))
    return f"'{name}" if name and (not begins_as_text or _NOT_TEXT.fullmatch(name)) else name


class _Cells:
    """The rows of one table."""

    def __init__(self, zone: tzinfo, separator: str) -> None:
        self._zone = zone
        self._point = "," if separator == ";" else "."
        self._text = cache(lambda name: as_text_cell(name, separator))

    def mission_rows(self, mission: MissionRecord) -> Iterator[list[str]]:
        """The figures of the whole stand in the first row alone, so that their columns can be added up."""
        head = [str(mission.id), _kind(mission.simulated), self._text(mission.job), mission.state.value]
        head += [self._time(mission.started), self._time(mission.ended), self._text(" ".join(mission.robots))]
        left = [f"{left_words(mission, cause)}: {self._number(area, 2)} m²" for cause, area in mission.left.items()]
        whole = [self._number(100 * mission.covered, 2), self._number(mission.area, 2)]
        whole += [self._number(mission.elapsed / 60, 1), self._number(sum(mission.left.values()), 2), ". ".join(left)]
        rooms = [
            [self._text(name), self._number(area, 2), self._number(100 * covered, 2), self._time(done)]
            for name, area, covered, done in mission.rooms
        ]
        if mission.simulated:  # it keeps its shares, but has nothing that a sum or a count would take for work
            rooms = [[name, "", share, ""] for name, _, share, _ in rooms]
            whole[1:4] = [""] * 3
        for room in rooms or [[""] * 4]:
            yield head + room + whole
            whole = [""] * len(whole)

    def skip_row(self, skip: Skip) -> list[str]:
        """Its `started` is when it was due."""
        head = ["", _kind(skip.simulated), self._text(skip.job), "skipped", self._time(skip.due)]
        return [*head, *[""] * (len(COLUMNS) - len(head) - 1), self._text(with_buttons(skip.reason))]

    def _time(self, time: float | None) -> str:
        """Without the zone's offset, with which a spreadsheet would not know it for a time."""
        return "" if time is None else datetime.fromtimestamp(time, self._zone).isoformat(" ")[:19]

    def _number(self, value: float, decimals: int) -> str:
        return f"{value:.{decimals}f}".replace(".", self._point)


def _kind(simulated: bool) -> str:
    return "simulated" if simulated else "real"

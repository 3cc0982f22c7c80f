"""The words and figures of reports, for a building and for a field."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from darp_ros.fleet.words import CAUSES
from darp_ros.site.history_records import DONE_SHARE, MissionRecord


class Words(NamedTuple):
    """What a report calls the things of one kind of site."""

    floor: str
    whole: str
    room: str
    place: str
    tool: str
    keep_outs: str
    causes: Mapping[str, str]

    def cause(self, cause: str) -> str:
        """What is left for this cause, as a sentence. A later release may have recorded one that is not known here."""
        if cause == "to_do":
            return "Still to do"
        return f"{self.floor.capitalize()} {self.causes.get(cause, cause.replace('_', ' '))}"


_OF_RECORDS = {"outside_area": "of these rooms that lies outside the area"}
_BUILDING = Words("floor", "all the floor", "room", "Map", "tool width", "Keep-outs", CAUSES | _OF_RECORDS)
_FIELD_CAUSES = {"too_tight": "too near the edge or a zone that is kept clear", "cut_off": "that no robot can get to"}
_FIELD = Words("ground", "the whole field", "lawn", "Field", "swath", "Zones kept clear", CAUSES | _FIELD_CAUSES)


def words_for(is_field: bool) -> Words:
    """The words of a field, or of a building."""
    return _FIELD if is_field else _BUILDING


def left_words(mission: MissionRecord, cause: str) -> str:
    """What a recorded mission has left for this cause. Nothing is still to do in one that is over."""
    words = words_for(mission.is_field)
    if cause == "to_do" and not mission.state.is_open:
        return f"{words.floor.capitalize()} that the mission had not got to"
    return words.cause(cause)


def percent(part: float) -> str:
    """A share with one decimal. It is not rounded up to the whole, nor to the share from which a room is done."""
    if part < 1:
        part = min(part, (DONE_SHARE if part < DONE_SHARE else 1) - 0.001)
    return f"{part:.1%}"


def square_metres(area: float, decimals: int = 1) -> str:
    """An area with its unit."""
    return f"{area:,.{decimals}f} m²"


def duration(seconds: float) -> str:
    """A time to the second, or from an hour on to the minute."""
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes // 60:,} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min {seconds} s"

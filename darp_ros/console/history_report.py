"""Reports from the history: of a period, and of one mission. A simulated run is in none of the figures of real work."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, tzinfo
from html import escape
from typing import NamedTuple

from darp_ros.console.report_page import headline, mission_headline, name, note, page, row, small, table
from darp_ros.console.report_words import Words, duration, left_words, percent, square_metres, words_for
from darp_ros.site.history_records import DONE_SHARE, MissionRecord, RecordState, RoomRecord, Skip

_RESULTS = {
    RecordState.RUNNING: "Under way",
    RecordState.PAUSED: "Paused",
    RecordState.DONE: "Finished",
    RecordState.RESET: "Reset",
    RecordState.CUT_SHORT: "Cut short",
}
_ALWAYS_LEFT = ("too_tight", "missed")  # every mission has some of these, which the list of a period need not repeat


class Heading(NamedTuple):
    """The site that a report is of, and when it is made."""

    site: str | None
    zone: tzinfo
    now: float

    def time(self, time: float) -> str:
        """A time of the site, to the minute."""
        day, _, hour = datetime.fromtimestamp(time, self.zone).isoformat().partition("T")
        return f"<time><span>{day}</span> {hour[:5]}</time>"

    def page(self, subject: str, words: Words, parts: Sequence[str]) -> bytes:
        """The whole report on this subject."""
        title = ", ".join(filter(None, ["Coverage report", self.site, subject]))
        subtitle = " · ".join(filter(None, [self.site and name(self.site), subject]))
        method = small(
            f"Covered is the share of the {words.floor} that the robots can reach. A {words.room} is done once "
            f"{DONE_SHARE:.0%} of that is covered. The figures are estimated from the positions that the robots "
            "reported, and are no more exact than those."
        )
        made = small(f"Made on {self.time(self.now)}. All times are those of {escape(str(self.zone))}.")
        return page(title, subtitle, [*parts, method, made])


def encode_period_report(
    missions: Sequence[MissionRecord], skips: Sequence[Skip], first: date, last: date, heading: Heading
) -> bytes:
    """The missions and skips, which are given newest first, of the days from the first to the last."""
    words = words_for(any(mission.is_field for mission in missions))
    real, simulated = (
        ([one for one in reversed(missions) if one.simulated is kind], [one for one in skips if one.simulated is kind])
        for kind in (False, True)
    )
    parts = [_totals(*real), *_lists(*real, words, heading)]
    if not real[0]:
        parts.append(note("No real mission has run in this period."))
    if any(simulated):
        parts.append("<section>")
        parts.append(note(f"What follows is a simulation, and no proof of work: no {words.floor} was covered."))
        parts += [*_lists(*simulated, words, heading, "Simulated "), "</section>"]
    return heading.page(str(first) if first == last else f"{first} to {last}", words, parts)


def encode_mission_report(mission: MissionRecord, heading: Heading) -> bytes:
    """All that is recorded of one mission."""
    words = words_for(mission.is_field)
    parts = []
    if mission.simulated:
        parts.append(note(f"This is a simulation: no {words.floor} was covered."))
    if mission.state is not RecordState.DONE:
        parts.append(note(f"The mission {'is' if mission.state.is_open else 'was'} not finished."))
    facts = {
        "Job": mission.job and name(mission.job),
        "Takes up what was left by": mission.follows and f"mission {mission.follows}",
        "Started": heading.time(mission.started),
        "Ended": mission.ended and heading.time(mission.ended),
        "Result": _RESULTS[mission.state],
        "Robots": ", ".join(map(name, mission.robots)),
    }
    rooms = [
        row(name(room.name), square_metres(room.area), _share(room), heading.time(room.done) if room.done else "")
        for room in mission.rooms
    ]
    left = [row(escape(left_words(mission, cause)), square_metres(area, 2)) for cause, area in mission.left.items()]
    events = [
        row(name(event.message[:1].upper() + event.message[1:]), heading.time(event.time)) for event in mission.events
    ]
    room = words.room.capitalize()
    parts += [
        mission_headline(words, mission.covered, mission.floor_covered, mission.area, mission.elapsed),
        table("Mission", [row(label, str(value)) for label, value in facts.items() if value]),
        table(f"{room}s", rooms, room, f"{words.floor.capitalize()} in reach", "Covered", "Done"),
        table("Left, and why", left),
        table("Events", events, "What", "When"),
    ]
    return heading.page(f"mission {mission.id}", words, parts)


def _totals(missions: Sequence[MissionRecord], skips: Sequence[Skip]) -> str:
    finished = sum(mission.state is RecordState.DONE for mission in missions)
    figures = {
        "Missions finished": f"{finished:,} of {len(missions):,}",
        "Area covered": square_metres(sum(mission.area for mission in missions), 0),
        "Time, without pauses": duration(sum(mission.elapsed for mission in missions)),
        "Starts skipped": f"{len(skips):,}",
    }
    return headline(figures)


def _lists(
    missions: Sequence[MissionRecord], skips: Sequence[Skip], words: Words, heading: Heading, prefix: str = ""
) -> list[str]:
    """The table of the rooms, and that of the missions and the skipped starts, the oldest first."""
    entries = [(mission.started, _mission_entry(mission, heading)) for mission in missions]
    entries += [(skip.due, _skip_entry(skip, heading)) for skip in skips]
    rooms = _room_rows(missions, heading)
    room_columns = (words.room.capitalize(), "In reach", "Times done", "Covered on average", "Last done")
    mission_rows = [markup for _, markup in sorted(entries, key=lambda entry: entry[0])]
    return [
        table(f"{prefix}{words.room}s".capitalize(), rooms, *room_columns),
        table(f"{prefix}missions".capitalize(), mission_rows, "Started", "Job", "Time", "Area", "Covered", "Result"),
    ]


def _room_rows(missions: Sequence[MissionRecord], heading: Heading) -> Iterator[str]:
    """A mission and those that take up what it has left are one attempt at a room."""
    first_of: dict[int | None, int] = {}
    attempts: dict[str, dict[int, RoomRecord]] = defaultdict(dict)
    for mission in missions:
        first = first_of[mission.id] = first_of.get(mission.follows, mission.id)
        for room in mission.rooms:
            earlier = attempts[room.name].get(first)
            attempts[room.name][first] = room._replace(done=earlier.done) if earlier and earlier.done else room
    for room_name, by_mission in attempts.items():
        rooms = list(by_mission.values())
        done = [room.done for room in rooms if room.done is not None]
        average = percent(sum(room.covered for room in rooms) / len(rooms))
        times = f"{len(done):,} of {len(rooms):,}"
        area = square_metres(next((room.area for room in reversed(rooms) if room.area), 0.0))
        yield row(name(room_name), area, times, average, heading.time(done[-1]) if done else "never")


def _mission_entry(mission: MissionRecord, heading: Heading) -> str:
    remarks = [f"No. {mission.id}, by {', '.join(map(name, mission.robots)) or 'no robot'}."]
    if mission.follows:
        remarks.append(f"It takes up what no. {mission.follows} has left.")
    if undone := [f"{name(room.name)} ({_share(room)})" for room in mission.rooms if room.covered < DONE_SHARE]:
        remarks.append(f"Not done: {', '.join(undone)}.")
    remarks += [
        f"{escape(left_words(mission, cause))}: {square_metres(area, 2)}."
        for cause, area in mission.left.items()
        if cause not in _ALWAYS_LEFT or (cause == "missed" and mission.covered < DONE_SHARE)
    ]
    result = _result(_RESULTS[mission.state], is_trouble=mission.state in (RecordState.RESET, RecordState.CUT_SHORT))
    figures = duration(mission.elapsed), square_metres(mission.area), percent(mission.covered)
    return _entry(row(heading.time(mission.started), name(mission.job), *figures, result), " ".join(remarks))


def _skip_entry(skip: Skip, heading: Heading) -> str:
    head = row(heading.time(skip.due), name(skip.job), "", "", "", _result("Skipped", is_trouble=True))
    return _entry(head, f"Not started: {name(skip.reason)}.")


def _entry(head: str, remark: str) -> str:
    return f'<tbody class="entry">{head}<tr class="remark"><td colspan="6">{remark}</td></tr></tbody>'


def _result(words: str, is_trouble: bool) -> str:
    return f'<span class="trouble">{words}</span>' if is_trouble else words


def _share(room: RoomRecord) -> str:
    return percent(room.covered) if room.area else "out of reach"

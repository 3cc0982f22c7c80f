"""Reports from the history: of a period, and of one mission. A simulated run is in none of the figures of real work."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, tzinfo
from html import escape
from typing import NamedTuple

from darp_ros.console.buttons import with_buttons
from darp_ros.console.report_page import headline, mission_headline, name, note, page, row, small, table
from darp_ros.console.report_words import Words, duration, left_words, percent, square_metres, words_for
from darp_ros.site.history_records import DONE_SHARE, MissionRecord, RecordState, RoomRecord, Skip

_RESULTS = {  # of a mission that is not complete
    RecordState.RUNNING: "Under way",
    RecordState.PAUSED: "Paused",
    RecordState.DONE: "Partly done",
    RecordState.RESET: "Reset",
    RecordState.CUT_SHORT: "Cut short",
}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # strftime's would follow the computer's language
_ALWAYS_LEFT = ("too_tight", "missed")  # every mission has some of these, which the list of a period need not repeat


class Heading(NamedTuple):
    """The site that a report is of, and when it is made."""

    site: str | None
    zone: tzinfo
    now: float

    def time(self, time: float, with_weekday: bool = False) -> str:
        """A time of the site, to the minute."""
        moment = datetime.fromtimestamp(time, self.zone)
        day, _, hour = moment.isoformat().partition("T")
        weekday = f"{_WEEKDAYS[moment.weekday()]} " * with_weekday
        return f"<time>{_unbroken(weekday + day)} {hour[:5]}</time>"

    def page(self, subject: str, words: Words, parts: Sequence[str], has_rooms: bool) -> bytes:
        """The whole report on this subject."""
        title = ", ".join(filter(None, ["Coverage report", self.site, subject]))
        subtitle = " · ".join(filter(None, [self.site and name(self.site), _unbroken(subject)]))
        of_rooms = f", in each {words.room} too; a {words.room} is then done" * has_rooms
        method = small(
            f"Covered is the share of the {words.floor} that the robots can reach. A mission is finished if it ends "
            f"with {DONE_SHARE:.0%} of that covered{of_rooms}. The figures are estimated from the positions that the "
            "robots reported, and are no more exact than those."
        )
        made = small(f"Made on {self.time(self.now)}. The time zone is {escape(str(self.zone))}.")
        return page(title, subtitle, [*parts, f"<footer>{method}{made}</footer>"])


def encode_period_report(
    missions: Sequence[MissionRecord], skips: Sequence[Skip], first: date, last: date, heading: Heading
) -> bytes:
    """The missions and skips, which are given newest first, of the days from the first to the last."""
    words = words_for(any(mission.is_field for mission in missions))
    real, simulated = (
        ([one for one in reversed(missions) if one.simulated is kind], [one for one in skips if one.simulated is kind])
        for kind in (False, True)
    )
    parts = [_totals(*real) if real[0] else note("No real mission has run in this period.")]
    parts += _lists(*real, words, heading)
    if any(simulated):
        parts.append("<section>")
        parts.append(note(f"What follows is a simulation, and no proof of work: no {words.floor} was covered."))
        parts += [*_lists(*simulated, words, heading, "Simulated "), "</section>"]
    subject = str(first) if first == last else f"{first} to {last}"
    return heading.page(subject, words, parts, any(mission.rooms for mission in missions))


def encode_mission_report(mission: MissionRecord, heading: Heading) -> bytes:
    """All that is recorded of one mission."""
    words = words_for(mission.is_field)
    parts = []
    if mission.simulated:
        parts.append(note(f"This is a simulation: no {words.floor} was covered."))
    if not mission.is_complete:
        parts.append(note(f"The mission {'is' if mission.state.is_open else 'was'} not finished."))
    facts = {
        "Job": mission.job and name(mission.job),
        "Takes up what was left by": mission.follows and f"mission {mission.follows}",
        "Started": heading.time(mission.started, with_weekday=True),
        "Ended": mission.ended and heading.time(mission.ended, with_weekday=True),
        "Result": _result(mission),
        "Robots": ", ".join(map(name, mission.robots)),
    }
    rooms = [
        row(name(room.name), square_metres(room.area), _share(room), _when_done(room, heading))
        for room in mission.rooms
    ]
    left = [
        row(escape(left_words(mission, cause)), _unbroken(square_metres(area, 2)))
        for cause, area in mission.left.items()
    ]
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
    return heading.page(f"{'simulated ' * mission.simulated}mission {mission.id}", words, parts, bool(rooms))


def _totals(missions: Sequence[MissionRecord], skips: Sequence[Skip]) -> str:
    """A mission and those that take up what it has left count as one."""
    first_of = _first_of(missions)
    finished = {first_of[mission.id] for mission in missions if mission.is_complete}
    figures = {
        "Missions finished": f"{len(finished):,} of {len(set(first_of.values())):,}",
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
    # The first column's name is on each printed page, and so tells there too what is simulated.
    room, mission = (f"{prefix}{noun}".capitalize() for noun in (words.room, "mission"))
    mission_rows = [markup for _, markup in sorted(entries, key=lambda entry: entry[0])]
    return [
        table(f"{room}s", rooms, room, "In reach", "Times done", "Covered on average", "Last done"),
        table(f"{mission}s", mission_rows, mission, "Time", "Area", "Covered", "Result"),
    ]


def _first_of(missions: Sequence[MissionRecord]) -> dict[int | None, int]:
    """For each id, that of the mission with which its work began. They are given oldest first."""
    first_of: dict[int | None, int] = {}
    for mission in missions:
        first_of[mission.id] = first_of.get(mission.follows, mission.id)
    return first_of


def _room_rows(missions: Sequence[MissionRecord], heading: Heading) -> Iterator[str]:
    """A mission and those that take up what it has left are one attempt at a room."""
    first_of = _first_of(missions)
    attempts: dict[str, dict[int, RoomRecord]] = defaultdict(dict)
    for mission in missions:
        first = first_of[mission.id]
        for room in mission.rooms:
            if not _was_done_before(room):  # that may have been in another period
                attempts[room.name][first] = room
    for room_name, by_mission in attempts.items():
        rooms = list(by_mission.values())
        done = [room.done for room in rooms if room.done is not None]
        average = percent(sum(room.covered for room in rooms) / len(rooms))
        times = f"{len(done):,} of {len(rooms):,}"
        area = square_metres(next((room.area for room in reversed(rooms) if room.area), 0.0))
        last = heading.time(done[-1]) if done else _trouble("not done")
        yield row(name(room_name), area, times if len(done) == len(rooms) else _trouble(times), average, last)


def _mission_entry(mission: MissionRecord, heading: Heading) -> str:
    remarks = [f"No. {mission.id}, by {', '.join(map(name, mission.robots)) or 'no robot'}."]
    if mission.follows:
        remarks.append(f"It takes up what no. {mission.follows} has left.")
    if undone := [f"{name(room.name)} ({_share(room)})" for room in mission.rooms if room.covered < DONE_SHARE]:
        remarks.append(f"Not done: {', '.join(undone)}.")
    remarks += [
        f"{escape(left_words(mission, cause))}: {_unbroken(square_metres(area, 2))}."
        for cause, area in mission.left.items()
        if cause not in _ALWAYS_LEFT or (cause == "missed" and mission.covered < DONE_SHARE)
    ]
    figures = duration(mission.elapsed), square_metres(mission.area), percent(mission.covered), _result(mission)
    return _entry(row(_start(mission.started, mission.job, heading), *figures), " ".join(remarks))


def _skip_entry(skip: Skip, heading: Heading) -> str:
    head = row(_start(skip.due, skip.job, heading), "", "", "", _trouble("Skipped"))
    return _entry(head, f"Not started: {name(with_buttons(skip.reason))}.")


def _entry(head: str, remark: str) -> str:
    return f'<tbody class="entry">{head}<tr class="remark"><td colspan="5">{remark}</td></tr></tbody>'


def _start(time: float, job: str, heading: Heading) -> str:
    return heading.time(time, with_weekday=True) + (f" · {name(job)}" if job else "")


def _result(mission: MissionRecord) -> str:
    if mission.is_complete:
        return "Finished"
    return _RESULTS[mission.state] if mission.state.is_open else _trouble(_RESULTS[mission.state])


def _when_done(room: RoomRecord, heading: Heading) -> str:
    if room.done is not None:
        return heading.time(room.done)
    return "before" if _was_done_before(room) else _trouble("not done")


def _was_done_before(room: RoomRecord) -> bool:
    """Whether the mission that this one follows had got it done."""
    return room.done is None and room.covered >= DONE_SHARE


def _trouble(words: str) -> str:
    return f'<span class="trouble">{words}</span>'


def _unbroken(words: str) -> str:
    return f'<span class="unbroken">{words}</span>'


def _share(room: RoomRecord) -> str:
    return percent(room.covered) if room.area else "out of reach"

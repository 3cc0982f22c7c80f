"""The record of a mission while it is still being written."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from darp_ros.fleet import words
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.room_progress import RoomFigures
from darp_ros.fleet.states import Intent
from darp_ros.site.history_records import DONE_SHARE, Event, MissionRecord, RecordState, RoomRecord

MOST_EVENTS = 500  # a map that is still being built may call for a plan every few seconds
_BEGINNINGS = (Why.STARTING, Why.CARRYING_ON)
_INTENTS = {
    Intent.RUN: (RecordState.RUNNING, "resumed", "resumed"),
    Intent.PAUSE: (RecordState.PAUSED, "paused", "paused"),
    Intent.GO_HOME: (RecordState.RUNNING, "going_home", "sent home"),
    Intent.WAIT_AT_HOME: (RecordState.PAUSED, "waiting_at_home", "waiting at home"),
}
_ENDINGS = {
    RecordState.DONE: ("done", "done"),
    RecordState.RESET: ("reset", "reset before it was finished"),
    RecordState.CUT_SHORT: ("cut_short", "cut short, as the planner stopped"),
}


class Draft:
    """A mission and its `record`, which is replaced only when something has changed."""

    def __init__(self, mission: Mission, record: MissionRecord) -> None:
        self.mission = mission
        self.record = record
        self._events_taken = 0
        self._intent = Intent.RUN
        self._failure: BaseException | None = None

    def add(self, event: Event) -> None:
        """Add an event."""
        self.record = with_event(self.record, event)

    def take_news(self, now: float, workers: Iterable[str] = ()) -> None:
        """Take what has happened since the last call, and the names of the robots that are given floor."""
        mission = self.mission
        for _, reason in mission.events[self._events_taken :]:
            if reason.why not in _BEGINNINGS:
                self.add(Event(now, reason.why.name.lower(), reason.robot, f"replanned: {words.reasons([reason])}"))
        self._events_taken = len(mission.events)
        if mission.intent is not self._intent and not mission.has_ended:
            self._intent = mission.intent
            state, kind, message = _INTENTS[mission.intent]
            self.record = with_event(replace(self.record, state=state), Event(now, kind, "", message))
        failure = mission.planning.failure
        if failure and failure is not self._failure:
            self.add(Event(now, "failed", "", f"stopped, as planning failed: {words.failure(failure)}"))
        self._failure = failure
        if newcomers := [name for name in workers if name not in self.record.robots]:
            self.record = replace(self.record, robots=(*self.record.robots, *newcomers))

    def take_figures(self, now: float) -> None:
        """Take the time and the coverage."""
        mission, record = self.mission, self.record
        covered, _ = mission.coverage.figures()
        room_map = mission.coverage.floor.rooms
        names = {room.name for room in room_map.rooms.rooms} if room_map else set()
        outside = {cut.name: cut.outside for cut in room_map.area_cuts if cut.is_asked} if room_map else {}
        left = mission.left() | {"outside_area": sum(outside.values())}
        newer = replace(
            record,
            elapsed=max(round(mission.elapsed - record.elapsed_before), 0),
            covered=round(covered, 4),
            floor_covered=round(mission.coverage.floor_covered, 4),
            area=max(round(mission.coverage.covered_area - record.area_before, 2), 0.0),
            left={cause: round(area, 2) for cause, area in left.items() if round(area, 2)},
            rooms=_rooms(record.rooms, _of_whole_rooms(mission.rooms, outside), names, now),
        )
        if newer != record:
            self.record = replace(newer, updated=max(now, record.updated))


def with_event(record: MissionRecord, event: Event) -> MissionRecord:
    """The record with one event more. Of too many, the first and the last are kept."""
    events = (*record.events, event)
    if len(events) > MOST_EVENTS:
        middle = MOST_EVENTS // 2
        gap = Event(events[middle].time, "left_out", "", "some events are left out here")
        events = (*events[:middle], gap, *events[middle + 2 :])
    # A clock that is set back must not end a mission before it began.
    return replace(record, events=events, updated=max(event.time, record.updated))


def ended(record: MissionRecord, state: RecordState, now: float) -> MissionRecord:
    """The record of a mission that has ended so."""
    kind, message = _ENDINGS[state]
    return with_event(replace(record, state=state), Event(now, kind, "", message))


def following(record: MissionRecord, before: MissionRecord) -> MissionRecord:
    """A new record, as that of a mission which takes up what one before it has left."""
    return replace(
        record,
        follows=before.id,
        job=before.job,
        elapsed_before=before.elapsed_before + before.elapsed,
        area_before=before.area_before + before.area,
        rooms=tuple(room._replace(done=None) for room in before.rooms),
    )


def _of_whole_rooms(figures: Sequence[RoomFigures], outside: Mapping[str, float]) -> list[RoomFigures]:
    """With the square metres that a drawn area leaves out, as a corner of a room is no proof that the room is done."""
    by_name = {room.name: room for room in figures}
    for name, more in outside.items():
        _, area, covered = by_name.get(name, RoomFigures(name, 0.0, 0.0))
        by_name[name] = RoomFigures(name, area + more, covered * area / (area + more))
    return list(by_name.values())


def _rooms(
    recorded: Sequence[RoomRecord], figures: Sequence[RoomFigures], names: Collection[str], now: float
) -> tuple[RoomRecord, ...]:
    """The rooms as they are now, and then those that were worked in before they were dropped from the choice.

    One that is no longer among the site's `names` has been renamed or joined, and its floor counts for another.
    """
    earlier = {room.name: room for room in recorded}
    rooms = []
    for name, area, covered in figures:
        before = earlier.pop(name, RoomRecord(name, 0.0, 0.0))
        room = RoomRecord(name, round(area, 2), round(covered, 4))
        if room.covered >= DONE_SHARE:
            room = room._replace(done=before.done if before.covered >= DONE_SHARE else now)
        rooms.append(room)
    return (*rooms, *(room for room in earlier.values() if room.covered and room.name in names))

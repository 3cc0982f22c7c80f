"""Keeping a record of each of a station's missions."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from darp_ros.fleet.mission import Mission
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.states import Intent
from darp_ros.fleet.station import Station
from darp_ros.model.floor import Pattern
from darp_ros.site.history import History
from darp_ros.site.history_draft import Draft, ended, following, with_event
from darp_ros.site.history_records import Event, MissionRecord, RecordState

TRIP_HOME = -1  # the number of a mission that was begun only to bring the team home, and is no work until it runs
_WRITE_EVERY = 5.0  # seconds, for progress alone
_RESUMABLE = 10  # of the newest records; a state file that could not be written holds an earlier mission


class Recorder:
    """It follows one station, and reads the disk only when it is made. `clock` gives seconds since 1970.

    A mission carries the id of its record through the state file, so one that is taken up after a restart goes on in
    the same record.
    """

    def __init__(
        self, history: History, station: Station[Any], simulated: bool, clock: Callable[[], float] = time.time
    ) -> None:
        self._history = history
        self._station = station
        self._simulated = simulated
        self._clock = clock
        self._mission: Mission | None = None  # as of the last step
        self._draft: Draft | None = None  # until that has ended
        self._done: MissionRecord | None = None  # and from then on
        self._written_at = -math.inf
        self._earlier: dict[int, MissionRecord] = {}
        for listed in history.missions(limit=_RESUMABLE, simulated=simulated):
            record = history.mission(listed.id) or listed
            if record.state.is_open:  # its planner was killed
                record = ended(record, RecordState.CUT_SHORT, record.updated)
                history.update(record)
            self._earlier[record.id] = record

    def step(self, job: str = "") -> None:
        """Bring the record up to date. Call it after each tick and each command, with the name of the job in force."""
        mission = self._station.mission
        if mission is not None and mission.number == TRIP_HOME and mission.intent is not Intent.RUN:
            mission = None
        if mission is not self._mission:
            self._end(RecordState.RESET)
            before, self._done = self._done, None
            self._mission = mission
            if mission is not None:
                self._begin(mission, job, before)
        if self._draft is not None:
            self._follow(self._draft)

    def close(self) -> None:
        """Record that a mission under way is cut short."""
        self._end(RecordState.CUT_SHORT if self._station.mission is self._mission else RecordState.RESET)

    def _begin(self, mission: Mission, job: str, before: MissionRecord | None) -> None:
        earlier = self._earlier.pop(mission.number, None)
        if earlier is None:
            # One that was recalled when it had ended already belongs to a time that nobody knows.
            if mission.events:
                self._draft = Draft(mission, self._new_record(mission, job, before))
        elif mission.has_ended and earlier.state is RecordState.DONE:
            self._done = earlier
        elif mission.has_ended:  # its end had reached the state file, but not yet the history
            self._draft = Draft(mission, replace(earlier, events=earlier.events[:-1]))
            self._end(RecordState.DONE, earlier.updated)
        else:
            self._draft = Draft(mission, self._taken_up(earlier))
        self._written_at = -math.inf

    def _new_record(self, mission: Mission, job: str, before: MissionRecord | None) -> MissionRecord:
        now = self._clock()
        is_field = mission.coverage.floor.pattern is not Pattern.ROOMS
        record = MissionRecord(0, self._simulated, now, now, job=job, is_field=is_field)
        if before is not None and mission.events[0].reason.why is Why.ON_REQUEST:
            record = following(record, before)
        record = with_event(record, Event(now, "started", "", "started"))
        if mission.events[0].reason.why is Why.CARRYING_ON and mission.number != TRIP_HOME:
            record = self._taken_up(record)  # its planner was killed before it had written both files
        record = self._history.add(record)
        mission.number = record.id
        return record

    def _taken_up(self, record: MissionRecord) -> MissionRecord:
        restart = Event(self._clock(), "restarted", "", "taken up again after a restart of the planner")
        return with_event(replace(record, state=RecordState.RUNNING), restart)

    def _follow(self, draft: Draft) -> None:
        station, written = self._station, draft.record
        draft.take_news(self._clock(), [robot.name for robot in station.fleet.workers] if station.fleet else ())
        if draft.mission.has_ended:
            self._end(RecordState.DONE)
        elif draft.record is not written or station.now >= self._written_at + _WRITE_EVERY:
            self._written_at = station.now
            draft.take_figures(self._clock())
            if draft.record is not written:  # a team that stands must not wear out the disk
                self._history.update(draft.record)

    def _end(self, state: RecordState, time: float | None = None) -> None:
        """Close the open record, if there is one. A mission that has ended is done, whatever has come since."""
        draft, self._draft = self._draft, None
        if draft is None:
            return
        time = self._clock() if time is None else time
        draft.take_news(time)
        draft.take_figures(time)
        record = ended(draft.record, RecordState.DONE if draft.mission.has_ended else state, time)
        self._history.update(record)
        self._done = record if draft.mission.has_ended else None

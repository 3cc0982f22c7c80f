"""Starting each job at its time, once, or recording why it was not started."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, tzinfo
from typing import Any

from darp_ros.fleet.commands import Answer
from darp_ros.fleet.status import answer_message
from darp_ros.model.errors import InputError
from darp_ros.site.history import History
from darp_ros.site.schedule import DAY, Start, next_start, starts_between
from darp_ros.site.starter import Starter

GRACE = 300.0  # seconds after its time for which a job may still start
_LOOKS_BACK = 62 * DAY  # for starts that were missed; a clock that is set for the first time jumps by decades
_NOTES_EVERY = 600.0  # seconds
_ALL_ARE_HEARD_WITHIN = 30.0  # seconds from the planner's start
_LAST_CALL = 60.0  # seconds before the end of the grace, from when a job goes without the robots that are missing

_WAS_DOWN = "the planner was not running at that time"
_PASSED_OVER = "the clock jumped past its time, or the planner stood still"
_TAKEN = "it had been started once already, before a restart or before the clock was set back"
_UNSAVED = "the history could not be written, so it might have started twice"
_FINAL = {Answer.IS_PAUSED: "the team was paused", Answer.IS_UNDER_WAY: "the mission before it had not ended"}


class Scheduler:
    """It watches the clock for the starts of the station's schedule. Call `step` a few times a second.

    The history has each start that was taken or turned down, and until when the clock was watched.
    """

    def __init__(
        self, starter: Starter, history: History, zone: tzinfo, simulated: bool, clock: Callable[[], float]
    ) -> None:
        self._starter = starter
        self._history = history
        self._zone = zone
        self._simulated = simulated
        self._clock = clock
        self._began = clock()
        self._schedule = starter.jobs.schedule
        noted = history.watched_until(simulated)
        # With no history on a disk, nothing tells whether the last run of the planner has taken a start.
        self._noted = noted if noted is not None else self._began - (GRACE if history.path else 0.0)
        self._watched_until = min(self._noted, self._began)
        self._next = next_start(self._schedule, zone, self._watched_until)
        self._due: dict[Start, str] = {}  # each with what it waits for
        self._claimed: set[Start] = set()
        self._has_news = noted is None  # for the history, beside the passing of time

    def step(self) -> None:
        """Start or skip what is due."""
        now = self._clock()
        self._watch_until(now)
        for start in list(self._due):
            if start.moment > now or not start.is_in(self._schedule) or self._settle(start, now):
                del self._due[start]
                self._has_news = True
        if not self._due and (self._has_news or now > self._noted + _NOTES_EVERY):
            self._note(now)

    def status(self) -> dict[str, Any]:
        """The keys that the schedule adds to the status. They show an edit at once, and do not wait for a step."""
        schedule = self._starter.jobs.schedule
        waiting = [start for start in self._due if start.is_in(schedule)]
        start = waiting[0] if waiting else next_start(schedule, self._zone, self._watched_until)
        time = start and datetime.fromtimestamp(start.moment, self._zone).isoformat()
        home_at = self._starter.home_at
        return {"next_start": start and {"job": start.job, "time": time}, "home_by": home_at and home_at.isoformat()}

    def close(self) -> None:
        """Note until when the clock was watched. A start that still waits is left to the next run."""
        if not self._due and self._watched_until > self._noted:
            self._note(self._watched_until)

    def _watch_until(self, now: float) -> None:
        """Collect the starts since the last look. An edit counts from now on, so it starts nothing that is past."""
        has_come = self._next is not None and self._next.moment <= now
        if has_come:
            for start in starts_between(self._schedule, self._zone, max(self._watched_until, now - _LOOKS_BACK), now):
                # A clock that was behind passes once more over times that have been watched.
                if start.moment > min(self._noted, now - GRACE):
                    self._due.setdefault(start, _WAS_DOWN if start.moment < self._began else _PASSED_OVER)
        schedule = self._starter.jobs.schedule
        is_edited = schedule != self._schedule
        if has_come or is_edited or now < self._watched_until:
            self._schedule = schedule
            self._next = next_start(schedule, self._zone, now)
        self._has_news |= is_edited
        self._watched_until = now

    def _settle(self, start: Start, now: float) -> bool:
        """Start a job or skip it, unless it has to wait for something. Returns whether that is settled."""
        if self._history.has_saved(self._slot(start, "skipped")):
            return True
        if start not in self._claimed and self._history.has_saved(self._slot(start)):
            self._record(start, _TAKEN)
            return True
        if now > start.moment + GRACE:
            # It is not claimed, as the clock may be wrong: then its true time is yet to come.
            self._record(start, self._due[start])
            return True
        try:
            self._due[start] = self._try_to_start(start, now)
        except InputError as error:
            self._history.claim(self._slot(start, "skipped"))
            self._record(start, str(error))
            return True
        if not self._due[start]:
            self._claimed.discard(start)
        return not self._due[start]

    def _try_to_start(self, start: Start, now: float) -> str:
        """Returns what the job has to wait for, or "" once it runs. Raises InputError if it is to be skipped."""
        station = self._starter.station
        job = self._starter.jobs.named(start.job)
        refusal = station.refusal_to_begin(attended=False)
        if refusal in _FINAL:  # to start a little later, when the operator lifts the pause, would take them by surprise
            raise InputError(_FINAL[refusal])
        if refusal:
            return answer_message(station, refusal)
        self._starter.changes_for(job, start.moment)
        is_early = station.now < _ALL_ARE_HEARD_WITHIN and now < start.moment + GRACE - _LAST_CALL
        if station.inputs.missing and is_early:
            return f"waiting for {', '.join(station.inputs.missing)}"
        if start not in self._claimed:
            if not self._history.claim(self._slot(start)):
                raise InputError(_TAKEN)
            self._claimed.add(start)
        if not self._history.has_saved(self._slot(start)):
            return _UNSAVED
        answer = self._starter.start_unattended(job, start.moment)
        if not answer.success:
            raise InputError(answer_message(station, answer))
        return ""

    def _slot(self, start: Start, outcome: str = "started") -> str:
        return f"{'simulated' if self._simulated else 'real'} {outcome} {start.local:%Y-%m-%d %H:%M} {start.job}"

    def _record(self, start: Start, reason: str) -> None:
        self._history.record_skip(start.job, start.moment, reason, self._simulated)

    def _note(self, moment: float) -> None:
        self._has_news = False
        self._noted = moment
        self._history.watch_until(moment, self._simulated)

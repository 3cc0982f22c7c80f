"""A site's history. What is recorded waits in memory until a thread has written it, so no disk stalls the planner."""

from __future__ import annotations

import logging
import threading
import time
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from darp_ros.model.errors import DarpError
from darp_ros.site.history_file import HistoryFile
from darp_ros.site.history_records import ALL_TIME, Claim, Entry, LastDone, MissionRecord, Period, Skip, Watched

NO_LIMIT = 2**62
_RETRY_AFTER = 1.0  # seconds
_CLOSES_WITHIN = 5.0  # seconds

_log = logging.getLogger(__name__)

Kind = TypeVar("Kind", MissionRecord, Skip)


class History:
    """The missions, the skipped starts and the scheduled starts that were taken. With no path it is kept in memory.

    `missions`, `mission`, `skips` and `last_done` are for any thread, and may wait for the disk; their answers include
    what has yet to be written. The other methods are for the planner's thread, and never touch the disk.
    """

    def __init__(self, path: Path | None = None, read_only: bool = False) -> None:
        self.path = path
        self.problem = ""  # why records wait in memory
        self._file = HistoryFile(path, read_only)
        self._claims = self._file.claims()
        self._watched = self._file.watched()
        self._runs = Counter(self._file.runs())
        self._changed = threading.Condition()
        self._unwritten: dict[Hashable, Entry] = {}
        self._is_writing = False
        self._is_closed = False
        self._newest_id = max((mission.id for mission in self.missions(limit=1)), default=0)
        self._file.keep_reserve()

    def add(self, mission: MissionRecord) -> MissionRecord:
        """Record a new mission. Returns it with the id that it has been given."""
        self._newest_id += 1
        if mission.follows is None:
            self._runs[mission.job, mission.simulated] += 1
        mission = replace(mission, id=self._newest_id)
        self.update(mission)
        return mission

    def update(self, mission: MissionRecord) -> None:
        """Replace the record of this id."""
        self._put((MissionRecord, mission.id), mission)

    def record_skip(self, job: str, due: float, reason: str, simulated: bool) -> None:
        """Record that a scheduled start has not happened."""
        self._put((Skip, job, due, simulated), Skip(job, due, simulated, reason, self._newest_id))

    def claim(self, slot: str) -> bool:
        """Take a scheduled start. False if it has been taken before."""
        if slot in self._claims:
            return False
        self._claims.add(slot)
        self._put((Claim, slot), Claim(slot))
        return True

    def has_saved(self, slot: str) -> bool:
        """Whether a claim is on the disk, so that no later process can take the same start."""
        with self._changed:
            return slot in self._claims and (Claim, slot) not in self._unwritten

    def watch_until(self, moment: float, simulated: bool) -> None:
        """Record that the schedule has been followed up to this time."""
        self._watched[simulated] = moment
        self._put((Watched, simulated), Watched(simulated, moment))

    def watched_until(self, simulated: bool) -> float | None:
        """The time up to which the schedule has been followed, if it ever has."""
        return self._watched.get(simulated)

    def runs_of(self, job: str, simulated: bool = False) -> int:
        """How many missions of this job have been begun."""
        return self._runs[job, simulated]

    def missions(
        self, period: Period = ALL_TIME, before: int = NO_LIMIT, limit: int = NO_LIMIT, simulated: bool | None = None
    ) -> list[MissionRecord]:
        """Those that began in the period and have a lower id, the newest first. Only `mission` is sure to have events.

        The order is that of the ids, which no step of the clock can upset.
        """
        waiting = [one for one in self._waiting(MissionRecord) if period.holds(one.started) and one.id < before]
        by_id = {one.id: one for one in self._file.missions(period, before, limit, simulated)}
        by_id |= {one.id: one for one in waiting if simulated in (None, one.simulated)}
        return [by_id[number] for number in sorted(by_id, reverse=True)[:limit]]

    def mission(self, number: int) -> MissionRecord | None:
        """The one with this id, and its events."""
        waiting = [one for one in self._waiting(MissionRecord) if one.id == number]
        return waiting[0] if waiting else self._file.mission(number)

    def skips(self, period: Period = ALL_TIME) -> list[Skip]:
        """Those that were due in the period, the newest first."""
        waiting = [skip for skip in self._waiting(Skip) if period.holds(skip.due)]
        by_key = {(skip.due, skip.job, skip.simulated): skip for skip in self._file.skips(period) + waiting}
        return [by_key[key] for key in sorted(by_key, reverse=True)]

    def last_done(self) -> list[LastDone]:
        """For each room, the newest real mission that got it done, and apart from that the newest simulated one."""
        waiting = [
            LastDone(room.name, one.simulated, one.id, room.done, room.covered)
            for one in self._waiting(MissionRecord)
            for room in one.rooms
            if room.done is not None
        ]
        entries = sorted(self._file.last_done() + waiting, key=lambda entry: entry.mission)
        return sorted({(entry.name, entry.simulated): entry for entry in entries}.values())

    def wait(self, seconds: float | None = None) -> bool:
        """Return once all is written, or after so many seconds. True if it is."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._unwritten, seconds)

    def close(self) -> None:
        """Write what waits, if the disk takes it within a few seconds."""
        is_written = self.wait(_CLOSES_WITHIN)
        self._is_closed = True
        if is_written:
            self._file.close()
        else:
            _log.error(f"the newest records are lost, as {self.path} could not be written")

    def _waiting(self, kind: type[Kind]) -> list[Kind]:
        """Ask for these before the file, or a record that is written in between would be in neither."""
        with self._changed:
            return [entry for entry in self._unwritten.values() if isinstance(entry, kind)]

    def _put(self, key: Hashable, entry: Entry) -> None:
        with self._changed:
            self._unwritten[key] = entry
            if not self._is_writing:
                self._is_writing = True
                threading.Thread(target=self._write_all, name="history", daemon=True).start()

    def _write_all(self) -> None:
        while batch := self._next_batch():
            try:
                self._file.write(batch.values())
            except DarpError as error:
                self.problem = f"{error}. The records wait in memory; do not stop the planner until they are written"
                time.sleep(_RETRY_AFTER)
                continue
            with self._changed:
                self.problem = ""
                self._unwritten = {key: entry for key, entry in self._unwritten.items() if entry is not batch.get(key)}
                self._changed.notify_all()

    def _next_batch(self) -> dict[Hashable, Entry]:
        with self._changed:
            batch = {} if self._is_closed else dict(self._unwritten)
            self._is_writing = bool(batch)
            return batch

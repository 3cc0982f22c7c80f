"""Running one job on a station: its start, its bearing, and the hour by which all are home."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Any

from darp_ros.fleet.commands import Answer
from darp_ros.fleet.station import Station
from darp_ros.fleet.status import answer_message
from darp_ros.formats.jobs import job_in, job_text, jobs_in
from darp_ros.model.errors import InputError, about
from darp_ros.model.named_jobs import Jobs, NamedJob
from darp_ros.model.rooms import Rooms
from darp_ros.site.history import History
from darp_ros.site.schedule import next_time

_LEAST_INSIDE = 0.1  # of a room's floor outside the area; a drawn edge may well run a little into the next room


class Starter:
    """It puts a job in force by the station's parameter `job`, which the state file keeps over a restart."""

    def __init__(
        self, station: Station[Any], history: History, zone: tzinfo, simulated: bool, clock: Callable[[], float]
    ) -> None:
        self.station = station
        self._history = history
        self._zone = zone
        self._simulated = simulated
        self._clock = clock
        self._judged: tuple[object, ...] = (None, None)
        self._warnings: list[str] = []

    @property
    def jobs(self) -> Jobs:
        """The jobs and the schedule as they are now."""
        return jobs_in(self.station.inputs.values.get("jobs", ""))

    @property
    def in_force(self) -> NamedJob | None:
        """The job of the mission, or of the next one."""
        return job_in(self.station.inputs.values.get("job", ""))

    @property
    def home_at(self) -> datetime | None:
        """By when the mission under way is to be home."""
        job, mission = self.in_force, self.station.mission
        return job.home_at.astimezone(self._zone) if job and job.home_at and mission and not mission.has_ended else None

    @property
    def warnings(self) -> list[str]:
        """A sentence for each job that could not start with the rooms and the team as they are now."""
        values, floor = self.station.inputs.values, self.station.inputs.floor
        if values is not self._judged[0] or floor is not self._judged[1]:
            self._judged = (values, floor)
            flaws = {job.name: self.flaw_of(job) for job in self.jobs.jobs}
            self._warnings = [f"the job {name!r} cannot start: {flaw}" for name, flaw in flaws.items() if flaw]
        return self._warnings

    def flaw_of(self, job: NamedJob) -> str:
        """Why a job does not suit the rooms or the team, if it does not. It never runs with a room left out."""
        floor = self.station.inputs.floor
        if floor is None:
            return ""
        try:
            job.laid_over(floor.rooms.own if floor.rooms else floor.lawns or Rooms())
        except InputError as error:
            return str(error)
        for cut in floor.rooms.area_cuts if floor.rooms else ():
            if cut.name in job.choice() and cut.inside < _LEAST_INSIDE * cut.outside:
                return f"{cut.name!r} lies outside the area that the work is limited to; delete or widen that"
        team = self.station.inputs.values["robots"]
        for room in job.rooms:
            if strangers := [name for name in room.robots or () if name not in team]:
                return f"it has {room.name!r} for {strangers[0]!r}, which is not in the team"
        return ""

    def start(self, name: str | None, cover: Sequence[str] | None = None, in_order: bool = False) -> str:
        """Start a job on the operator's word, or these rooms, or with neither those that are chosen now.

        Returns the answer in words, or raises InputError and changes nothing.
        """
        if name is not None:
            with about(f"the job {name!r} cannot start"):
                changes = self.changes_for(self.jobs.named(name), self._clock())
        elif cover is not None:
            chosen = NamedJob.of(cover).choice()
            changes = {"cover": list(chosen), "job": job_text(NamedJob(in_order=in_order and len(chosen) > 1))}
        else:
            changes = {"job": ""} if self.in_force and self.in_force.name else {}
        answer = self.station.begin(changes, attended=True)
        if not answer.success:
            raise InputError(answer_message(self.station, answer))
        self.step()
        return answer_message(self.station, answer)

    def start_unattended(self, job: NamedJob, due: float) -> Answer:
        """Start a job that was due at this moment. Raises InputError if it does not suit the site."""
        answer = self.station.begin(self.changes_for(job, due), attended=False)
        self.step()
        return answer

    def changes_for(self, job: NamedJob, start: float) -> dict[str, Any]:
        """The parameters for the next run of a job. Raises InputError for a flaw, or if its time is up."""
        if flaw := self.flaw_of(job):
            raise InputError(flaw)
        run = self._timed(job.after_runs(self._history.runs_of(job.name, self._simulated)), start)
        if run.home_at and run.home_at.timestamp() <= self._clock():
            raise InputError(f"all were to be home by {run.home_at:%H:%M}")
        # The console plans its previews at quick, which is no choice of the operator's.
        return {"job": job_text(run), "effort": self.station.inputs.startup["effort"]}

    def step(self) -> None:
        """Tell the mission how long it has. That is told anew each time, so it follows any step of the clock."""
        job, mission = self.in_force, self.station.mission
        if job is None or mission is None or (job.home_by is None and job.home_at is None):
            return
        if job.home_at is None:
            if not mission.has_ended:
                self._put_in_force(self._timed(job, self._clock()))
            return
        seconds = job.home_at.timestamp() - self._clock()
        if not mission.has_ended:
            mission.be_home_within(seconds)
        elif mission.is_out_of_time or seconds <= 0:
            # The hour has been kept. An operator who now takes up what is left means the team to work.
            self._put_in_force(replace(job, home_at=None, home_by=None))

    def _timed(self, job: NamedJob, start: float) -> NamedJob:
        return job if job.home_by is None else replace(job, home_at=next_time(job.home_by, self._zone, start))

    def _put_in_force(self, job: NamedJob) -> None:
        with suppress(InputError):  # rooms that a new map does not suit, of which the status tells
            self.station.inputs.set_values({"job": job_text(job)})

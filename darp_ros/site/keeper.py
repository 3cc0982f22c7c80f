"""What makes a station's missions those of a site."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from darp_ros.fleet.commands import Answer, Command
from darp_ros.fleet.states import Intent
from darp_ros.fleet.station import Station
from darp_ros.site.folder import SiteFolder
from darp_ros.site.history import History
from darp_ros.site.recorder import TRIP_HOME, Recorder
from darp_ros.site.scheduler import Scheduler
from darp_ros.site.starter import Starter
from darp_ros.site.zones_of_time import local_zone


class Keeper:
    """The keeper of a station's history and schedule. With no folder, they last as long as the process.

    `clock` gives the seconds since 1970.
    """

    def __init__(
        self,
        station: Station[Any],
        folder: SiteFolder | None,
        simulated: bool,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._folder = folder
        self._simulated = simulated
        self._clock = clock
        zone = folder.zone if folder else local_zone()
        self.history = History(folder.history_path if folder else None)
        self._starter = Starter(station, self.history, zone, simulated, clock)
        self._scheduler = Scheduler(self._starter, self.history, zone, simulated, clock)
        self._recorder = Recorder(self.history, station, simulated, clock)
        self._was_paused = True  # before the last trip home. After a restart that is not known

    @property
    def errors(self) -> dict[str, str]:
        """What is wrong, as `status_document` takes it."""
        return {"history": self.history.problem, "jobs": "; ".join(self._starter.warnings)}

    def step(self) -> None:
        """Call it after each of the station's ticks. A mission is recorded before a job takes its place."""
        self._record()
        self._end_trip_home()
        self._scheduler.step()
        self._starter.step()
        self._record()

    def command(self, command: Command, robot: str = "") -> Answer:
        """As the station's own, with the record up to date before a mission is dropped."""
        if command is not Command.PAUSE:
            self._record()
        station = self._starter.station
        is_idle, is_paused = station.mission is None and not station.memory.has_mission, station.is_paused
        answer = station.command(command, robot)
        if is_idle and answer is Answer.GOING_HOME and station.mission:
            station.mission.number = TRIP_HOME
            self._was_paused = is_paused
        self._record()
        return answer

    def start(self, job: str | None, cover: Sequence[str] | None = None, in_order: bool = False) -> str:
        """As `Starter.start`."""
        self._record()
        message = self._starter.start(job, cover, in_order)
        self._record()
        return message

    def status(self) -> dict[str, Any]:
        """The keys that a site adds to the status."""
        site = self._folder.name if self._folder else None
        return {"site": site, "simulated": self._simulated} | self._scheduler.status()

    def take_station(self, station: Station[Any]) -> None:
        """Go over to another station."""
        self._recorder.close()
        self._starter.station = station
        self._recorder = Recorder(self.history, station, self._simulated, self._clock)

    def close(self) -> None:
        """Write what waits. The folder stays with whoever opened it."""
        self._scheduler.close()
        self._recorder.close()
        self.history.close()

    def _end_trip_home(self) -> None:
        """On a site, leave a team that was only sent home as it was before, so that it skips no job for that."""
        station = self._starter.station
        mission = station.mission
        if self._folder and mission and mission.number == TRIP_HOME and mission.intent is Intent.WAIT_AT_HOME:
            if self._was_paused:
                station.command(Command.PAUSE)
            station.command(Command.RESET)

    def _record(self) -> None:
        job = self._starter.in_force
        self._recorder.step(job.name if job else "")

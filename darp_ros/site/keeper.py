"""What makes a station's missions those of a site."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from darp_ros.fleet.commands import Answer, Command
from darp_ros.fleet.station import Station
from darp_ros.formats.jobs import job_in
from darp_ros.site.folder import SiteFolder
from darp_ros.site.history import History
from darp_ros.site.recorder import Recorder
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
        self.folder = folder
        self.simulated = simulated
        self.clock = clock
        self.zone = folder.zone if folder else local_zone()
        self.history = History(folder.history_path if folder else None)
        self._attach(station)

    @property
    def errors(self) -> dict[str, str]:
        """What is wrong, as `status_document` takes it."""
        return {"history": self.history.problem}

    def step(self) -> None:
        """Call it after each of the station's ticks."""
        self._record()

    def command(self, command: Command, robot: str = "") -> Answer:
        """As the station's own, with the record up to date before a mission is dropped."""
        if command is not Command.PAUSE:
            self._record()
        answer = self.station.command(command, robot)
        self._record()
        return answer

    def status(self) -> dict[str, Any]:
        """The keys that a site adds to the status."""
        return {"site": self.folder.name if self.folder else None, "simulated": self.simulated}

    def take_station(self, station: Station[Any]) -> None:
        """Go over to another station."""
        self._recorder.close()
        self._attach(station)

    def close(self) -> None:
        """Write what waits. The folder stays with whoever opened it."""
        self._recorder.close()
        self.history.close()

    def _attach(self, station: Station[Any]) -> None:
        self.station = station
        self._recorder = Recorder(self.history, station, self.simulated, self.clock)

    def _record(self) -> None:
        job = job_in(self.station.inputs.values.get("job", ""))
        self._recorder.step(job.name if job else "")

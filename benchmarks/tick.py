"""Processor time on the planner's own thread, while 20 robots drive on 4000 x 4000 pixels.

The mission begins with its first plan, keeps a state file, and loses a robot, whose floor is planned anew.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from growth import SETTINGS
from measuring import print_head, print_row
from terrains import place_team, warehouse

from darp_ros.fleet.replanner import Replanner
from darp_ros.fleet.rest_of_job import Planned, plan_for_driving
from darp_ros.fleet.station import Station
from darp_ros.fleet.status import status_document
from darp_ros.formats.state_file import BackgroundStateFile
from darp_ros.model.job import Job, Progress
from darp_ros.model.mission_settings import Supervision
from darp_ros.simulation.rehearsal import InlineWorker
from darp_ros.simulation.scenario import Scenario
from darp_ros.simulation.team_loop import TeamLoop

TICKS = 600
FAILS_AT = 10.0  # seconds
PLANNING_TICKS = 25


class TimedStation(Station):
    """A station that notes the milliseconds of each tick, with the `plan` that follows it."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.times: list[float] = []

    def tick(self, clock: float) -> dict:
        self.times.append(0.0)
        return self._timed(super().tick, clock)

    def plan(self) -> None:
        self._timed(super().plan)
        if len(self.times) % 2:
            self._timed(status_document, self)  # on every second tick, as in the node

    def _timed(self, call: Callable[..., Any], *arguments: Any) -> Any:
        began = time.thread_time()
        result = call(*arguments)
        self.times[-1] += 1000 * (time.thread_time() - began)
        return result


def plan_briefly(job: Job, progress: Progress) -> Planned:
    """A better division would not change the ticks."""
    return plan_for_driving(replace(job, effort=0.01), progress)


def measure(docked: bool, state_file: Path) -> list[float]:
    """Milliseconds for each tick. The planning is done between ticks, and is not counted."""
    floor = warehouse(4000)
    starts = {robot.name: (*robot.start, 0.0) for robot in place_team(floor, SETTINGS, 20, docked)}
    supervision = Supervision(autostart=True, state_file=str(state_file))
    scenario = Scenario(floor, SETTINGS, starts, supervision=supervision, failures={"robot20": FAILS_AT})
    worker = InlineWorker()
    loop = TeamLoop(scenario, worker)
    station = TimedStation(loop.inputs, Replanner(plan_briefly, worker), count(1), BackgroundStateFile)
    loop.station = station
    for tick in range(TICKS):
        loop.step()
        if tick % PLANNING_TICKS == 0:
            worker.finish()
    station.shut_down()
    if station.planned is None or station.planned.job.todo is None or not state_file.exists():
        raise RuntimeError("the mission was to be planned anew, and saved")
    return station.times


def main() -> None:
    print_head("starts", "median", "99th percentile", "longest")
    for docked in (False, True):
        with TemporaryDirectory() as folder:
            figures = np.percentile(measure(docked, Path(folder, "state.json")), [50, 99, 100])
        print_row("docked" if docked else "spread", *(f"{figure:.1f} ms" for figure in figures))


if __name__ == "__main__":
    main()

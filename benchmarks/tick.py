"""Processor time of the planner's tick and its status, while 20 robots drive on 4000 x 4000 pixels."""

from __future__ import annotations

import time

import numpy as np
from growth import SETTINGS
from measuring import print_head, print_row
from terrains import place_team, warehouse

from darp_ros.fleet.status import status_document
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario

TICKS = 600


def measure(docked: bool) -> list[float]:
    """Milliseconds for each tick. The status is made on every second one, as in the node."""
    floor = warehouse(4000)
    starts = {robot.name: (*robot.start, 0.0) for robot in place_team(floor, SETTINGS, 20, docked)}
    run, times = Rehearsal(Scenario(floor, SETTINGS, starts)), []
    tick = run.station.tick

    def timed(now: float) -> dict:
        began, orders = time.process_time(), tick(now)
        if len(times) % 2:
            status_document(run.station)
        times.append(1000 * (time.process_time() - began))
        return orders

    run.station.tick = timed
    run.run(until=lambda: len(times) >= TICKS)
    return times


def main() -> None:
    print_head("starts", "median", "99th percentile", "longest")
    for docked in (False, True):
        figures = np.percentile(measure(docked), [50, 99, 100])
        print_row("docked" if docked else "spread", *(f"{figure:.1f} ms" for figure in figures))


if __name__ == "__main__":
    main()

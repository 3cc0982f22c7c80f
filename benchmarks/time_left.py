"""How far `time_left` is from the truth, in a fleet's first mission and in its second."""

from __future__ import annotations

import argparse
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from measuring import print_head, print_row
from terrains import place_team

from darp_ros import DarpError, load_map
from darp_ros.fleet.commands import Command
from darp_ros.fleet.states import MissionState
from darp_ros.fleet.status import status_document
from darp_ros.formats.bundled import bundled
from darp_ros.formats.team import load_team
from darp_ros.model.arrays import Floats
from darp_ros.model.mission_settings import Disturbances
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario, scenario_of

LAST_SECONDS = 10.0  # are left out, as `time_left` is in whole seconds, and one of them is a tenth or more there
FIGURES = ("median error", "within 10%", "within 25%", "the same, in the worst mission", "rough")
CASES = {
    "calm": Disturbances(),
    "people": Disturbances(people=3),
    "batteries": Disturbances(battery_life=120, charge_time=60),
    "people and batteries": Disturbances(people=3, battery_life=120, charge_time=60),
}


class Reading(NamedTuple):
    """What the status said at one moment. `time_left` is infinite where it gave none."""

    time: float
    time_left: float
    is_rough: bool


def scenario_on(map_file: str | None) -> Scenario:
    """The example's three robots: in their flat, or docked together on another map."""
    team = load_team(bundled("example/team.yaml"))
    if map_file is None:
        return scenario_of(team, team.floor(), {})
    floor = load_map(map_file)
    robots = place_team(floor, team.settings, len(team.members), docked=True)
    return Scenario(floor, team.settings, {robot.name: (*robot.start, 0.0) for robot in robots})


def readings_of(run: Rehearsal) -> list[Reading]:
    """Run a mission to its end, and read the status once a second."""
    readings: list[Reading] = []

    def read() -> bool:
        if run.world.steps % round(1 / run.world.dt) == 0 and run.station.mission:
            status = status_document(run.station)
            time_left = math.inf if status["time_left"] is None else status["time_left"]
            readings.append(Reading(run.world.time, time_left, status["time_left_is_rough"]))
        return False

    run.run(until=read)
    return readings


def errors_of(readings: list[Reading], end: float) -> Floats:
    """For each reading of a mission that ended at that moment, its error over the truth, and whether it was rough."""
    times, said, rough = np.array(readings, float).T
    true = end - times
    counts = true > LAST_SECONDS
    return np.column_stack([np.abs(said[counts] - true[counts]) / true[counts], rough[counts]])


def figures_of(missions: list[Floats]) -> list[str]:
    """The FIGURES of some missions' errors."""
    errors, rough = np.vstack(missions).T
    worst = min(np.mean(mission[:, 0] <= 0.25) for mission in missions)
    parts = (np.median(errors), np.mean(errors <= 0.1), np.mean(errors <= 0.25), worst, rough.mean())
    return [f"{part:.0%}" for part in parts]


def begin_again(run: Rehearsal) -> None:
    """Start another mission with the same fleet, charged and at home."""
    run.act(Command.RESET)
    run.start_over()
    run.act(Command.RESUME)


def measure_case(name: str, scenario: Scenario, seeds: int) -> None:
    """Print a row for the first missions of so many fleets, and one for their second. Only people make them differ."""
    missions: dict[str, list[Floats]] = {"first": [], "second": []}
    for seed in range(seeds if scenario.disturbances.people else 1):
        run = Rehearsal(replace(scenario, disturbances=replace(scenario.disturbances, seed=seed)))
        for errors in missions.values():
            readings = readings_of(run)
            if run.state is not MissionState.DONE:
                raise DarpError(f"a mission of the case '{name}' did not finish, with the seed {seed}")
            errors.append(errors_of(readings, run.world.time))
            begin_again(run)
    for mission, errors in missions.items():
        print_row(name, mission, *figures_of(errors))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", nargs="?", help="a map's YAML file; by default the example flat")
    parser.add_argument("--seeds", type=int, default=8, help="how many walks of the people are tried")
    arguments = parser.parse_args()
    try:
        scenario = scenario_on(arguments.map)
        print(f"The last {LAST_SECONDS:.0f} s of each mission are left out.")
        print_head("case", "mission", *FIGURES)
        for name, disturbances in CASES.items():
            measure_case(name, replace(scenario, disturbances=disturbances), arguments.seeds)
    except DarpError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()

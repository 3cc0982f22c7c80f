"""Simulated seconds for each processor second of a rehearsal, on a generated floor or on a map that is given."""

from __future__ import annotations

import argparse
import time
from typing import NamedTuple

from measuring import print_head, print_row
from terrains import warehouse

from darp_ros import Floor, Settings, load_map
from darp_ros.model.mission_settings import Disturbances
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario

SECONDS = 200.0  # long enough for the team on batteries to come home and set out again
SETTINGS = Settings(tool_width=0.4, robot_radius=0.25, speed=0.8)
_ALONG_TWO_WALLS = [(1.0 + 0.9 * n, 1.0) for n in range(10)] + [(1.0, 2.4 + 0.9 * n) for n in range(10)]
_BLOCK = [(1.0 + 0.7 * column, 1.0 + 0.7 * row) for column in range(4) for row in range(3)]


class Team(NamedTuple):
    """Where the robots start, and what disturbs them."""

    starts: list[tuple[float, float]]
    disturbances: Disturbances


TEAMS = {
    "3 robots": Team(_ALONG_TWO_WALLS[:9:3], Disturbances()),
    "3 robots with scans": Team(_ALONG_TWO_WALLS[:9:3], Disturbances(pose_drift=0.05)),
    "12 docked": Team(_BLOCK, Disturbances()),
    "20 on batteries": Team(_ALONG_TWO_WALLS, Disturbances(battery_life=150, charge_time=60)),
}


def rehearsal_of(floor: Floor, team: Team) -> Rehearsal:
    """A rehearsal that has its first plan."""
    starts = {f"robot{number}": (x, y, 0.0) for number, (x, y) in enumerate(team.starts, 1)}
    return Rehearsal(Scenario(floor, SETTINGS, starts, disturbances=team.disturbances))


def speed_of(run: Rehearsal, seconds: float) -> float:
    """Simulated seconds for each processor second. Every plan but the first counts."""
    began = time.process_time()
    run.run(until=lambda: run.world.time >= seconds)
    return run.world.time / (time.process_time() - began)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", nargs="?", help="a map with room for robots along the first 11 m of both axes")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="simulated for each team")
    parser.add_argument("--repeats", type=int, default=3, help="of which the fastest counts")
    arguments = parser.parse_args()
    floor = load_map(arguments.map) if arguments.map else warehouse(460)
    print_head("team", "simulated seconds for each processor second")
    for name, team in TEAMS.items():
        speeds = [speed_of(rehearsal_of(floor, team), arguments.seconds) for _ in range(arguments.repeats)]
        print_row(name, f"{max(speeds):.1f}")


if __name__ == "__main__":
    main()

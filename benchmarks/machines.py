"""Time and peak memory of `darp plan` for machines of real shapes and for mixed teams, imports and files included."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from measuring import megabytes, print_head, print_row
from PIL import Image
from terrains import depot, warehouse

from darp_ros import Floor


def _oblong(nose: float, tail: float, half: float, **settings: object) -> dict[str, Any]:
    return {"footprint": [[nose, half], [-tail, half], [-tail, -half], [nose, -half]], **settings}


SKID_STEER = _oblong(0.5, 0.5, 0.33, tool_width=0.66, speed=1.0, allow_reversing=True)
SCRUBBER = _oblong(1.0, 0.3, 0.35, tool_width=0.7, tool_offset=[0.4, 0], speed=1.0, turn_rate=0.8, allow_reversing=True)
TRICYCLE = SCRUBBER | {"min_turning_radius": 0.7, "allow_reversing": False}
SWEEPER = {"robot_radius": 0.45, "tool_width": 0.9, "speed": 0.8}
VACUUM = {"robot_radius": 0.17, "tool_width": 0.34, "speed": 0.4}
TEAMS = {
    "depot, 3 skid-steers": [SKID_STEER] * 3,
    "depot, 2 scrubbers": [SCRUBBER] * 2,
    "depot, a scrubber and 3 vacuums": [SCRUBBER, *[VACUUM] * 3],
    "depot, 2 sweepers and 3 vacuums": [*[SWEEPER] * 2, *[VACUUM] * 3],
    "warehouse, 3 scrubbers": [SCRUBBER] * 3,
    "warehouse, 2 tricycles": [TRICYCLE] * 2,
}
SHIPPED = Path(__file__).resolve().parents[1] / "config/teams"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teams", nargs="*", type=Path, metavar="TEAM", help="team files, in place of the usual cases")
    teams = parser.parse_args().teams
    print_head("case", "coverage", "of all the floor", "makespan", "balance", "processor time", "peak memory")
    with tempfile.TemporaryDirectory() as folder:
        for name, team in [(team.stem, team) for team in teams] or _usual_cases(Path(folder)):
            print_row(name, *_measure(team, Path(folder) / "plan.json"))


def _usual_cases(folder: Path) -> Iterator[tuple[str, Path]]:
    maps = {"depot": _save(depot(), folder / "depot.yaml"), "warehouse": _save(warehouse(800), folder / "hall.yaml")}
    for name, machines in TEAMS.items():
        robots = [own | {"name": f"robot{n}", "start": [1.5 + 2 * n, 2.0, 0]} for n, own in enumerate(machines)]
        team = {"format": 1, "map": str(maps[name.split(",")[0]]), "robots": robots}
        (folder / "team.yaml").write_text(json.dumps(team))
        yield name, folder / "team.yaml"
    for name in ("scrubber_and_vacuums.yaml", "mower.yaml"):
        yield f"`{name}`", SHIPPED / name


def _save(floor: Floor, path: Path) -> Path:
    Image.fromarray(np.where(floor.free[::-1], 254, 0).astype(np.uint8)).save(path.with_suffix(".png"))
    thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    place = {"image": path.with_suffix(".png").name, "resolution": floor.resolution, "origin": [0, 0, 0]}
    path.write_text(json.dumps(place | thresholds))
    return path


def _measure(team: Path, output: Path) -> list[str]:
    command = [sys.executable, "-m", "darp_ros.cli", "plan", "--team", str(team), "--output", str(output)]
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            errors.seek(0)
            sys.exit(errors.read())
    plan = json.loads(output.read_text())
    return [
        f"{plan['coverage']:.1%}",
        f"{plan['floor_coverage']:.1%}",
        f"{plan['makespan']:,.0f} s",
        f"{plan['makespan'] / fmean(robot['time'] for robot in plan['robots']):.2f}",
        f"{usage.ru_utime + usage.ru_stime:.1f} s",
        megabytes(usage),
    ]


if __name__ == "__main__":
    main()

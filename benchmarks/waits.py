"""How long an operator waits for a plan, and a team for a replan, beside an earlier release in the same run."""

from __future__ import annotations

import argparse
import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from measuring import print_head, print_row
from one_plan import covered_part
from replans import Replan, next_plan, with_keep_out, with_lost_robot
from terrains import depot, place_team, warehouse

from darp_ros import Floor, Robot, Settings, load_team
from darp_ros.model.job import Job

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "fd2b664"
SHARED_SETTINGS = ("tool_width", "robot_radius", "safety_margin", "overlap", "speed", "turn_rate", "effort")
LARGE = Settings(tool_width=0.6, robot_radius=0.3, speed=0.8)


class Case(NamedTuple):
    name: str
    floor: Floor
    robots: Sequence[Robot]
    settings: Settings


class Figures(NamedTuple):
    seconds: float
    makespan: float
    covered: float
    megabytes: float


def planned_by(tree: Path, job: Job) -> Figures:
    """The figures of the package in that folder, in a process of its own."""
    floor, options = job.floor, {name: getattr(job.settings, name) for name in SHARED_SETTINGS}
    rest = {"homes": job.homes, "todo": job.todo, "effort": job.effort}
    answer = subprocess.run(
        [sys.executable, ROOT / "benchmarks/one_plan.py"],
        input=pickle.dumps(
            (floor.free, floor.resolution, floor.origin, [one.start for one in job.robots], options, rest)
        ),
        env=os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        check=True,
    )
    return Figures(*json.loads(answer.stdout))


def compare(title: str, release: Path, cases: Sequence[Case], repeats: int) -> list[tuple[Figures, Figures]]:
    """Plan each case by the release and by this code in turn, and count the quickest run of each."""
    print_head(title, "release", "now", "as fast", "makespan", "coverage", "peak memory")
    pairs = []
    for case in cases:
        job = Job(case.floor, tuple(case.robots), case.settings)
        runs = [(planned_by(release, job), planned_by(ROOT, job)) for _ in range(repeats)]
        pairs.append((min(old for old, _ in runs), min(new for _, new in runs)))
        print_comparison(case.name, pairs[-1:])
    if len(cases) > 1:
        print_comparison("all", pairs)
    return pairs


def print_comparison(name: str, pairs: Sequence[tuple[Figures, Figures]]) -> None:
    """A row with the sums of the times, and the means of the changes."""
    before, now = sum(old.seconds for old, _ in pairs), sum(new.seconds for _, new in pairs)
    print_row(
        name,
        f"{before:.2f} s",
        f"{now:.2f} s",
        f"{before / now:.2f}",
        f"{fmean(new.makespan / old.makespan - 1 for old, new in pairs):+.1%}",
        f"{fmean(100 * (new.covered - old.covered) for old, new in pairs):+.2f} points",
        f"{max(new.megabytes for _, new in pairs):,.0f} MB",
    )


class ReplanRow(NamedTuple):
    """A replan, the release's plan of the same job, and the first plans of both."""

    replan: Replan
    releases: Figures
    releases_first: Figures
    first: Figures


def compare_replans(
    release: Path, cases: Sequence[Case], firsts: Sequence[tuple[Figures, Figures]], repeats: int
) -> None:
    """Replans beside the first plans of both for their speed, and beside the release's replans for their worth."""
    speeds = ("as fast as the release's first plan", "as its replan", "as our first plan")
    print_head("replan", "after", "plan", "in force", *speeds, "makespan", "coverage")
    for cause, trouble in (("a keep-out", with_keep_out), ("a lost robot", with_lost_robot)):
        rows = []
        for case, first_plans in zip(cases, firsts, strict=True):
            if len(case.robots) < 2:
                continue
            scenario = trouble(case.floor, case.robots, case.settings)
            if replans := [replan for _ in range(repeats) if (replan := next_plan(scenario))]:
                replan = min(replans, key=lambda one: one.seconds)
                rows.append(ReplanRow(replan, planned_by(release, replan.job), *first_plans))
                print_replans(case.name, cause, rows[-1:])
        if len(rows) > 1:
            print_replans("all", cause, rows)


def print_replans(name: str, cause: str, rows: Sequence[ReplanRow]) -> None:
    """A row with the sums of the times, and the means of the changes."""
    seconds = sum(row.replan.seconds for row in rows)
    coverage = fmean(covered_part(row.replan.job, row.replan.plan) - row.releases.covered for row in rows)
    print_row(
        name,
        cause,
        f"{seconds:.2f} s",
        f"{sum(row.replan.in_force for row in rows):.2f} s",
        f"{sum(row.releases_first.seconds for row in rows) / seconds:.1f}",
        f"{sum(row.releases.seconds for row in rows) / seconds:.1f}",
        f"{sum(row.first.seconds for row in rows) / seconds:.1f}",
        f"{fmean(row.replan.plan.makespan / row.releases.makespan - 1 for row in rows):+.1%}",
        f"{100 * coverage:+.2f} points",
    )


def case_of(path: Path) -> Case:
    team = load_team(path)
    return Case(path.stem, team.floor(), team.robots(), team.settings)


def generated(name: str, floor: Floor, robots: int) -> Case:
    return Case(name, floor, place_team(floor, LARGE, robots, docked=False), LARGE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teams", nargs="*", type=Path, metavar="TEAM", help="a team file of round robots, with its map")
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT", help="the release")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each plan")
    parser.add_argument("--only", choices=("normal", "quick", "replans", "large"), help="one of the tables")
    arguments = parser.parse_args()
    cases = [case_of(path) for path in arguments.teams] or [
        case_of(ROOT / "config/example/team.yaml")._replace(name="example"),
        generated("depot", depot(), 4),
        generated("warehouse", warehouse(1265), 6),
    ]
    archive = subprocess.run(["git", "archive", arguments.against, "darp_ros"], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        parser.exit(2, f"this needs a clone whose history has the commit {arguments.against}\n")

    with tempfile.TemporaryDirectory() as folder:
        release, only, repeats = Path(folder), arguments.only, arguments.repeats
        subprocess.run(["tar", "-x", "-C", release], input=archive.stdout, check=True)
        if only in (None, "normal", "replans"):
            firsts = compare("normal plan", release, cases, repeats)
        if only in (None, "replans"):
            compare_replans(release, cases, firsts, repeats)
        if only in (None, "quick"):
            quick = [case._replace(settings=replace(case.settings, effort="quick")) for case in cases]
            compare("quick plan", release, quick, repeats)
        if only in (None, "large"):
            compare("large floor", release, [generated("4000², 20 robots", warehouse(4000), 20)], repeats)


if __name__ == "__main__":
    main()

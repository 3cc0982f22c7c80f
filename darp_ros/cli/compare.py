"""Plan each of some cases by each of some methods, and write the figures as CSV."""

from __future__ import annotations

import argparse
import csv
import io
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from darp_ros.cli.progress import progress_bar
from darp_ros.console.history_csv import as_text_cell
from darp_ros.formats.team import Team, load_team
from darp_ros.formats.values import as_option
from darp_ros.formats.writing import check_outputs, write_files
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.plan import Plan
from darp_ros.model.settings import Settings, options
from darp_ros.site.ground import read_ground

_VARIED = ("division", "tour", "effort")
COLUMNS = (
    *("case", *_VARIED, "result", "robots", "makespan_s", "mean_time_s", "coverage", "floor_coverage"),
    *("length_m", "transit_m", "turns", "perfect", "planning_s", "message"),
)

# In the table, where other figures have two. Rounded before that, a printed one could differ from `darp plan`'s.
_DECIMALS = {"coverage": 4, "floor_coverage": 4, "planning_s": 3}

Row = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `darp compare`."""
    parser.add_argument("cases", metavar="TEAM", nargs="+", help="a team file that names its map or field")
    methods = parser.add_argument_group("methods", "Each may be repeated. By default a case has its team file's.")
    for name in _VARIED:
        option = options(Settings)[name]
        methods.add_argument(f"--{name}", metavar="|".join(option.forms), action="append", help=option.help)
    parser.add_argument("--output", metavar="FILE.csv", type=Path, required=True, help="the table to write")


def run(arguments: argparse.Namespace) -> None:
    """Plan each case by each combination. After each plan, save the table so far and print a line."""
    if arguments.output.suffix.lower() != ".csv":  # as in `--output *.yaml`
        raise InputError(f"--output must name a .csv file, not {arguments.output}")
    check_outputs([arguments.output], map(Path, arguments.cases))
    choices = {
        name: [as_option(f"--{name}", text, options(Settings)[name]) for text in texts]
        for name in _VARIED
        if (texts := getattr(arguments, name))
    }
    rows = []
    for case, *values in product(arguments.cases, *choices.values()):
        rows.append(_row(case, dict(zip(choices, values, strict=True))))
        write_files({arguments.output: _encode(rows)})
        print(_line(rows[-1]), flush=True)
    print(f"\n{sum(row['result'] == 'planned' for row in rows)} of {len(rows)} planned; see {arguments.output}")


def _row(case: str, given: dict[str, str]) -> Row:
    """Whatever goes wrong with one plan must not cost the others."""
    row: Row = {"case": case, **given}
    try:
        team = load_team(case)
        team = replace(team, settings=team.settings.overridden(given))
        row |= {name: getattr(team.settings, name) for name in _VARIED} | {"robots": len(team.members)}
        return row | _planned(team)
    except Exception as error:
        return row | {"result": "failed", "message": str(error) if isinstance(error, DarpError) else repr(error)}


def _planned(team: Team) -> Row:
    # Imported here so that help and mistakes in the input need not wait for scipy.
    from darp_ros.planning.methods.loading import load_methods
    from darp_ros.tasks.planning import plan_ground

    if team.map is None:
        raise InputError("the team file names no map")
    ground = read_ground(team, live=False)
    floor = ground.team.laid_on(ground.bare_map)
    load_methods(team.settings)
    with progress_bar() as progress:
        began = time.process_time()
        plan = plan_ground(ground, floor, progress)
        seconds = time.process_time() - began
    return {"result": "planned", **_figures(plan), "planning_s": seconds, "message": "; ".join(plan.warnings)}


def _figures(plan: Plan) -> Row:
    length = sum(tour.length for tour in plan.tours)
    work = sum(ends - begins for tour in plan.tours for begins, ends in tour.spans)
    return {
        "makespan_s": plan.makespan,
        "mean_time_s": sum(tour.time for tour in plan.tours) / len(plan.tours),
        "coverage": plan.coverage,
        "floor_coverage": plan.floor_coverage,
        "length_m": length,
        "transit_m": max(length - work, 0.0),
        "turns": sum(tour.turns for tour in plan.tours),
        "perfect": int(plan.perfect),
    }


def _line(row: Row) -> str:
    subject = "  ".join(row[name] for name in ("case", *_VARIED) if name in row)
    if row["result"] == "failed":
        return f"{subject}: failed: {row['message']}"
    return f"{subject}: {row['coverage']:.1%} in {row['makespan_s']:.1f} s"


def _encode(rows: Sequence[Row]) -> bytes:
    table = io.StringIO()
    writer = csv.DictWriter(table, COLUMNS)
    writer.writeheader()
    writer.writerows({name: _cell(name, value) for name, value in row.items()} for row in rows)
    text = table.getvalue()
    # Excel needs the mark to read other scripts, and many a script of a researcher's trips over it.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _cell(name: str, value: object) -> object:
    if isinstance(value, float):
        return round(value, _DECIMALS.get(name, 2))
    return as_text_cell(" ".join(value.splitlines()), ",") if isinstance(value, str) else value

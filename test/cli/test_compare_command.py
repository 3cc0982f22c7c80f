"""`darp compare`, as a real process."""

import csv
import json

import pytest

from darp_ros import Plan
from darp_ros.cli.main import main

METHODS = """\
import os

def first(cells, robots):
    return [0] * len(cells)

def broken(cells, robots):
    raise ValueError("no luck;=1+1\\nat all")

def fatal(cells, robots):
    os._exit(9)
"""


@pytest.fixture
def rows(folder):
    (folder / "mine.py").write_text(METHODS)
    return lambda: list(csv.DictReader((folder / "out.csv").read_text("utf-8-sig").splitlines()))


def test_each_case_and_method_has_a_row_with_its_figures_or_its_cause(darp, folder, rows):
    (folder / "=Küche.yaml").write_text("robots: [{name: a, start: [0, 0]}]")
    methods = "--division balanced --division mine.py:first --division mine.py:broken --division mine.py:absent"
    result = darp(f"compare team.yaml =Küche.yaml {folder}/none.yaml {methods} --effort quick --output out.csv")
    assert (result.returncode, result.stderr, "2 of 12 planned" in result.stdout) == (0, "", True)
    ours, first, broken, absent, *others = rows()

    darp("plan --team team.yaml --effort quick --output plan.json")
    plan = json.loads((folder / "plan.json").read_text())
    assert float(ours["makespan_s"]) == pytest.approx(plan["makespan"], abs=0.01)
    assert float(ours["coverage"]) == pytest.approx(plan["coverage"], abs=0.0001)
    assert float(ours["length_m"]) == pytest.approx(sum(robot["length"] for robot in plan["robots"]), abs=0.01)
    assert [ours[key] for key in ("case", "tour", "effort", "robots")] == ["team.yaml", "stc", "quick", "2"]
    assert float(first["makespan_s"]) == pytest.approx(2 * float(first["mean_time_s"]), abs=0.02)
    assert "bob has nothing to cover" in first["message"]

    assert (broken["result"], broken["makespan_s"]) == ("failed", "")
    assert "ValueError: no luck;'=1+1 at all" in broken["message"]
    assert "has no function absent" in absent["message"]
    assert (others[0]["case"], others[0]["message"]) == ("'=Küche.yaml", "the team file names no map")
    assert (others[-1]["case"], others[-1]["result"]) == (f"{folder}/none.yaml", "failed")


def test_the_rows_so_far_outlast_the_process(darp, rows):
    assert darp("compare team.yaml --division mine.py:first --division mine.py:fatal --output out.csv").returncode == 9
    assert [row["result"] for row in rows()] == ["planned"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [("--output room.yaml", "must name a .csv file"), ("--tour best --output out.csv", "--tour must be one of stc")],
)
def test_bad_arguments_are_refused_before_any_plan(darp, flags, message):
    result = darp(f"compare team.yaml {flags}")
    assert (result.returncode, result.stdout, message in result.stderr) == (2, "", True)


def test_it_prints_the_figures_of_darp_plan(folder, rows, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(Plan, "coverage", 0.99646)  # by way of 0.9965, that would be 99.7%
    monkeypatch.setattr(Plan, "makespan", 10.746)
    for line in ("plan team.yaml", "compare team.yaml --output out.csv"):
        assert main([*line.split(), "--effort", "quick"]) == 0
        printed = capsys.readouterr().out
        assert ("99.6%" in printed, "10.7 s" in printed) == (True, True)
    assert [(row["coverage"], row["makespan_s"]) for row in rows()] == [("0.9965", "10.75")]

"""A user's own division and tour: what they are shown, what is made of their answers, and what is refused."""

import json
import runpy
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from darp_ros import (
    Floor,
    InputError,
    PlanningError,
    Robot,
    Room,
    Rooms,
    Settings,
    load_plan,
    load_team,
    plan_coverage,
    plan_field,
    save_plan,
    with_rooms,
)
from darp_ros.formats.team import encode_team
from darp_ros.geometry.polylines import subdivide

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
strips = runpy.run_path(str(EXAMPLES / "own_division.py"))["strips"]
nearest_first = runpy.run_path(str(EXAMPLES / "own_tour.py"))["nearest_first"]

GRID = Floor(np.ones((4, 8), bool), 1.0)
ON_GRID = Settings(tool_width=1.0, overlap=0.0, effort="quick")
PAIR = [Robot("left", (0.5, 0.5)), Robot("right", (7.5, 0.5), share=3)]
QUICK = Settings(effort="quick")
OBLONG = [[0.3, 0.15], [-0.1, 0.15], [-0.1, -0.15], [0.3, -0.15]]


def two_rooms(door=True):
    """Rooms of 3 x 3 m side by side, on a map that is shifted."""
    free = np.ones((60, 122), bool)
    free[: 40 if door else 60, 60:62] = False
    return Floor(free, 0.05, (10.0, 20.0, 0.0))


IN_ROOMS = [Robot("west", (10.6, 20.6)), Robot("east", (15.5, 20.6))]
WEST, EAST = (Room(name, [(x, 20), (x + 3, 20), (x + 3, 23), (x, 23)]) for name, x in (("West", 10), ("East", 13.1)))


class Spy:
    """A method that keeps what it was shown."""

    def __init__(self, method):
        self.method, self.calls = method, []

    def __call__(self, *views):
        self.calls.append(views)
        return self.method(*views)


def by_lot(cells, robots):
    return np.random.default_rng(1).integers(len(robots), size=len(cells))


def shuffled(cells, robot):
    return np.random.default_rng(1).permutation(len(cells))


def assert_clear_of_walls(plan):
    angles = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    rim = 0.99 * plan.settings.clearance * np.column_stack([np.cos(angles), np.sin(angles)])
    for tour in plan.tours:
        points = subdivide(tour.path[:-1], tour.path[1:], 0.02)[0]
        assert plan.floor.is_free(points[:, None] + rim).all()


def test_a_division_is_shown_the_cells_and_the_robots():
    spy = Spy(strips)
    plan = plan_coverage(GRID, PAIR, replace(ON_GRID, division=spy))
    ((cells, robots),) = spy.calls
    at = {tuple(position): number for number, position in enumerate(cells.positions.tolist())}
    assert at.keys() == {(x, y) for x in (1, 3, 5, 7) for y in (1, 3)}
    assert set(cells.neighbours[at[3, 1]]) == {at[1, 1], at[5, 1], at[3, 3]}
    assert (cells.work.tolist(), cells.rooms) == ([4.0] * 8, (None,) * 8)
    assert cells.distances_from(at[1, 1])[at[7, 3]] == pytest.approx(8)
    assert [(one.name, one.start, one.end, one.share) for one in robots] == [
        ("left", (0.5, 0.5), (0.5, 0.5), 0.25),
        ("right", (7.5, 0.5), (7.5, 0.5), 0.75),
    ]
    assert robots[0].distances[at[1, 1]] < robots[0].distances[at[7, 3]]
    assert not any(array.flags.writeable for array in (cells.positions, cells.work, robots[0].distances))
    assert plan.regions.tolist() == [[0] * 2 + [1] * 6] * 4
    assert (plan.perfect, plan.coverage) == (True, 1.0)


def test_a_division_is_not_evened_out_and_may_leave_a_robot_idle():
    plan = plan_coverage(GRID, PAIR, replace(ON_GRID, division=lambda cells, robots: [0] * len(cells)))
    assert ([tour.length for tour in plan.tours], plan.perfect) == ([32.0, 0.0], False)


def test_a_tour_is_driven_in_its_order():
    def by_rows(cells, robot):
        x, y = cells.positions.T
        yield from np.lexsort((np.where(y % 2 < 1, x, -x), y))

    (tour,) = plan_coverage(GRID, PAIR[:1], replace(ON_GRID, tour=by_rows)).tours
    assert (tour.path - 0.5).tolist() == [[0, 0], [7, 0], [7, 1], [0, 1], [0, 2], [7, 2], [7, 3], [0, 3], [0, 0]]


def test_methods_that_know_no_walls_still_keep_clear_of_them():
    plan = plan_coverage(two_rooms(), IN_ROOMS, replace(QUICK, division=by_lot, tour=shuffled))
    assert_clear_of_walls(plan)
    assert plan.coverage > 0.9
    assert plan.makespan > 3 * plan_coverage(two_rooms(), IN_ROOMS, QUICK).makespan


def test_each_part_of_a_floor_is_divided_among_those_who_stand_in_it():
    spy = Spy(by_lot)
    plan = plan_coverage(two_rooms(door=False), IN_ROOMS, replace(QUICK, division=spy))
    assert sorted([robot.name for robot in robots] for _, robots in spy.calls) == [["east"], ["west"]]
    assert plan.coverage > 0.97


def test_rooms_are_named_to_a_method_and_get_their_passes():
    floor = with_rooms(two_rooms(), Rooms([WEST, replace(EAST, passes=2)]))
    tour = Spy(nearest_first)

    def swapped(cells, robots):
        return [room != "East" for room in cells.rooms]

    plan = plan_coverage(floor, IN_ROOMS, replace(QUICK, division=swapped, tour=tour))
    assert [(room.name, room.robots[0]) for room in plan.rooms] == [("West", "east"), ("East", "west")]
    assert min(room.covered for room in plan.rooms) > 0.93
    assert [robot.name for _, robot in tour.calls[:3]] == ["west", "west", "east"]
    assert set(plan.tours[0].passes) == {0, 1}
    assert_clear_of_walls(plan)


def test_oblong_robots_keep_to_a_division():
    def swapped(cells, robots):
        assert all(cells.neighbours)
        assert robots[0].start == pytest.approx(IN_ROOMS[0].start)
        return cells.positions[:, 0] < 13

    plan = plan_coverage(two_rooms(), IN_ROOMS, replace(QUICK, footprint=OBLONG, division=swapped))
    assert (plan.regions[10:35, 10:50] == 1).mean() > 0.6
    assert (plan.regions[10:35, 72:112] == 0).mean() > 0.6
    assert plan.coverage > 0.9


def test_drones_fly_a_division_and_each_lane_from_its_better_end():
    def south_to_north(cells, robot):
        return np.argsort(cells.positions[:, 1])

    team = load_team(ROOT / "config/aerial/team.yaml")
    plan = plan_field(replace(team, settings=replace(team.settings, division=strips, tour=south_to_north)))
    assert plan.coverage > 0.99
    assert np.diff([np.nonzero(plan.regions == robot)[1].mean() for robot in range(3)]).min() > 0
    east = plan.tours[2]
    metres = np.r_[0, np.linalg.norm(np.diff(east.path, axis=0), axis=1).cumsum()]
    x, y = (np.interp(east.spans, metres, axis) for axis in east.path.T)
    assert (np.diff(y[:, 0]) > 0).all()
    assert np.abs(np.diff(np.sign(x[:, 1] - x[:, 0]))).tolist() == [2] * (len(x) - 1)


def test_rovers_drive_a_division_and_a_tour():
    team = load_team(ROOT / "config/aerial/team.yaml")
    settings = replace(team.settings, division=strips, tour=shuffled)
    plan = plan_field(replace(team, settings=settings, flight=replace(team.flight, vehicle="rover")))
    assert plan.coverage > 0.97
    assert all(tour.area > 1000 for tour in plan.tours)


def broken(cells, robots):
    return np.zeros(3).reshape(2, 2)


@pytest.mark.parametrize(
    ("setting", "method", "message"),
    [
        ("division", lambda cells, robots: [0, 1], "one robot for each of the 8 cells, not 2"),
        ("division", lambda cells, robots: [0] * 6 + [-1] * 2, r"cell 6 at \(\d.00, \d.00\) and 1 more to robot -1"),
        ("division", lambda cells, robots: [2] * 8, "to robot 2, and the robots that it was given are 0 for left, 1"),
        ("division", lambda cells, robots: None, "flat list of whole numbers, not None"),
        ("division", lambda cells, robots: ["left"] * 8, "flat list of whole numbers, not .'left'"),
        ("division", lambda cells, robots: [0.5] * 8, "whole numbers"),
        ("division", lambda cells, robots: [np.nan] * 8, "whole numbers"),
        ("division", lambda cells, robots: np.zeros((2, 4)), r"of shape \(2, 4\)"),
        ("division", lambda cells, robots: cells.positions.sort(), "read-only"),
        ("division", lambda cells: [], "TypeError.*1 positional argument"),
        ("division", lambda cells, robots: sys.exit(3), "failed: SystemExit: 3"),
        ("division", partial(broken), r"test_own_methods:broken failed: ValueError.*test_own_methods.py, line \d+\)"),
        ("tour", lambda cells, robot: range(1, len(cells)), "leaves out cell 0 at .* for left"),
        ("tour", lambda cells, robot: [], "leaves out cell 0"),
        ("tour", lambda cells, robot: range(-1, len(cells)), "names cell -1, and left has the cells 0 to"),
        ("tour", lambda cells, robot: (1 // 0 for _ in "x"), "ZeroDivisionError"),
    ],
)
def test_a_bad_answer_is_refused_with_its_cause(setting, method, message):
    with pytest.raises(PlanningError, match=message):
        plan_coverage(GRID, PAIR, replace(ON_GRID, **{setting: method}))


@pytest.mark.parametrize(
    ("given", "east", "rooms", "message"),
    [
        ({"division": strips}, {"tool_width": 0.6}, [], "robots of one kind"),
        ({"division": strips}, {}, [replace(WEST, robots=["west"])], "robots of one kind"),
        ({"tour": shuffled}, {"footprint": OBLONG}, [], "needs round robots"),
        ({"division": strips}, {}, [replace(WEST, order=1), EAST], "would undo a division"),
        ({"tour": shuffled}, {}, [replace(WEST, order=1), EAST], "would undo a tour"),
    ],
)
def test_a_method_that_would_be_overruled_is_refused(given, east, rooms, message):
    floor = with_rooms(two_rooms(), Rooms(rooms)) if rooms else two_rooms()
    with pytest.raises(InputError, match=message):
        plan_coverage(floor, [IN_ROOMS[0], replace(IN_ROOMS[1], **east)], replace(QUICK, **given))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder. Importing its `mine.py` adds a line to the file `ran`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("helper_of_mine.py").write_text("OWNER = 1\n")
    Path("mine.py").write_text(
        f"from helper_of_mine import OWNER\nwith open({str(tmp_path / 'ran')!r}, 'a') as ran: ran.write('ran\\n')\n"
        "def last(cells, robots): return [OWNER] * len(cells)\n"
    )
    Path("faulty.py").write_text("\nimport no_such_module\n")
    return tmp_path


def test_a_named_file_is_run_once_and_only_for_a_plan(folder):
    settings = replace(ON_GRID, division="mine.py:last")
    assert not (folder / "ran").exists()
    for _ in range(2):
        assert plan_coverage(GRID, PAIR, settings).tours[0].length == 0
    assert (folder / "ran").read_text() == "ran\n"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("mine.py", "must be one of balanced, paper, module:function, file.py:function"),
        ("my file:last", "must be one of"),
        ("absent.py:last", "there is no file .*absent.py"),
        ("mine.py:first", "mine.py has no function first"),
        ("mine.py:OWNER", "has no function OWNER"),
        ("absent.module:last", "must be on PYTHONPATH"),
        ("faulty.py:last", r"No module named 'no_such_module' \(.*faulty.py, line 2\)$"),
    ],
)
def test_a_name_that_leads_to_no_function_is_refused(folder, name, message):
    with pytest.raises(InputError, match=message):
        plan_coverage(GRID, PAIR, replace(ON_GRID, division=name))


def test_a_team_file_names_a_file_from_its_own_folder(folder, monkeypatch):
    (folder / "team.yaml").write_text("division: mine.py:last\nrobots: [{name: a, start: [1, 1]}]\n")
    monkeypatch.chdir(ROOT)
    team = load_team(folder / "team.yaml")
    assert plan_coverage(GRID, PAIR, replace(ON_GRID, division=team.settings.division)).tours[0].length == 0
    assert b"division: mine.py:last\n" in encode_team(team, folder).replace(b"'", b"")


def test_a_saved_plan_keeps_a_name_that_runs_no_code(folder):
    save_plan(plan_coverage(GRID, PAIR, replace(ON_GRID, division=strips, tour=Spy(nearest_first))), "plan.json")
    document = json.loads(Path("plan.json").read_text())
    assert [document["settings"][key].split(":")[1] for key in ("division", "tour")] == ["strips", "Spy"]
    assert load_plan("plan.json").makespan == document["makespan"]

    document["settings"]["division"] = "mine.py:last"
    Path("plan.json").write_text(json.dumps(document))
    with pytest.raises(PlanningError, match="a saved plan keeps only its name"):
        plan_coverage(GRID, PAIR, load_plan("plan.json").settings)
    assert not (folder / "ran").exists()


@pytest.mark.parametrize("example", ["own_division.py", "own_tour.py"])
def test_the_example_runs(example, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    runpy.run_path(str(EXAMPLES / example), run_name="__main__")
    shares = [float(line.split(": ")[1].split("%")[0]) for line in capsys.readouterr().out.splitlines()]
    assert len(shares) == 2
    assert min(shares) > 98

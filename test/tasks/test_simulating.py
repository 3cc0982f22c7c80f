"""Missions through the library."""

from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from darp_ros import Floor, InputError, Robot, Settings, Trouble, load_plan, plan_coverage, save_plan, simulate

ROOM = Floor(np.pad(np.ones((40, 60), bool), 1), 0.05)
ROBOTS = [Robot("ada", (0.5, 0.5), speed=0.3), Robot("bob", (2.6, 0.5), yaw=1.0)]


@pytest.fixture(scope="module")
def plan():
    return plan_coverage(ROOM, ROBOTS, Settings(tool_width=0.5, effort="quick"))


def test_the_robots_drive_the_tours_that_they_are_given():
    plan = plan_coverage(ROOM, ROBOTS[:1], Settings(tool_width=0.5, lane_bearing=30))
    outcome = simulate(replace(plan, settings=replace(plan.settings, lane_bearing=90)))
    tour = LineString(plan.tours[0].path)
    assert np.mean([tour.distance(Point(place)) for place in outcome.poses[:, 0, :2]]) < 0.015
    assert (outcome.is_done, outcome.contacts, outcome.names) == (True, [], ["ada"])
    assert outcome.covered == pytest.approx(plan.coverage, abs=0.03)
    assert outcome.time == pytest.approx(plan.makespan, rel=0.3)


def test_a_saved_plan_is_driven_as_the_plan_itself_is(plan, tmp_path):
    save_plan(plan, tmp_path / "plan.json")
    saved = load_plan(tmp_path / "plan.json")
    assert np.allclose(simulate(saved.on(ROOM)).poses, simulate(plan).poses, atol=1e-3)
    with pytest.raises(InputError, match=r"load_plan\(path\)\.on\(floor\)"):
        simulate(saved)


def test_a_replan_after_a_failure_goes_by_the_plans_own_division():
    teams = []

    def nearest(cells, robots):
        teams.append([robot.name for robot in robots])
        return np.argmin([robot.distances for robot in robots], axis=0)

    robots = [*ROBOTS, Robot("cy", (2.7, 1.7))]
    plan, stages = plan_coverage(ROOM, robots, Settings(tool_width=0.5, division=nearest)), []
    outcome = simulate(plan, Trouble(failures={"cy": 1}), progress=lambda stage, done: stages.append(done))
    assert teams[:2] == [["ada", "bob", "cy"], ["ada", "bob"]]
    assert (outcome.is_done, outcome.states["cy"][:4], outcome.plan) == (True, "lost", plan)
    assert stages[0] < 0.5 < stages[-1]


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ({"failures": {"cy": 1}}, "'cy' cannot fail: the team has only ada, bob"),
        ({"failures": ["bob"]}, "robot: seconds"),
        ({"failures": {"bob": "soon"}}, "at which bob fails"),
        ({"obstacles": (1, 1, 0.2)}, r"\[\(x, y, radius\), \.\.\.\]"),
        ({"doors": [(0, 0, 1, 1, 0)]}, "seconds must be above 0"),
        ({"people": -1}, "people must be between"),
    ],
)
def test_trouble_that_cannot_be_is_refused(plan, trouble, cause):
    with pytest.raises(InputError, match=cause):
        simulate(plan, Trouble(**trouble))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda plan: plan_coverage("floor.yaml", ROBOTS), "floor must be a Floor, as load_map"),
        (lambda plan: plan_coverage(ROOM, ROBOTS[0]), "robots must be a list of Robot"),
        (lambda plan: plan_coverage(ROOM, [(0.5, 0.5)]), "each of robots must be a Robot"),
        (lambda plan: plan_coverage(ROOM, ROBOTS, {"tool_width": 0.4}), "settings must be a Settings"),
        (lambda plan: simulate(plan, {"ada": 5}), "trouble must be a Trouble"),
        (lambda plan: save_plan("plan.json", plan), "path must be the path of a file, not a Plan"),
    ],
)
def test_an_argument_of_the_wrong_class_is_named(plan, call, cause):
    with pytest.raises(InputError, match=cause):
        call(plan)

"""The JSON plan."""

import json
from dataclasses import replace

import numpy as np
import pytest

from darp_ros import Settings, save_plan


@pytest.fixture
def saved(tmp_path):
    def saved(plan):
        save_plan(plan, str(tmp_path / "plan.json"))
        return json.loads((tmp_path / "plan.json").read_text())

    return saved


def test_the_file_holds_the_figures_and_what_is_left_out(make_plan, saved):
    document = saved(make_plan())
    assert (document["format"], document["frame_id"], document["perfect"]) == (1, "map", True)
    assert Settings(**document["settings"]) == Settings()
    assert (document["coverage"], document["makespan"]) == (pytest.approx(1 - 0.16 / 12, abs=1e-6), 7.0)
    assert {gap["cause"]: gap["area"] for gap in document["left_out"]} == {"missed": 0.16, "too_tight": 0, "cut_off": 0}
    assert document["warnings"] == ["mind the step"]
    assert [(robot["name"], robot["turns"], robot["time"]) for robot in document["robots"]] == [
        ("left", 2, 6.0),
        ("right", 2, 7.0),
    ]


def test_paths_keep_their_precision_and_end_exactly_at_the_start(make_plan, saved):
    plan = make_plan(origin=(500_000.0, -3.0, 0.7))
    for tour, robot in zip(plan.tours, saved(plan)["robots"], strict=True):
        assert robot["path"][0] == robot["path"][-1] == list(tour.robot.start)
        assert np.abs(robot["path"] - tour.path).max() < 1e-8


def test_a_robot_with_nothing_to_do_has_its_start_alone(make_plan, saved):
    plan = make_plan()
    idle = replace(plan.tours[0], path=plan.tours[0].path[:1])
    assert saved(replace(plan, tours=(idle,)))["robots"][0]["path"] == [list(idle.robot.start)]


def test_work_is_given_in_metres_along_the_path_and_is_all_of_a_tour_that_names_none(make_plan, saved):
    plan = make_plan()
    tours = (replace(plan.tours[0], work=((0.25, 0.5), (1.0, 1.75))), plan.tours[1])
    partly, wholly = saved(replace(plan, tours=tours))["robots"]
    assert partly["work"] == [[0.25, 0.5], [1.0, 1.75]]
    assert wholly["work"] == [[0, pytest.approx(2, abs=1e-5)]]

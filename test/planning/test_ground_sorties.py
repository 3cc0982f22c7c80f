"""The battery of ground robots."""

import json

import numpy as np
import pytest
from shapely.geometry import LineString, box
from shapely.ops import unary_union

from darp_ros import Floor, Robot, Settings, plan_coverage
from darp_ros.formats.plan_json import encode_plan
from darp_ros.geometry.polylines import part
from darp_ros.planning.sorties import Splitter


def test_sorties_drive_all_the_work_in_time_and_around_the_wall():
    free = np.ones((60, 100), bool)
    free[:45, 48:52] = False
    room = box(0, 0, 10, 6).difference(box(4.8, 0, 5.2, 4.5))
    plan = plan_coverage(Floor(free, 0.1), [Robot("a", (1, 1), speed=1)], Settings(tool_width=0.8))
    sorties = Splitter(plan).split(0, 50)
    (robot,) = json.loads(encode_plan(plan.with_sorties([sorties])))["robots"]
    lines = [LineString(sortie["path"]) for sortie in robot["sorties"]]
    assert 2 < len(lines) < 7
    for sortie, line in zip(robot["sorties"], lines, strict=True):
        moves = np.diff(sortie["path"], axis=0)
        turning = np.abs(np.diff(np.unwrap(np.arctan2(moves[:, 1], moves[:, 0])))).sum()
        assert sortie["time"] == pytest.approx(line.length + turning / 1.5, abs=1e-3)
        assert sortie["time"] <= 50
        assert sortie["path"][0] == sortie["path"][-1] == [1, 1]
        assert room.buffer(-0.249).contains(line)
    worked = [part(np.array(sortie["path"]), *span) for sortie in robot["sorties"] for span in sortie["work"]]
    assert sum(LineString(path).length for path in worked) == pytest.approx(np.diff(robot["work"]).sum(), abs=0.01)
    driven, tour = unary_union([LineString(path).buffer(1e-3) for path in worked]), plan.tours[0]
    assert all(driven.contains(LineString(part(tour.path, *span))) for span in tour.spans)


def test_a_tour_that_fits_is_one_sortie():
    plan = plan_coverage(Floor(np.ones((20, 20), bool), 0.1), [Robot("a", (1, 1))])
    (sortie,) = Splitter(plan).split(0, plan.makespan)
    assert np.array_equal(sortie.path, plan.tours[0].path)

"""Tours with arcs, held against the same tours with corners."""

import numpy as np
import pytest
from mission_samples import room
from shapely.geometry import LineString, box
from shapely.ops import substring, unary_union

from darp_ros import Robot, Settings
from darp_ros.fleet.rest_of_job import plan_for_driving
from darp_ros.geometry.polylines import angle_between
from darp_ros.model.job import Job

BOXES = [(3, 0, 3.1, 2.5), (5, 2, 5.6, 2.6)]
WALLS = unary_union([box(0, 0, 8, 5).exterior, *(box(*one) for one in BOXES)])


def swept(tours, width):
    parts = [substring(LineString(path), *span) for path, spans in tours for span in spans]
    return unary_union([part.buffer(width / 2) for part in parts]).intersection(box(0, 0, 8, 5)).area


def sharp_corners(paths):
    moves = [np.diff(path, axis=0) for path in paths]
    return sum(np.count_nonzero(angle_between(one[:-1], one[1:]) > 1) for one in moves)


@pytest.mark.parametrize("settings", [Settings(), Settings(tool_width=0.6, overlap=0.25, speed=1.0)])
def test_arcs_replace_many_corners_and_keep_the_floor_and_the_clearance(settings):
    team = (Robot("a", (0.5, 0.5)), Robot("b", (1.3, 0.5)))
    planned = plan_for_driving(Job(room(8, 5, BOXES), team, settings), lambda *_: None)
    cornered = [(tour.path, tour.spans) for tour in planned.plan.tours]

    rounded = [(course.path, course.work) for course in planned.courses]
    assert sharp_corners(path for path, _ in rounded) < 0.75 * sharp_corners(path for path, _ in cornered)
    assert swept(rounded, settings.tool_width) > 0.998 * swept(cornered, settings.tool_width)
    for robot, (path, _) in zip(team, rounded, strict=True):
        assert LineString(path).distance(WALLS) > settings.clearance - 1e-4
        assert path[[0, -1]] == pytest.approx(np.array([robot.start] * 2))

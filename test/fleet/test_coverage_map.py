"""The swept floor, and a plan's outcome that was worked out while the robots swept on."""

import numpy as np
import pytest
from scipy import ndimage

from darp_ros import Floor, Robot, Settings
from darp_ros.fleet.coverage_map import LEAST_AREA, Cause, CoverageMap, Outcome, solid_patches
from darp_ros.fleet.rest_of_job import plan_for_driving
from darp_ros.model.job import Job

HALL = Floor(np.ones((150, 300), bool), 0.05)


def plan_of(floor):
    job = Job(floor, (Robot("a", (1.0, 1.0)),), Settings(tool_width=1.0), effort=0.01)
    return plan_for_driving(job, lambda *_: None)


def test_an_outcome_from_an_older_snapshot_is_that_of_the_present():
    coverage = CoverageMap(HALL)
    coverage.take_plan(plan_of(HALL).outcome)
    older = coverage.snapshot()
    coverage.sweep((1.0, 6.2), (14.0, 6.6), 0.5)
    coverage.give_up(np.array([[6.4, 0.5], [6.4, 7.0]]), 0.5, Cause.TOO_FAR)
    at_present = coverage.copy()
    walled = plan_of(Floor(HALL.free & (np.arange(300) != 127), 0.05)).plan

    coverage.take_plan(Outcome(walled, None, older))
    at_present.take_plan(Outcome(walled, None, at_present.snapshot()))

    assert np.array_equal(coverage.causes, at_present.causes)
    assert coverage.area(Cause.OBSTRUCTED) > 50
    for cause in Cause:
        assert coverage.area(cause) == pytest.approx(np.count_nonzero(coverage.left(cause)) * 0.05**2)


@pytest.mark.parametrize(("width", "square"), [(3, 1), (7, 2), (16, 5)])
def test_solid_patches_are_the_large_parts_of_an_opening(width, square):
    pixels = ndimage.uniform_filter(np.random.default_rng(width).random((300, 200)), 9) > 0.51
    labels, _ = ndimage.label(ndimage.binary_opening(pixels, np.ones((square, square))))
    expected = (labels > 0) & (np.bincount(labels.ravel()) >= LEAST_AREA * width**2)[labels]
    assert expected.any()
    assert np.array_equal(solid_patches(pixels, width), expected)

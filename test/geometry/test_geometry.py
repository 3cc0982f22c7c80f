"""The exact distances that every safety decision rests on, and the helpers for lines."""

import numpy as np
import pytest
from plan_checks import clearance

from darp_ros import Floor
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import corners, length_and_turning, sweep


@pytest.mark.parametrize("seed", range(4))
def test_distances_and_clear_segments_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    floor = Floor(rng.random((20, 25)) > 0.04, 0.1)
    obstacles = Obstacles(floor)
    starts = rng.uniform(-0.1, 2.6, (200, 2))
    ends = starts + rng.normal(0, 0.3, starts.shape)
    assert obstacles.distance(starts) == pytest.approx([clearance(floor, start[None]) for start in starts])

    true = np.array([clearance(floor, np.array(pair)) for pair in zip(starts, ends, strict=True)])
    clear = obstacles.clear(starts, ends, 0.08)
    assert clear.any()
    assert (true[clear] >= 0.08).all()
    assert (true[~clear] < 0.082).all()  # brute force only samples the segment


def test_corners_keep_a_reversal_and_drop_the_rest():
    path = corners(np.array([[0, 0], [1, 0], [1, 0], [2, 0], [1, 0], [1, 3]], float))
    assert path.tolist() == [[0, 0], [2, 0], [1, 0], [1, 3]]
    assert length_and_turning(path) == pytest.approx((6, 1.5 * np.pi))


def test_a_sweep_has_round_ends_and_stays_on_the_raster():
    raster = np.zeros((4, 5), bool)
    sweep(raster, np.array([[-9, 1.5], [2.5, 1.5]]), 1)
    assert raster.astype(int).tolist() == [[1, 1, 1, 0, 0], [1, 1, 1, 1, 0], [1, 1, 1, 0, 0], [0, 0, 0, 0, 0]]

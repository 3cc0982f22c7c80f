"""Resampling a raster along the lattice."""

import numpy as np
import pytest

from darp_ros.planning.space.cells import _Samples


@pytest.mark.parametrize("seed", range(10))
def test_a_square_lattice_samples_as_a_barely_turned_one_does(seed):
    rng = np.random.default_rng(seed)
    raster = rng.random((30, 40)) < 0.5
    corner, first, step = rng.uniform(-8, 2, 2), rng.uniform(0, 1, 2), rng.uniform(0.6, 2)
    square, turned = (_Samples(angle, corner, step, (70, 90)).take(raster, first, 1.0) for angle in (0.0, 1e-12))
    assert square.any()
    assert np.array_equal(square, turned)

"""The exact distances that every safety decision rests on, and the helpers for lines."""

import numpy as np
import pytest
from plan_checks import clearance

from darp_ros import Floor
from darp_ros.geometry.grids import paint, swath
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polygons import fill, painted, polygon_runs, tangled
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


@pytest.mark.parametrize("far", [1e9, 1e300])
def test_a_sweep_to_or_from_far_away_sets_what_its_near_part_does(far):
    def swept(*path):
        raster = np.zeros((30, 40), bool)
        sweep(raster, np.array(path), 2.2)
        return raster

    near = swept((5, 5), (65, 35))
    assert near[20, 35]
    assert np.array_equal(swept((5, 5), (2 * far, far)), near)
    assert np.array_equal(swept((2 * far, far), (5, 5)), near)
    assert not swept((far, 0), (0, -far)).any()


@pytest.mark.parametrize("yaw", [0, 0.7])
def test_a_swath_is_what_paint_sets(yaw):
    rng = np.random.default_rng(0)
    floor = Floor(np.ones((150, 200), bool), 0.05, (-1, 2, yaw))
    for _ in range(300):
        start = floor.to_map(rng.uniform(-1, 11, 2)).round(2)
        end = start + rng.normal(0, rng.choice([0, 0.05, 0.05, 5, 1e7]), 2).round(2)
        reach = rng.choice([0.01, 0.125, 0.75, 4])
        expected, found = np.zeros((2, 150, 200), bool)
        paint(expected, floor, np.array([start, end]), reach)
        window, pixels = swath(floor, tuple(start), tuple(end), reach)
        found[window] = pixels
        assert np.array_equal(found, expected)


def test_a_polygon_touches_its_inside_and_the_sweep_of_its_outline():
    rng = np.random.default_rng(0)
    for _ in range(200):
        polygon = rng.uniform(-10, 50, (rng.integers(3, 8), 2)).round(rng.choice([-1, 0, 3]))
        expected = fill([polygon], (30, 40))
        sweep(expected, np.vstack([polygon, polygon[0]]), 0.5**0.5)
        runs, has_pixels = polygon_runs([polygon], (30, 40), touched=True)
        assert np.array_equal(painted(runs, (30, 40)), expected)
        assert has_pixels.tolist() == [expected.any()]


def test_a_second_ring_is_a_hole():
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    assert fill([square * 3, square + 1], (3, 4)).astype(int).tolist() == [[1, 1, 1, 0], [1, 0, 1, 0], [1, 1, 1, 0]]


@pytest.mark.parametrize(
    ("polygon", "part"),
    [
        ([[0, 0], [2, 0], [2, 2], [1, 1], [0, 2]], 0),
        ([[0, 0], [2, 0], [0, 2], [2, 2]], 0.5),
        ([[0, 0], [2, 0], [2, 2], [0, 2]] * 2, 1),
    ],
)
def test_the_tangled_part_of_a_polygon(polygon, part):
    assert tangled(np.array(polygon, float)) == pytest.approx(part)

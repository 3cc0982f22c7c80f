"""The exact distances that every safety decision rests on, and the helpers for lines."""

import numpy as np
import pytest
from plan_checks import clearance
from scipy import ndimage

from darp_ros import Floor
from darp_ros.geometry.distances import distance_to, grown_square
from darp_ros.geometry.grids import paint, swath
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.patches import patch_of_each
from darp_ros.geometry.polygons import fill, painted, polygon_runs, tangled
from darp_ros.geometry.polylines import corners, length_and_turning, to_segment
from darp_ros.geometry.swaths import swaths_of, sweep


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


@pytest.mark.parametrize("move", [(1, 0), (-1, 0), (0, 1), (0, 0), (1, 1e-13)])
def test_a_segment_may_touch_its_clearance_and_come_no_nearer(move):
    free = np.ones((40, 40), bool)
    free[20, 20] = False
    obstacles, move = Obstacles(Floor(free, 0.1)), np.array(move)
    across = np.array([1, 0] if move[1] == 1 else [0, 1])
    for side in (across, -across):
        middles = 2.05 + side * np.array([[0.25], [0.2499]])
        assert obstacles.clear(middles - move, middles + move, 0.2).tolist() == [True, False]


@pytest.mark.parametrize("limit", [0, 1, 3.5, 10.9, 11, 30, 99.5])
def test_distances_are_exact_up_to_their_limit(limit):
    pixels = np.random.default_rng(0).random((700, 230)) < 0.002
    pixels[200:500] = False
    true, found = ndimage.distance_transform_edt(~pixels), distance_to(pixels, limit)
    assert np.allclose(found[true <= limit], true[true <= limit])
    assert (found[true > limit] > limit).all()


@pytest.mark.parametrize("by", [0, 1, 2, 6, 50])
def test_a_mask_grows_by_a_square(by):
    pixels = np.random.default_rng(by).random((30, 41)) < 0.004
    assert np.array_equal(grown_square(pixels, by), ndimage.maximum_filter(pixels, 2 * by + 1))


def test_swaths_hold_the_pixels_within_reach_of_each_segment():
    rng = np.random.default_rng(0)
    starts = rng.uniform(-5, 45, (300, 2)).round(1)
    ends = starts + rng.normal(0, 8, starts.shape).round(1) * rng.integers(0, 2, starts.shape)
    swaths = swaths_of(starts, ends, 2.5, (30, 40))
    pixels, counts = swaths.pixels(40)
    centres = np.argwhere(np.ones((30, 40)))[:, ::-1] + 0.5
    for segment, (start, end) in enumerate(zip(starts, ends, strict=True)):
        expected = np.flatnonzero(to_segment(centres, start, end) <= 2.5 + 1e-6)
        assert pixels[swaths.segment.repeat(counts) == segment].tolist() == expected.tolist()


@pytest.mark.parametrize("end", [(900, 0), (0, 900), (900, 900), (-900, 900)])
def test_a_thin_strip_in_any_direction_has_its_part_of_the_samples(end):
    start = np.array([[950.5, 10.5]])
    swaths = swaths_of(start, start + end, 0.4, (1000, 2000))
    assert len(swaths.pixels(2000, every=4)[0]) == pytest.approx(len(swaths.pixels(2000)[0]) / 4, rel=0.1)


def test_corners_keep_a_reversal_and_drop_the_rest():
    path = corners(np.array([[0, 0], [1, 0], [1, 0], [2, 0], [1, 0], [1, 3]], float))
    assert path.tolist() == [[0, 0], [2, 0], [1, 0], [1, 3]]
    assert length_and_turning(path) == pytest.approx((6, 1.5 * np.pi))


def test_a_sweep_has_round_ends_and_stays_on_the_raster():
    raster = np.zeros((4, 5), bool)
    sweep(raster, np.array([[-9, 1.5]]), np.array([[2.5, 1.5]]), 1)
    assert raster.astype(int).tolist() == [[1, 1, 1, 0, 0], [1, 1, 1, 1, 0], [1, 1, 1, 0, 0], [0, 0, 0, 0, 0]]


@pytest.mark.parametrize("far", [1e9, 1e300])
def test_a_sweep_to_or_from_far_away_sets_what_its_near_part_does(far):
    def swept(*path):
        raster = np.zeros((30, 40), bool)
        sweep(raster, np.array(path[:1]), np.array(path[1:]), 2.2)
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
        sweep(expected, polygon, np.roll(polygon, 1, axis=0), 0.5**0.5)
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


@pytest.mark.parametrize("density", [0.0, 0.3, 0.6, 1.0])
def test_patches_by_runs_are_those_of_a_raster_of_labels(density):
    pixels = np.random.default_rng(1).random((23, 31)) < density
    labels, count = ndimage.label(pixels)
    patches = patch_of_each(pixels).tolist()
    assert len(set(zip(patches, labels[pixels].tolist(), strict=True))) == len(set(patches)) == count

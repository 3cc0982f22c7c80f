"""Which grids a Floor takes, and the conversion of those that hold occupancies."""

from types import SimpleNamespace

import numpy as np
import pytest

from darp_ros import Floor, InputError, floor_from_occupancy


@pytest.mark.parametrize("kind", [bool, np.uint8, int, float])
def test_a_floor_takes_booleans_and_zeros_and_ones(kind):
    floor = Floor(np.array([[1, 0]], kind), 1.0, unknown=np.array([[0, 1]], kind))
    assert (floor.free.dtype, floor.free.tolist(), floor.unknown.dtype) == (bool, [[True, False]], bool)


@pytest.mark.parametrize(
    "grid",
    [[[0, 100]], [[0, -1]], [[0, 255]], [[0.2, 1.0]], [[1, np.nan]], [[0, 0]], [["0", "1"]], SimpleNamespace(data=[0])],
)
def test_a_floor_refuses_occupancies_shades_and_probabilities_and_names_the_conversion(grid):
    with pytest.raises(InputError, match="floor_from_occupancy"):
        Floor(grid, 1.0)


def test_an_array_of_occupancies_is_free_up_to_the_threshold():
    floor = floor_from_occupancy([[0, 25, 26], [100, -1, 0]], 0.1, np.array([1, 2, 0.5]))
    assert floor.free.tolist() == [[True, True, False], [False, False, True]]
    assert (np.argwhere(floor.unknown).tolist(), floor.resolution, floor.origin) == ([[1, 1]], 0.1, (1, 2, 0.5))
    assert floor_from_occupancy([[0, 25, 26]], 0.1, free_threshold=0).free.sum() == 1
    assert floor_from_occupancy(np.zeros((2, 2)), 0.1).free.all()


def test_a_message_has_its_own_place():
    grid = pytest.importorskip("nav_msgs.msg").OccupancyGrid(data=[0, 100, -1, 0, 0, 100])
    grid.info.width, grid.info.height, grid.info.resolution, grid.info.origin.position.x = 3, 2, 0.05, -4.0
    floor = floor_from_occupancy(grid)
    assert floor.free.tolist() == [[True, False, False], [True, True, False]]
    assert (floor.resolution, floor.origin, floor.frame_id) == (0.05, (-4, 0, 0), "map")
    with pytest.raises(InputError, match="its own resolution"):
        floor_from_occupancy(grid, 0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 100]],), "needs its resolution"),
        (([0, 100], 1.0), "rows and columns"),
        (([[0, 100], [0]], 1.0), "same length|rows and columns"),
        (([[0, 254]], 1.0), "the value 254"),
        (([[0.0, 0.9]], 1.0), "nothing above 1"),
        (([[False, False]], 1.0), "nothing above 1"),
    ],
)
@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
def test_what_is_no_grid_of_occupancies_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        floor_from_occupancy(*arguments)

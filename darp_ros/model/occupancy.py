"""A floor from an OccupancyGrid: the message, which is read without ROS, or an array of its values."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.errors import InputError
from darp_ros.model.floor import FARTHEST, Floor, as_grid, check_size
from darp_ros.model.settings import Option

FREE_THRESHOLD = Option(25, "the highest occupancy of a map cell that counts as free", "%", most=99)
_MOST_TILT = 0.01  # radians


def floor_from_occupancy(
    grid: Any,
    resolution: float | None = None,
    origin: tuple[float, float, float] | None = None,
    *,
    free_threshold: float = 25,
) -> Floor:
    """The floor of a nav_msgs/OccupancyGrid, or of its values in rows and columns with row 0 at the bottom.

    Cells from 0 to `free_threshold` are free, and negative ones unknown. An array needs its `resolution` and may have
    an `origin`, as a Floor takes them; a message has its own. Raises InputError.

    >>> floor_from_occupancy([[0, 100, -1]], 0.05).free.tolist()
    [[True, False, False]]
    """
    threshold = FREE_THRESHOLD.checked("free_threshold", free_threshold)
    if hasattr(grid, "info"):
        if resolution is not None or origin is not None:
            raise InputError("an OccupancyGrid has its own resolution and origin, and takes no others")
        cells: Ints | Floats = _cells_of(grid)
        # The message holds a float32, in which 0.05 is 0.0500000007: enough to change which doors a robot fits.
        resolution = float(str(np.float32(grid.info.resolution)))
        origin = _origin_of(grid.info.origin)
        frame = grid.header.frame_id.lstrip("/") or Floor.frame_id  # bridges from ROS 1 keep its leading slash
    elif resolution is None:
        raise InputError("an array of occupancies needs its resolution, in metres a pixel")
    else:
        cells, frame = _checked_occupancies(grid), Floor.frame_id
        origin = Floor.origin if origin is None else origin
    return Floor((cells >= 0) & (cells <= threshold), resolution, origin, frame, unknown=cells < 0)


def _cells_of(grid: Any) -> Ints:
    width, height = grid.info.width, grid.info.height
    check_size(width, height)
    if len(grid.data) != width * height:
        raise InputError(f"the map is {width} by {height} cells, but holds {len(grid.data)}")
    return np.asarray(grid.data, np.int8).reshape(height, width)


def _origin_of(pose: Any) -> tuple[float, float, float]:
    place, turn = pose.position, pose.orientation
    if math.hypot(turn.x, turn.y) > _MOST_TILT / 2 * math.hypot(turn.z, turn.w):
        raise InputError("the map's origin is tilted out of the horizontal")
    if not all(abs(value) <= FARTHEST for value in (place.x, place.y, turn.x, turn.y, turn.z, turn.w)):
        raise InputError("the map's origin is not finite")
    return place.x, place.y, 2 * math.atan2(turn.z, turn.w)


def _checked_occupancies(values: object) -> Floats:
    """A mask or probabilities would all lie under the threshold, and so have no walls."""
    cells = as_grid(values)
    others = cells[~((cells >= -1) & (cells <= 100))]
    if others.size or cells.dtype == bool or 0 < cells.max() <= 1:
        found = f"the value {others[0]:g}" if others.size else "nothing above 1"
        raise InputError(
            f"occupancies go from 0 for free to 100 for a wall, with -1 for unknown, and this grid holds {found}; "
            "for a mask, an image or probabilities say which pixels are free, as in Floor(image > 250, ...)"
        )
    return cells

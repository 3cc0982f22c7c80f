"""The floor, from the topic `map`."""

from __future__ import annotations

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.occupancy import FREE_THRESHOLD
from darp_ros.nodes.common.messages import floor_from_grid
from darp_ros.nodes.common.parameters import Parameters
from darp_ros.nodes.common.topics import MatchingSubscription


class MapSource:
    """The last sound map. `floor` stays the same object for as long as the free space stays the same."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        parameters.declare_option("free_threshold", FREE_THRESHOLD)
        self.floor: Floor | None = None
        self.refusal = ""  # what is wrong with the newest map, if anything
        self._parameters = parameters
        self._threshold = parameters["free_threshold"]
        self._grid: OccupancyGrid | None = None
        # Reliable from the start: a map may be sent only once, and is too large to arrive whole by luck.
        self._subscription = MatchingSubscription(node, "map", [OccupancyGrid], self._on_map, reliable=True)

    @property
    def absence(self) -> str:
        """Why there is no floor."""
        return self.refusal or self._subscription.silence

    def refresh(self) -> None:
        """Follow the publishers and the threshold."""
        self._subscription.refresh()
        if self._threshold != self._parameters["free_threshold"]:
            self._threshold = self._parameters["free_threshold"]
            if self._grid is not None:
                self._take(self._grid)

    def _on_map(self, grid: OccupancyGrid) -> None:
        try:
            self._take(grid)
            self.refusal = ""
        except InputError as error:
            self.refusal = f"refused {self._subscription.full_name}: {error}"

    def _take(self, grid: OccupancyGrid) -> None:
        floor = floor_from_grid(grid, self._threshold)
        self._grid = grid
        if self.floor is None or not _same_free_space(floor, self.floor):
            self.floor = floor


def _same_free_space(a: Floor, b: Floor) -> bool:
    """SLAM sends the same floor again with more or less unknown space around it."""
    if (a.frame_id, a.resolution) != (b.frame_id, b.resolution):
        return False
    (free_a, corners_a), (free_b, corners_b) = _cropped(a), _cropped(b)
    return np.array_equal(free_a, free_b) and bool(np.abs(corners_a - corners_b).max() < a.resolution / 100)


def _cropped(floor: Floor) -> tuple[Mask, Floats]:
    """The smallest box of pixels that holds the free ones, and two opposite corners of it in the map's frame."""
    rows, columns = np.ravel(floor.free.any(axis=1)), np.ravel(floor.free.any(axis=0))
    bottom, top = rows.argmax(), len(rows) - rows[::-1].argmax()
    left, right = columns.argmax(), len(columns) - columns[::-1].argmax()
    corners = np.array([[left, bottom], [right, top]]) * floor.resolution
    return floor.free[bottom:top, left:right], floor.to_map(corners)

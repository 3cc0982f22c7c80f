"""What joins do to the stripes in the middle of a field, and the ways round by the headland."""

from __future__ import annotations

import math

import numpy as np

from darp_ros.geometry.poses import Trajectory, position
from darp_ros.model.arrays import Floats
from darp_ros.planning.motion.direct import costs
from darp_ros.planning.motion.joiner import Joiner
from darp_ros.planning.motion.pose_graph import Districts

_DRIVING, _TURNING = 6, 8  # times more that driving and turning count for in mid-field


class Stripes:
    """The middle of a field: all that lies over `headland` metres from an edge."""

    def __init__(self, joiner: Joiner, headland: float) -> None:
        self._joiner, self._body, self._depth = joiner, joiner.body, joiner.clearance.depth
        grid, nodes = joiner.graph.grid, np.flatnonzero(joiner.usable)
        depths = self._depth(position(grid.poses(nodes)))
        # However wide the safety margin, some of the headland is left to drive on.
        self._headland = max(headland, float(depths.min()) + self._body.turning_room)
        on_headland = np.zeros_like(joiner.usable)
        on_headland[nodes] = depths <= self._headland
        self._districts = Districts(grid, on_headland, self._body.width)

    def harm(self, join: Trajectory) -> float:
        """The seconds more that a join counts for, as it leaves its tracks on the stripes."""
        if not len(join.moves):
            return 0.0
        body, (lengths, turns) = self._body, np.abs(join.moves).T
        poses, _ = join.cut(np.maximum(turns / 0.3, lengths / body.width))
        points = position(poses)
        driving = _DRIVING * np.abs(np.diff(points)) / body.speed
        turning = _TURNING * body.half_turn * np.abs(np.diff(poses[:, 2])) / math.pi
        return float((driving + turning)[self._depth(points[1:]) > self._headland].sum())

    def distances(self, starts: Floats, ends: Floats) -> Floats:
        """As `Districts.distances`, but by the headland, unless the way across counts for less with its harm."""
        across = self._joiner.districts.distances(starts, ends)
        return self._districts.distances(starts, ends).clip(across, (1 + _DRIVING) * across)

    def spared(self, join: Trajectory) -> Trajectory:
        """The way round by the headland in place of a join, unless the join counts for less with its harm."""
        if not self.harm(join):
            return join
        ends = np.array([join.start, join.end])
        # Round each end there is room to turn, and to get to the headland from mid-field.
        rooms = np.maximum(self._depth(position(ends)), self._headland) + self._body.turning_room

        def spare(poses: Floats) -> Floats:
            points = position(poses)
            in_a_room = (rooms - np.abs(points[:, None] - position(ends))).max(axis=1)
            return np.maximum(self._headland - self._depth(points), in_a_room)

        (moves,) = self._joiner.among(spare).join(ends[:1], ends[1:])
        ways = [join] if moves is None else [join, Trajectory(join.start, moves)]
        return min(ways, key=lambda way: costs(self._body, way.moves) + self.harm(way))

"""Hold a scan against the map."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Pose
from darp_ros.model.scan import Points
from darp_ros.robot.wall_faces import WallFaces

_REACH = 5.0  # metres; further hits say more of the yaw's error than of the walls
_MOST_HITS = 90  # more take longer and fit no better
_FEWEST_HITS = 12
# Metres of error that each round of the fit still listens to.
_SCALES = (0.15, 0.08, 0.04, 0.03)
_SETTLED = 0.015  # metres by which a round may move the hits without changing which walls they are on
_USUAL_RANGE = 2.0  # metres at which a turn is counted as a move of the hits
# How many hits' worth the first guess and the localiser count for. Along a bare corridor they are all there is.
_GUESS = 2.0
_LOCALISER = 0.04
_PRIOR = (_GUESS + _LOCALISER) * np.eye(3)
_RANGE_NOISE = 0.03  # metres, beyond a pixel, by which a hit may miss the wall that it is on
_DEEPEST = 0.2  # metres that a beam may go on after it has entered a mapped wall
_BEAM_STEP = 0.7  # pixels between the points at which a beam is tried, so that it cannot step over a wall


class Match(NamedTuple):
    """The pose that fits a scan best, and the parts of its hits that then lie on walls, or beyond them."""

    pose: Pose
    on_walls: float
    through_walls: float

    @property
    def fits(self) -> bool:
        """Whether the pose can be driven by. Most of a scan may be of people and furniture."""
        return self.on_walls > max(0.3, 2 * self.through_walls)

    @property
    def contradicts(self) -> bool:
        """Whether the robot cannot be here. Hits short of the walls prove nothing: they may be people and furniture."""
        return self.through_walls > max(0.15, self.on_walls)


class ScanMatcher:
    """Fits scans to the faces of a map's walls, point to line. It works along the image's own axes."""

    def __init__(self, floor: Floor) -> None:
        walls = ~floor.free if floor.unknown is None else ~floor.free & ~floor.unknown
        self._faces = WallFaces(floor.free, walls, floor.resolution)
        self._walls = np.pad(walls, 1)  # with a rim that stands for all that is off the map
        self._resolution = floor.resolution
        self._origin = complex(*floor.origin[:2])
        self._yaw = floor.origin[2]

    def match(self, hits: Points, guess: Pose, localised: Pose, scanner: complex = 0j) -> Match:
        """Fit `hits` from the pose `guess`. `localised` is the localiser's own pose.

        The hits and the `scanner` are in the robot's frame.
        """
        hits = hits[np.abs(hits) < _REACH]
        if len(hits) < _FEWEST_HITS:
            return Match(guess, 0.0, 0.0)
        hits = hits[:: math.ceil(len(hits) / _MOST_HITS)]
        pose = self._to_local(guess)
        anchor = _GUESS * pose + _LOCALISER * self._to_local(localised)
        scales = list(_SCALES)
        nearest = None
        while scales:
            x, y, yaw = pose.tolist()
            position = complex(x, y)
            arms = hits * cmath.rect(1, yaw)
            points = arms + position
            if nearest is None:
                nearest = self._faces.nearest(points, position)
            normals, errors, gaps = self._misses(points, nearest)
            weights = self._weights(gaps, scales.pop(0))
            move = _best_move(arms, normals, errors, weights, anchor - _PRIOR @ pose)
            pose += move
            if math.hypot(move[0], move[1]) + _USUAL_RANGE * abs(move[2]) > _SETTLED:
                nearest = None
            else:
                scales = scales[-1:]  # the hits are on their walls, and only the finest round can add anything
        off_walls = arms[gaps >= _RANGE_NOISE + self._resolution]
        mount = scanner * cmath.rect(1, pose[2])  # on a long body, it sees round corners that the origin does not
        through_walls = self._count_through_walls(complex(pose[0], pose[1]) + mount, off_walls - mount)
        return Match(self._to_map(pose), 1 - len(off_walls) / len(hits), through_walls / len(hits))

    def _weights(self, gaps: Floats, scale: float) -> Floats:
        """How much each hit counts. One that is far from all walls is on something else, and must not pull."""
        beyond_face = np.maximum(gaps - self._resolution / 2, 0)
        return np.square(scale**2 / (scale**2 + np.square(beyond_face)))

    def _misses(self, points: Points, nearest: Ints) -> tuple[Points, Floats, Floats]:
        """For each hit: its face's normal, the metres in front of that face, and the metres from it."""
        faces = self._faces
        normals = faces.normals[nearest]
        offsets = points - faces.points[nearest]
        across = offsets * normals.conj()  # the real part is along the normal, and the imaginary along the wall
        gaps = np.abs(offsets)
        if faces.cell > self._resolution:
            # The table gives one face for a whole cell, and another of that cell may be nearer along the wall.
            skipped = np.minimum(np.abs(across.imag), faces.cell)
            gaps = np.sqrt(np.maximum(gaps**2 - skipped**2, 0))
        return normals, across.real, gaps

    def _count_through_walls(self, position: complex, arms: Points) -> int:
        """How many of these beams go on well beyond a mapped wall, which no true pose explains."""
        if not len(arms):
            return 0
        lengths = np.abs(arms)
        metres = np.arange(0, lengths.max() - _DEEPEST, _BEAM_STEP * self._resolution)
        start = position / self._resolution + (1 + 1j)
        directions = arms / (lengths * self._resolution)
        rows = (start.imag + directions.imag[:, None] * metres).astype(int)
        columns = (start.real + directions.real[:, None] * metres).astype(int)
        in_wall = self._walls.take(np.ravel_multi_index((rows, columns), self._walls.shape, mode="clip"))
        return int(np.count_nonzero((in_wall & (metres < lengths[:, None] - _DEEPEST)).any(axis=1)))

    def _to_local(self, pose: Pose) -> Floats:
        x, y, yaw = pose
        local = (complex(x, y) - self._origin) * cmath.rect(1, -self._yaw)
        return np.array([local.real, local.imag, yaw - self._yaw])

    def _to_map(self, local: Floats) -> Pose:
        x, y, yaw = local.tolist()
        position = complex(x, y) * cmath.rect(1, self._yaw) + self._origin
        return position.real, position.imag, yaw + self._yaw


def _best_move(arms: Points, normals: Points, errors: Floats, weights: Floats, prior_pull: Floats) -> Floats:
    """The change of x, y and yaw that leaves the least weighted squared error: one step of Gauss and Newton."""
    slopes = np.array([normals.real, normals.imag, (arms.conj() * normals).imag])  # of each error, by x, y and yaw
    weighted = slopes * weights
    _, move, _ = dposv(weighted @ slopes.T + _PRIOR, prior_pull - weighted @ errors)
    return np.asarray(move)

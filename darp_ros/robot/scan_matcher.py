"""Hold a scan against the map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from darp_ros.geometry.polylines import cross, norm
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor, rotation

_REACH, _MOST_HITS, _FEWEST_HITS = 5.0, 90, 12  # metres; further hits say more of the yaw's error than of the walls
# Metres of error that each round of the fit still listens to.
_SCALES = (0.15, 0.08, 0.04, 0.03)
# How many hits' worth the first guess and the localiser count for. Along a bare corridor they are all there is.
_GUESS, _LOCALISER = 2.0, 0.04
_DEEPEST = 0.2  # metres that a beam may go on after it has entered a mapped wall


class Match(NamedTuple):
    """The pose that fits a scan best, and the parts of its hits that then lie on walls, or beyond them."""

    pose: Floats
    on_walls: float
    through_walls: float

    @property
    def fits(self) -> bool:
        """Whether the pose can be driven by."""
        return self.on_walls > max(0.3, 2 * self.through_walls)

    @property
    def contradicts(self) -> bool:
        """Whether the robot cannot be here. Hits short of the walls prove nothing: they may be people and furniture."""
        return self.through_walls > max(0.15, self.on_walls)


class ScanMatcher:
    """The faces of a map's walls, to which scans are fitted point to line."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._walls = ~floor.free if floor.unknown is None else ~floor.free & ~floor.unknown
        blurred = ndimage.gaussian_filter(self._walls.astype(np.float32), 1.0)
        faces, normals = [], []
        for step in np.array([(1, 0), (-1, 0), (0, 1), (0, -1)]):
            beside = np.pad(self._walls, 1)[1 + step[1] :, 1 + step[0] :][: len(blurred), : blurred.shape[1]]
            rows, columns = np.nonzero(floor.free & beside)
            edged = np.pad(blurred, 1, "edge")
            slope = np.column_stack(
                [
                    edged[rows + 1, columns + 2] - edged[rows + 1, columns],
                    edged[rows + 2, columns + 1] - edged[rows, columns + 1],
                ]
            )
            slope += 1e-3 * step
            faces.append((np.column_stack([columns, rows]) + 0.5 + step / 2) * floor.resolution)
            normals.append(-slope / norm(slope)[:, None])
        self._faces = floor.to_map(np.vstack(faces))
        self._normals = np.vstack(normals) @ rotation(floor.origin[2]).T

    def match(self, hits: Floats, guess: Floats, localised: Floats) -> Match:
        """Fit `hits`, in the robot's frame, from the pose `guess`. `localised` is the localiser's own pose."""
        hits = hits[norm(hits) < _REACH]
        hits = hits[:: -(-len(hits) // _MOST_HITS) or 1]
        # Only faces that look at the robot count, or a thin wall's back would draw the hits through it.
        towards = guess[:2] - self._faces
        seen = (norm(towards) < _REACH + 0.5) & ((towards * self._normals).sum(axis=1) > -0.05)
        if len(hits) < _FEWEST_HITS or not seen.any():
            return Match(guess, 0.0, 0.0)
        faces, normals, pose = self._faces[seen], self._normals[seen], guess.copy()
        tree = cKDTree(faces, balanced_tree=False)
        for scale in _SCALES:
            arms = hits @ rotation(pose[2]).T
            gaps, nearest = tree.query(arms + pose[:2])
            normal = normals[nearest]
            errors = ((arms + pose[:2] - faces[nearest]) * normal).sum(axis=1)
            weights = 1 / (1 + (np.maximum(gaps - self._floor.resolution / 2, 0) / scale) ** 2) ** 2
            slopes = np.column_stack([normal, cross(arms, normal)])
            pull = _GUESS * (guess - pose) + _LOCALISER * (localised - pose) - slopes.T @ (weights * errors)
            pose += np.linalg.solve(slopes.T @ (weights[:, None] * slopes) + (_GUESS + _LOCALISER) * np.eye(3), pull)
        on_wall = gaps < 0.03 + self._floor.resolution
        through = self._pass_walls(pose[:2], arms[~on_wall])
        return Match(pose, float(on_wall.mean()), through / len(hits))

    def _pass_walls(self, position: Floats, arms: Floats) -> int:
        lengths = norm(arms)
        steps = np.arange(0, lengths.max(initial=0), self._floor.resolution * 0.7)
        points = position + (arms / lengths[:, None])[:, None] * steps[:, None]
        rows, columns, on_map = self._floor.pixels(self._floor.to_local(points))
        return int((self._walls[rows, columns] & on_map & (steps < lengths[:, None] - _DEEPEST)).any(axis=1).sum())

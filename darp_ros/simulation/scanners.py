"""The simulated laser scanners, one on each robot's origin."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from darp_ros.geometry.rays import Rays
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point, Pose
from darp_ros.simulation.hull import Hull
from darp_ros.simulation.people import RADIUS

BEAMS, SCAN_RANGE = 180, 3.0
BEAM_ANGLES = np.linspace(-math.pi, math.pi, BEAMS, endpoint=False)

_DIRECTIONS = np.exp(1j * BEAM_ANGLES)


def scan_range(outline: Hull) -> float:
    """Metres that a scanner sees. A long body's sees as far beyond its nose as a round one's does from its centre."""
    return SCAN_RANGE if outline.is_circle else SCAN_RANGE + outline.reach


class Scanners:
    """What each robot sees of one floor, of the other robots and of people. None sees its own body."""

    def __init__(self, floor: Floor, outlines: Mapping[str, Hull]) -> None:
        self.reaches = {name: scan_range(outline) for name, outline in outlines.items()}
        self._outlines = outlines
        self._rays = {reach: Rays(floor, BEAMS, reach) for reach in set(self.reaches.values())}
        self._walls: dict[str, tuple[Pose, Floats]] = {}  # each robot's last ranges, which hold while it stands

    def scan(self, name: str, poses: Mapping[str, Pose], people: Sequence[Point]) -> Floats:
        """Ranges along BEAM_ANGLES; infinite where nothing is within reach."""
        pose, reach = poses[name], self.reaches[name]
        here = pose[:2]
        ranges = self._to_walls(name, pose).copy()
        centres = [complex(*there) for there in people if math.dist(here, there) < reach + RADIUS]
        radii = [RADIUS] * len(centres)
        for other, there in poses.items():
            outline = self._outlines[other]
            if other == name or math.dist(here, there[:2]) >= reach + outline.reach:
                continue
            if outline.is_circle:
                centres.append(complex(*there[:2]))
                radii.append(outline.reach)
            else:
                hits = outline.ranges(there, pose, _DIRECTIONS)
                np.minimum(ranges, hits, out=ranges, where=hits < reach)
        return np.minimum(ranges, self._rays[reach].to_discs(pose, centres, radii)) if centres else ranges

    def _to_walls(self, name: str, pose: Pose) -> Floats:
        last = self._walls.get(name)
        if last is None or last[0] != pose:
            outline = self._outlines[name]
            nearest = outline.reach / 2 if outline.is_circle else 0.0
            last = self._walls[name] = (pose, np.maximum(self._rays[self.reaches[name]].to_walls(pose), nearest))
        return last[1]

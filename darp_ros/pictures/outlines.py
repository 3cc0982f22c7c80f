"""Where a robot's outline and tool are at a pose, for whatever draws them."""

from __future__ import annotations

import numpy as np

from darp_ros.geometry.poses import as_pairs, placed
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.floor import rotation
from darp_ros.model.settings import Settings


def at_pose(points: Floats, pose: Floats) -> Floats:
    """Points of the base frame, in the map's frame."""
    return points @ rotation(pose[2]).T + pose[:2]


def outline(pose: Floats, settings: Settings) -> Floats:
    """The corners of the body at a pose, in the map's frame."""
    if settings.footprint:
        return at_pose(np.array(settings.footprint), pose)
    angles = np.radians(np.arange(0, 360, 6))
    return pose[:2] + settings.robot_radius * np.column_stack([np.cos(angles), np.sin(angles)])


def nose(settings: Settings) -> float:
    """Metres from the origin to the front of the body."""
    return Body.of(settings).extent(1)


def tool_centres(poses: Floats, settings: Settings) -> Floats:
    """Where the tool's centre is at each pose."""
    return as_pairs(placed(complex(*settings.tool_offset), poses))

"""Long, straight gaps that are too narrow for a body to follow on the pose grid, such as a track between two lawns."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from darp_ros.geometry.poses import posed
from darp_ros.model.arrays import Floats
from darp_ros.planning.motion.clearance import Clearance

_BEYOND = np.array([0, 0.5, 1, 2])  # lengths of the body by which it may go straight on past an end


def straits(clearance: Clearance, weaving: float) -> Iterator[tuple[Floats, Floats]]:
    """For each way through each gap with less than `weaving` metres to spare: poses on its axis before it and after.

    Whether the body can drive from one to another is not tested.
    """
    space, body = clearance.space, clearance.body
    is_roomy = space.depth >= body.width / 2 + body.margin + weaving / 2
    beside = 2 * math.ceil(0.75 * weaving / space.step) + 1
    labels = ndimage.label(space.drivable & ~ndimage.maximum_filter(is_roomy, beside), np.ones((3, 3)))[0]
    aside = (body.extent(1j) - body.extent(-1j)) / 2
    for label, window in enumerate(ndimage.find_objects(labels), 1):
        rows, columns = np.nonzero(labels[window] == label)
        points = space.points(rows + window[0].start, columns + window[1].start) @ (1, 1j)
        centre = points.mean()
        # Squaring doubles each angle, so the points on both sides of the centre agree on the axis.
        yaw = float(np.angle(np.square(points - centre).sum())) / 2
        for own in (yaw, yaw + math.pi):
            axis = np.exp(1j * own)
            along = ((points - centre) / axis).real
            if np.ptp(along) > body.width:
                before, after = along.min() - body.length * _BEYOND, along.max() + body.length * _BEYOND
                yield (
                    posed(centre + (before - 1j * aside) * axis, own),
                    posed(centre + (after - 1j * aside) * axis, own),
                )

"""The one bearing and the even spacing of a field's lanes."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.settings import Settings
from darp_ros.planning.space.cells import Lattice, given_angle

# Missed ground counts as this many times the lane that would cover as much.
_MISSED = 12.0
# Lanes along an edge, and lanes that fit the width, are taken unless others are this much quicker.
_PREFERRED = 0.97
# A lane that lies less than half this many spacings into the headland still has a strip of its own to cover.
_BESIDE_A_PASS = 0.8
# Seconds that a rover's autopilot loses at the two stops between one lane and the next, beyond its ramps and turns.
_ROVER_SETTLING = 4.0
_EDGES, _OTHER_BEARINGS, _SHIFTS = 6, 12, 5
_PIXELS, _SAMPLES, _STEPS = 1_000_000, 30_000, 400


def fit_lattice(floor: Floor, settings: Settings, level: float, headland: float) -> Lattice:
    """The lattice whose rows are the quickest lanes that end `level` metres from the edge, within a `headland`.

    It depends on the floor's area alone, so that each plan of a mission has the same lanes. Within a headland, the
    first lane has an odd row.
    """
    area = floor.free if floor.area is None else floor.area
    hull = _hull(area) * floor.resolution
    edges = np.roll(hull, -1, axis=0) - hull
    longest = edges[np.argsort(-norm(edges), kind="stable")[:_EDGES]]
    angles = [(math.atan2(y, x) % math.pi, _PREFERRED) for x, y in longest.tolist()]
    angles += [(math.pi * step / _OTHER_BEARINGS, 1.0) for step in range(_OTHER_BEARINGS)]
    if (given := given_angle(floor, settings)) is not None:
        angles = [(given, 1.0)]
    trial, spacing = _Trial(area, floor.resolution, settings, level, headland), settings.lane_spacing

    options = []
    for angle, bias in angles:
        (left, bottom), (right, top) = (extreme(hull @ rotation(angle), axis=0) for extreme in (np.min, np.max))
        width = max(top - bottom - 2 * headland, 1e-6)
        fewest = math.ceil(width / spacing - 0.02)
        lanes = [(spacing, bottom + spacing * shift / _SHIFTS, 1.0) for shift in range(_SHIFTS)]
        for count in (max(fewest, 1), fewest + 1):
            inset = max(width / count / 2, level - headland + floor.resolution)
            step = (width - 2 * inset) / (count - 1) if count > 1 and width > 2 * inset else spacing
            if step > spacing / 2:
                lanes.append((min(step, spacing), (bottom + top - min(step, spacing) * (count - 1)) / 2, _PREFERRED))
        for step, first, fits in lanes:
            rows = np.arange(first - math.floor((first - bottom) / step) * step, top, step)
            cost = bias * fits * trial.cost(angle, rows, step, left, right)
            inner = rows[np.abs(rows - (bottom + top) / 2) < (width + _BESIDE_A_PASS * spacing) / 2]
            if headland and len(inner):
                # After an odd number of lanes a rover drives one more, to get back.
                cost *= 1 + len(inner) % 2 / len(inner)
                first = float(inner[0])
            options.append((cost, angle, step, first))
    _, angle, step, first = min(options)

    box = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * area.shape[::-1] * floor.resolution @ rotation(angle)
    low, high = box.min(axis=0), box.max(axis=0) + spacing
    below = math.ceil((first - low[1]) / step)
    if headland and below % 2 == 0:
        below += 1
    lowest = first - step / 2 - below * step
    return Lattice(angle, np.arange(low[0], high[0], spacing), np.arange(lowest, high[1], step), "rows")


def _hull(area: Mask) -> Floats:
    """The corners of the convex hull, in pixels."""
    rows = np.flatnonzero(area.any(axis=1))
    ends = area.argmax(axis=1)[rows], area.shape[1] - area[:, ::-1].argmax(axis=1)[rows]
    points = np.vstack([np.column_stack([columns, rows + top]) for columns in ends for top in (0, 1)]).astype(float)
    return points[ConvexHull(points).vertices]


class _Trial:
    """A coarse raster of the area, on which lanes are tried."""

    def __init__(self, area: Mask, resolution: float, settings: Settings, level: float, headland: float) -> None:
        stride = math.ceil(math.sqrt(area.size / _PIXELS))
        self._pixel, self._settings = stride * resolution, settings
        depth = (ndimage.distance_transform_edt(np.pad(area[::stride, ::stride], 1)) - 0.5) * self._pixel
        self._roomy, rng = depth >= level, np.random.default_rng(0)
        pixels = np.argwhere(depth > min(headland, depth.max() / 2))[:, ::-1]
        self._samples = (rng.choice(pixels, _SAMPLES) + rng.random((_SAMPLES, 2)) - 1) * self._pixel
        self._area = len(pixels) * self._pixel**2
        speed = settings.speed
        settling = _ROVER_SETTLING if headland else 0.0
        self._turn = speed * (math.pi / settings.turn_rate + 2 * speed / settings.acceleration + settling)

    def cost(self, angle: float, rows: Floats, spacing: float, left: float, right: float) -> float:
        """Metres of these lanes, with their turns and the ground that they miss."""
        if not len(rows):
            return math.inf
        step, width = max((right - left) / _STEPS, self._pixel), self._settings.tool_width
        points = np.stack(np.meshgrid(np.arange(left + step / 2, right + step, step), rows), axis=-1)
        pixels = np.floor(points @ rotation(angle).T / self._pixel).astype(int) + 1
        x, y = np.moveaxis(pixels.clip(0, np.array(self._roomy.shape[::-1]) - 1), -1, 0)
        lanes = self._roomy[y, x]
        count = np.count_nonzero(np.diff(lanes, prepend=False) & lanes)

        u, v = (self._samples @ rotation(angle)).T
        row = np.rint((v - rows[0]) / spacing).astype(int).clip(0, len(rows) - 1)
        column = ((u - left) / step).astype(int).clip(0, lanes.shape[1] - 1)
        reached = ndimage.maximum_filter1d(lanes, 2 * math.ceil(0.4 * width / step) + 1, axis=1)
        missed = 1 - np.mean(reached[row, column] & (np.abs(v - rows[row]) <= width / 2))
        return float(lanes.sum() * step + count * (spacing + self._turn) + _MISSED * missed * self._area / width)

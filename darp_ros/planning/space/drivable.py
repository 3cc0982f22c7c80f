"""Where a robot's centre may be, sampled on a fine raster."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from darp_ros.geometry.distances import distance_to, grown_square, overlapping_bands
from darp_ros.geometry.obstacles import ROUNDING, Obstacles
from darp_ros.geometry.patches import labelled
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor, Pattern
from darp_ros.model.settings import Settings

MAX_CELLS = 1_000_000
MAX_NODES = 40_000_000
# Below this many nodes a finer raster costs little.
CHEAP_NODES = 4_000_000
# On a floor of fewer cells than this, a sliver of one cell is a large part of the job.
SMALL_FLOOR = 100
# Lanes that are more than this many clearances apart are those of a wide tool.
WIDE_TOOL = 5
_SPARE = 0.2  # pixels more than the tool must keep from barred floor, so that no rounding switches it off


class Depths:
    """A space's `depth` and `to_walls`, which `measure` gives. They are most of its memory, so they can be let go."""

    def __init__(self, measure: Callable[[], tuple[Floats, Floats]]) -> None:
        self._measure = measure
        self._measured: tuple[Floats, Floats] | None = None

    @property
    def measured(self) -> tuple[Floats, Floats]:
        """The two rasters."""
        self._measured = measured = self._measured or self._measure()
        return measured

    def let_go(self) -> None:
        """Free those of a large floor. They are measured again if they are asked for."""
        if self._measured and self._measured[0].size > CHEAP_NODES:
            self._measured = None


@dataclass(frozen=True, eq=False)
class Space:
    """A raster whose nodes include every pixel corner of the free floor.

    That makes `depth`, the metres from a node to the nearest obstacle, exact, and the step between two
    neighbouring drivable nodes safe. Node (row, column) lies at the local point `corner + (column, row) * step`.
    The depth is measured only as far from the walls as the tool needs it; see `find_space`.
    """

    floor: Floor
    obstacles: Obstacles
    clearance: float
    spacing: float
    corner: Floats
    step: float
    drivable: Mask
    depths: Depths

    @property
    def depth(self) -> Floats:
        """Metres from each node to the nearest obstacle."""
        return self.depths.measured[0]

    @property
    def to_walls(self) -> Floats:
        """As `depth`, but without the room that keeps a wide tool out of the keep-outs."""
        return self.depths.measured[1]

    @property
    def is_cell_map(self) -> bool:
        """Whether a pixel is one lane wide and holds a robot, as in the grid worlds of the literature.

        Such a map says nothing about the floor within a cell, so it is driven from centre to centre along its axes.
        """
        return _is_cell_map(self.floor.resolution, self.spacing, self.clearance)

    @property
    def has_wide_tool(self) -> bool:
        """Whether the tool reaches far beyond the robot, as a camera or a spray boom does.

        Lanes then have room to move, and it is the tool's round edge and not the walls that leaves floor out.
        """
        return self.spacing > WIDE_TOOL * self.clearance and not self.is_cell_map

    @cached_property
    def thrift(self) -> float:
        """How readily slivers of floor are given up to save time: 1, or less on a small floor."""
        cells = int(np.count_nonzero(self.floor.free)) * (self.floor.resolution / self.spacing) ** 2
        return min(cells / SMALL_FLOOR, 1.0)

    @property
    def stand_off(self) -> float:
        """Room beyond the clearance that lets a straight line pass along a ragged wall: half a pixel at most."""
        return 0.0 if self.is_cell_map else min(self.floor.resolution / 2, self.spacing / 10, self.clearance / 4)

    @cached_property
    def parts(self) -> Ints:
        """A label for each drivable node, the same for nodes that a robot can drive between; 0 elsewhere."""
        labels, count = labelled(self.drivable)
        return self.drivable.view(np.uint8) if count == 1 else labels

    def can_skip(self, before: Floats, _: Floats, after: Floats) -> Mask:
        """Whether it is safe to go straight past each corner; see `polylines.thin`."""
        return self.obstacles.clear(before, after, self.clearance)

    def points(self, rows: Ints, columns: Ints) -> Floats:
        """Local points of nodes."""
        return self.corner + np.stack([columns, rows], axis=-1) * self.step

    def nodes(self, points: Floats) -> tuple[Ints, Ints]:
        """Row and column of the node nearest to each local point."""
        index = np.clip(np.rint((points - self.corner) / self.step), 0, np.array(self.drivable.shape[::-1]) - 1)
        return index[..., 1].astype(int), index[..., 0].astype(int)

    def nodes_near(self, point: Floats, distance: float) -> Floats:
        """The drivable nodes within `distance` of a point, as points, the nearest first."""
        (bottom, top), (left, right) = self.nodes(np.array([point - distance, point + distance]))
        rows, columns = np.nonzero(self.drivable[bottom : top + 1, left : right + 1])
        points = self.points(rows + bottom, columns + left)
        gaps = np.linalg.norm(points - point, axis=1)
        return points[np.argsort(gaps, kind="stable")[: np.count_nonzero(gaps <= distance)]]

    def spaced_points(self, nodes: Mask) -> Floats:
        """Some of these nodes as points, in a grid that is no wider than the lanes."""
        stride = max(int(self.spacing / self.step), 1)
        rows, columns = np.nonzero(nodes[::stride, ::stride])
        return self.points(rows * stride, columns * stride)

    def reachable(self, nodes: Floats) -> Mask:
        """The drivable nodes that are connected to any of `nodes`, given as points."""
        reachable = np.zeros_like(self.drivable)
        for part in set(self.parts[self.nodes(nodes)].ravel().tolist()) - {0}:
            reachable |= self.parts == part
        return self.drivable if np.array_equal(reachable, self.drivable) else reachable  # the usual case saves a raster

    def roomy(self, nodes: Mask) -> Mask:
        """The nodes with the stand-off to spare, and the others only where a passage has no such room."""
        roomy = nodes & (self.depth >= (self.clearance + self.stand_off) * (1 - ROUNDING))
        return roomy | (nodes & ~grown_square(roomy, math.ceil(self.stand_off / self.step) + 1))

    def within(self, nodes: Mask, distance: float) -> Mask:
        """The floor's free pixels whose centre lies within `distance` of one of the nodes."""
        fine, reach = round(self.floor.resolution / self.step), distance / self.step + ROUNDING
        left, bottom = np.rint(self.corner / self.floor.resolution).astype(int)
        height, width = (np.array(nodes.shape) - 1) // fine
        near = np.zeros_like(self.floor.free)
        in_box = near[bottom : bottom + height, left : left + width]
        for band, around, inner in overlapping_bands(in_box.shape, math.ceil((reach + 2) / fine)):
            gap = distance_to(nodes[around.start * fine : around.stop * fine + 1], reach + 2)
            if fine == 1:
                gap = gap[:-1] + gap[1:]
                gap = (gap[:, :-1] + gap[:, 1:]) / 4
            else:
                gap = gap[fine // 2 :: fine, fine // 2 :: fine]
            in_box[band] = gap[inner] <= reach
        near &= self.floor.free
        return near


def find_space(floor: Floor, settings: Settings, barred: Mask | None = None, *, any_depth: bool = False) -> Space:
    """Raster the bounding box of the free floor, finer than its pixels where that is needed or cheap.

    With `barred` pixels, it is the space in which the robot may work, with its tool clear of those.
    Without `any_depth`, all nodes that lie well beyond the wall pass may have the same depth.
    """
    rows, columns = (np.flatnonzero(floor.free.any(axis=axis)) for axis in (1, 0))
    box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    fine = _nodes_per_pixel(floor.free[box], floor.resolution, settings)
    step, passable = floor.resolution / fine, with_tool_kept_out(floor, settings)
    if barred is not None:
        passable = replace(passable, free=passable.free & ~_as_obstacle(barred, floor, settings))

    wall_pass = max(settings.clearance + floor.resolution / 2, settings.lane_spacing / 2)
    # A field may have any number of headland passes, one within the other.
    deepest = math.inf if any_depth or floor.pattern is not Pattern.ROOMS else wall_pass + step

    def depth_in(pixels: Mask) -> Floats:
        padded = np.pad(pixels[box].repeat(fine, axis=1).repeat(fine, axis=0) if fine > 1 else pixels[box], 1)
        padded = padded[:-1] & padded[1:]
        depth = distance_to(~(padded[:, :-1] & padded[:, 1:]), deepest / step)
        depth *= np.float32(step)
        return depth

    def measure() -> tuple[Floats, Floats]:
        depth = depth_in(passable.free)
        return depth, depth if passable is floor else depth_in(floor.free)

    depths = Depths(measure)
    drivable = depths.measured[0] >= settings.clearance * (1 - ROUNDING / 2)
    corner = np.array([columns[0], rows[0]]) * floor.resolution
    return Space(floor, Obstacles(passable), settings.clearance, settings.lane_spacing, corner, step, drivable, depths)


def with_tool_kept_out(floor: Floor, settings: Settings) -> Floor:
    """The floor with its keep-outs grown, so that a robot that keeps its clearance keeps its tool out as well."""
    if not settings.keep_out_growth or floor.kept_out is None or not floor.kept_out.any():
        return floor
    growth = settings.keep_out_growth / floor.resolution + 1
    near = distance_to(floor.kept_out, growth) < growth
    return floor if not (near & floor.free).any() else replace(floor, free=floor.free & ~near)


def _as_obstacle(barred: Mask, floor: Floor, settings: Settings) -> Mask:
    """The pixels from which a robot has its clearance just when its tool has the safety margin from barred floor."""
    growth = (settings.tool_width / 2 + settings.safety_margin - settings.clearance) / floor.resolution + _SPARE
    if growth > 0:
        return distance_to(barred, growth + 2) <= math.ceil(growth) + 0.5
    return barred & (distance_to(floor.free & ~barred, -growth) > -growth)


def _is_cell_map(resolution: float, spacing: float, clearance: float) -> bool:
    return math.isclose(resolution, spacing, rel_tol=ROUNDING) and clearance <= resolution / 2 * (1 + ROUNDING / 2)


def _nodes_per_pixel(free: Mask, resolution: float, settings: Settings) -> int:
    """1, or an even number, so that pixel centres are nodes too and a door of any width has its middle."""
    lanes = resolution / settings.lane_spacing
    needed = 2 * math.ceil(lanes - ROUNDING) if lanes > 0.5 else 1
    cells = np.count_nonzero(free) * lanes**2
    if cells > MAX_CELLS or free.size * needed**2 > MAX_NODES:
        raise InputError(
            f"the floor is too large for lanes {settings.lane_spacing:g} m apart: it has {cells:,.0f} cells on "
            f"{free.size * needed**2:,} raster points, and the limits are {MAX_CELLS:,} and {MAX_NODES:,}. "
            "Use a wider tool_width or a smaller map"
        )
    wanted = 2 if _is_cell_map(resolution, settings.lane_spacing, settings.clearance) else 2 * math.ceil(4 * lanes)
    affordable = 2 * int(math.sqrt(CHEAP_NODES / free.size) / 2)
    return max(needed, min(wanted, affordable))

"""The map as the planner sees it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import InputError
from darp_ros.model.named_jobs import NamedJob
from darp_ros.model.rooms import RoomMap, Rooms

MAX_PIXELS = 64_000_000
RESOLUTIONS = (0.00001, 10_000.0)  # metres a pixel
# Metres from the frame's origin: more than any coordinate on earth, and little enough to be exact to a micrometre.
FARTHEST = 1e8
_CONVERSION = "for an OccupancyGrid or its values call floor_from_occupancy"


class Pattern(Enum):
    """How a floor is to be covered."""

    ROOMS = auto()  # a pass along the walls, and in each room the lanes that suit it
    SURVEY = auto()  # lanes of one bearing, out to the outline
    HEADLAND = auto()  # such lanes, within a pass along the outline


@dataclass(frozen=True, eq=False)
class Floor:
    """Which pixels are known to be free, and where they lie.

    `free` is true or 1 for floor, and has shape (rows, columns) with row 0 at the bottom. `resolution` is metres
    a pixel. `origin` is (x, y, yaw) of the outer corner of pixel (0, 0) in the frame `frame_id`. `unknown`
    tells unexplored pixels from obstacles in pictures; the planner keeps clear of both. With `area`, only
    those pixels are to be covered, and the rest of the free floor is only for getting there. `kept_out` has the
    pixels that are not free because of a keep-out or a no-fly zone, and `rooms` the rooms and their rules. A field
    has its polygons as `lawns`, also while they are not laid as its rooms. `job` is the job that has chosen
    its `area`, if any. On a field, `field_origin` is the latitude and the longitude of the frame's (0, 0).

    *Local* points are metres along the image's own columns and rows, from that corner.
    """

    free: Mask
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)
    frame_id: str = "map"
    unknown: Mask | None = None
    area: Mask | None = None
    pattern: Pattern = Pattern.ROOMS
    kept_out: Mask | None = None
    rooms: RoomMap | None = None
    lawns: Rooms | None = None
    job: NamedJob | None = None
    field_origin: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        free = _checked_free(self.free)
        if not RESOLUTIONS[0] <= self.resolution <= RESOLUTIONS[1]:
            raise InputError(
                f"the map's resolution must be between {RESOLUTIONS[0]:.5f} and {RESOLUTIONS[1]:,.0f} m a pixel, "
                f"not {self.resolution}"
            )
        if len(self.origin) != 3 or not all(abs(value) <= FARTHEST for value in self.origin):
            raise InputError(
                f"the map's origin must be x, y and yaw, each finite and within {FARTHEST:,.0f} of 0, not {self.origin}"
            )
        for name in ("unknown", "area", "kept_out"):
            if (pixels := getattr(self, name)) is None:
                continue
            if np.shape(pixels) != free.shape:
                raise InputError(f"the map's {name} pixels have the shape {np.shape(pixels)}, not {free.shape}")
            object.__setattr__(self, name, np.asarray(pixels, bool))
        object.__setattr__(self, "free", free)
        object.__setattr__(self, "origin", tuple(map(float, self.origin)))

    @property
    def work(self) -> Mask:
        """The free pixels that are to be covered."""
        return self.free if self.area is None else self.free & self.area

    @property
    def work_name(self) -> str:
        """What a headline calls all the pixels of `work`."""
        if self.pattern is not Pattern.ROOMS:
            return "the whole field"
        return "all the floor" if self.area is None else "the whole area"

    def is_free(self, points: Floats) -> Mask:
        """Whether each point, in the map's frame, is on a free pixel."""
        rows, columns, on_map = self.pixels(self.to_local(points))
        return on_map & self.free[rows, columns]

    def to_local(self, points: Floats) -> Floats:
        """Points of shape (..., 2) from the map's frame to the image's axes."""
        return (np.asarray(points, float) - self.origin[:2]) @ rotation(self.origin[2])

    def to_map(self, points: Floats) -> Floats:
        """Points of shape (..., 2) from the image's axes to the map's frame."""
        return np.asarray(points, float) @ rotation(self.origin[2]).T + self.origin[:2]

    def centres(self, pixels: Mask) -> Floats:
        """Local centres of the pixels that are set."""
        return (np.argwhere(pixels)[:, ::-1] + 0.5) * self.resolution

    def pixels(self, local: Floats) -> tuple[Ints, Ints, Mask]:
        """Row and column under each local point, clipped to the image, and whether the point is on it."""
        index = np.floor(np.asarray(local) / self.resolution)
        clipped = np.clip(index, 0, np.array(self.free.shape[::-1]) - 1)
        return clipped[..., 1].astype(int), clipped[..., 0].astype(int), (index == clipped).all(axis=-1)


def as_grid(values: object) -> Floats:
    """Rows and columns of numbers or booleans as an array of their own type. Raises InputError for anything else."""
    try:
        grid = np.asarray(values)
    except ValueError:
        raise InputError("the rows of a map must all have the same length") from None
    if grid.dtype.kind not in "biuf":
        raise InputError(f"a map needs rows and columns of pixels, not this {type(values).__name__}; {_CONVERSION}")
    if grid.ndim != 2 or not grid.size:
        raise InputError(f"a map needs rows and columns of pixels, not the shape {grid.shape}")
    return grid


def _checked_free(values: object) -> Mask:
    """Numbers other than 0 and 1 are occupancies or shades. Taken for true, they would make floor of the walls."""
    grid = as_grid(values)
    if grid.dtype == bool:
        return np.asarray(grid, bool)
    free = grid == 1
    others = grid[~free & (grid != 0)]
    if others.size or not free.any():
        found = f"the value {others[0]:g}" if others.size else "only 0"
        raise InputError(
            f"a Floor takes true or 1 for a free pixel and false or 0 for any other, and this grid holds {found}; "
            f"{_CONVERSION}, and for an image or probabilities say which are free, as in Floor(image > 250, ...)"
        )
    return free


def check_size(width: int, height: int) -> None:
    """Refuse a map of too many pixels, before any memory is spent on them."""
    if not 0 < width * height <= MAX_PIXELS:
        raise InputError(f"it has {width} x {height} pixels; a map may have 1 to {MAX_PIXELS:,}")


def rotation(angle: float) -> Floats:
    """The matrix that turns a column vector anticlockwise by `angle`."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin], [sin, cos]])

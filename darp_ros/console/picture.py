"""The floor as tiles of a picture, of which a mission changes only a few at a time."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from PIL import Image

from darp_ros.console.board import Board
from darp_ros.fleet.coverage_map import Cause
from darp_ros.geometry.grids import resample, same_grid
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.errors import DarpError
from darp_ros.model.floor import Floor
from darp_ros.pictures.colours import robot_colour
from darp_ros.pictures.labels import BLOCKED, FREE, KEPT_OUT, NOT_ASKED, ROBOTS, UNKNOWN
from darp_ros.survey.shapes import polygons, rings

if TYPE_CHECKING:
    from darp_ros.survey.field import Field

TILE = 256
_HUES = 32  # robots further down the team repeat them, as a palette has 256 entries
_DOTS = (1, 2)  # stripes in this direction fall apart into dots
# Floor that is not covered has stripes of its own, so that no colour alone has to tell the kinds apart.
# Each is its label, its name, the colours of its ground and its stripes, and the stripes' direction.
_KINDS = (
    (UNKNOWN, "unknown", "#e8ebed", "#e8ebed", (0, 0)),
    (BLOCKED, "blocked", "#2b303b", "#2b303b", (0, 0)),
    (NOT_ASKED, "not_asked", "#ffffff", "#ffffff", (0, 0)),
    (KEPT_OUT, "kept_out", "#fbe3e1", "#d9655b", (1, 1)),
    (BLOCKED + Cause.MISSED, "missed", "#e0312b", "#e0312b", (0, 0)),
    (BLOCKED + Cause.TOO_TIGHT, "too_tight", "#a9afb8", "#a9afb8", (0, 0)),
    (BLOCKED + Cause.CUT_OFF, "cut_off", "#f1f2f4", "#8b929c", (1, -1)),
    (BLOCKED + Cause.OBSTRUCTED, "obstructed", "#ffe3a3", "#8a5a00", (0, 1)),
    (BLOCKED + Cause.TOO_FAR, "too_far", "#e6dcf7", "#5b3a9e", (1, 0)),
    (BLOCKED + Cause.NO_ROBOT, "no_robot", "#fbd9ec", "#a3195b", _DOTS),
)


def hex_colour(index: int, strength: float = 1.0) -> str:
    """A robot's colour, or a paler shade of it."""
    return "#" + bytes(round(255 - 255 * strength * (1 - part)) for part in robot_colour(index % _HUES)).hex()


def _looks() -> tuple[bytes, Ints, Ints]:
    """The palette; each label's entry in it when plain, on a stripe and swept; and its stripes' direction."""
    looks = {FREE: ("#ffffff", "#ffffff", "#6fb7c4")}
    for number in range(ROBOTS):
        looks[number + 1] = (hex_colour(number, 0.13), hex_colour(number, 0.13), hex_colour(number, 0.6))
    looks |= {label: (ground, stripe, ground) for label, _, ground, stripe, _ in _KINDS}
    colours = sorted({colour for look in looks.values() for colour in look})
    entries, directions = np.zeros((256, 3), np.uint8), np.zeros((256, 2), np.int16)
    for label, look in looks.items():
        entries[label] = [colours.index(colour) for colour in look]
    for label, *_, direction in _KINDS:
        directions[label] = direction
    return bytes.fromhex("".join(colours).replace("#", "")), entries, directions


_PALETTE, _ENTRIES, _DIRECTIONS = _looks()
_DEGREES = {(0, 0): 0, (0, 1): 0, (1, 0): 90, (1, 1): 45, (1, -1): 135}  # of each direction, as CSS counts them


def _swatch(ground: str, stripe: str, direction: tuple[int, int]) -> str:
    """A kind of floor as a CSS background."""
    if direction == _DOTS:
        return f"radial-gradient({stripe} 1.2px,{ground} 1.6px) 0 0/4px 4px"
    return f"repeating-linear-gradient({_DEGREES[direction]}deg,{stripe} 0 2px,{ground} 2px 5px)"


LEGEND = {name: _swatch(ground, stripe, direction) for _, name, ground, stripe, direction in _KINDS}


def _field_document(field: Field) -> dict[str, Any]:
    """A field's shapes as rings, and its `middle` with the degrees there and those of a metre to the right and up."""
    middle = np.array(field.outline.centroid.coords[0])
    degrees, *beside = field.projection.to_lat_lon(middle + np.array([(0, 0), (1, 0), (0, 1)]))
    per_metre = (np.array(beside) - degrees + 180) % 360 - 180
    zones = [
        {"rings": [ring.round(2).tolist() for ring in rings(zone)], "at": near.representative_point().coords[0]}
        for zone in polygons(field.no_fly)
        # The name stands where the zone meets the field, as a zone may be far larger.
        if not (near := zone.intersection(field.outline.envelope)).is_empty
    ]
    return {
        "outline": [ring.round(2).tolist() for ring in rings(field.outline)],
        "no_fly": zones,
        "middle": middle.tolist(),
        "degrees": degrees.tolist(),
        "per_metre": per_metre.tolist(),
    }


class Sheet(NamedTuple):
    """A part of a `grid` as a PNG in base64, with its top row first. `corner` is the column and row of its top left."""

    png: str
    width: int
    height: int
    grid: Floor
    corner: tuple[int, int]

    def places(self, points: Floats) -> Floats:
        """Where points of the map's frame are on it, in pixels to the right and down."""
        return (self.grid.to_local(points) / self.grid.resolution - self.corner) * (1, -1)


class Picture:
    """The labels and the swept floor, put on the board as they change. Swept floor keeps its robot's colour."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._grid = Floor(np.zeros((1, 1), bool), 1.0)
        self._labels, self._owners = np.zeros(
            (2, 1, 1), np.int8
        )  # an owner is the last robot that a pixel was given to
        self._swept = np.zeros((1, 1), bool)
        self._is_field = False

    def show_field(self, field: Field) -> None:
        """Take the field that the labels are of, in the metres of their frame."""
        self._is_field = True
        self._board.put("field", _field_document(field))
        if self._labels.size > 1:
            self.show_labels(self._labels, self._grid)

    def show_labels(self, labels: Ints, grid: Floor) -> None:
        """Take the labels of `pictures.labels`, which lie on the pixels of `grid`."""
        if self._is_field:  # it has no walls, so what is blocked is a no-fly zone
            labels = np.where(labels == BLOCKED, np.int8(KEPT_OUT), labels)
        before, self._labels = self._labels, labels
        if fresh := not same_grid(grid, self._grid):
            self._owners, self._swept = (resample(one, self._grid, grid) for one in (self._owners, self._swept))
            self._grid = grid
            self._board.drop("tile ")
            self._board.put("map", self._outline())
        self._note_owners()
        self._send(np.ones_like(self._swept) if fresh else before != labels)

    def show_swept(self, floor: Floor | None) -> None:
        """Take a floor whose free pixels are those that have been swept, or None if there are none."""
        swept = np.zeros_like(self._swept) if floor is None else resample(floor.free, floor, self._grid)
        changed, self._swept = swept != self._swept, swept.copy()
        if not swept.any():  # a new mission has begun
            self._note_owners()
        self._send(changed)

    def bare_map(self) -> Floor:
        """The map under the labels, without zones. It is the same wherever the planner has its map from."""
        unknown = self._labels == UNKNOWN
        if self._labels.size == 1:
            raise DarpError("the planner has no map yet")
        return Floor(~unknown & (self._labels != BLOCKED), self._grid.resolution, self._grid.origin, unknown=unknown)

    def whole(self) -> Sheet:
        """The known part of the map."""
        left, bottom, right, top = self._outline()["box"]
        top, right = np.minimum((top, right), self._labels.shape).tolist()
        png = self._encode(np.s_[bottom:top], np.s_[left:right], upright=True)
        return Sheet(png, right - left, top - bottom, self._grid, (left, top))

    def _note_owners(self) -> None:
        is_given = (self._labels > FREE) & (self._labels <= ROBOTS) & ~(self._swept & (self._owners > FREE))
        np.copyto(self._owners, self._labels, where=is_given)

    def _outline(self) -> dict[str, Any]:
        known = (self._labels != UNKNOWN) & (self._labels != BLOCKED)
        rows, columns = (np.flatnonzero(known.any(axis=axis)).tolist() or [0] for axis in (1, 0))
        box = [max(columns[0] - 3, 0), max(rows[0] - 3, 0), columns[-1] + 4, rows[-1] + 4]
        return {"resolution": self._grid.resolution, "origin": self._grid.origin, "box": box, "legend": LEGEND}

    def _send(self, changed: Mask) -> None:
        for bottom in range(0, changed.shape[0], TILE):
            for left in np.unique(np.flatnonzero(changed[bottom : bottom + TILE].any(axis=0)) // TILE * TILE).tolist():
                image = self._encode(np.s_[bottom : bottom + TILE], np.s_[left : left + TILE])
                self._board.put(f"tile {left} {bottom}", {"left": left, "bottom": bottom, "png": image})

    def _encode(self, rows: slice, columns: slice, upright: bool = False) -> str:
        swept = self._swept[rows, columns]
        labels = np.where(swept, self._owners[rows, columns], self._labels[rows, columns]).view(np.uint8)
        looks = 2 * swept.view(np.uint8)
        y, x = np.nonzero((labels > BLOCKED) & (labels <= KEPT_OUT) & (looks == 0))
        across, up = _DIRECTIONS[labels[y, x]].T
        looks[y, x] = (across * x + up * y) % 4 == 0
        entries = _ENTRIES.ravel().take(labels.astype(np.uint16) * 3 + looks)
        image, file = Image.fromarray(entries[::-1] if upright else entries), io.BytesIO()
        image.putpalette(_PALETTE)
        image.save(file, "PNG", compress_level=3)
        return base64.b64encode(file.getvalue()).decode()

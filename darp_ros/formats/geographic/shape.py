"""A shape as a user drew it, whatever the format of its file."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from darp_ros.formats.values import brief
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.survey.field import SavedSurvey

MAX_DEPTH = 20
MAX_RADIUS = 50_000  # metres
CIRCLE_CORNERS = 24
NO_SHAPE = "feature without a shape"
CONVERT = "convert it to GeoJSON or KML, as QGIS can"


class Role(Enum):
    """What a shape is for, where its file says so."""

    UNSAID = auto()
    FIELD = auto()
    LAWN = auto()  # ground to cover, whatever its name
    ZONE = auto()
    OBSTACLE = auto()  # a zone that the user may not expect, and is told of
    NAMED_ZONE = auto()  # only its name says so
    TRACK = auto()  # ground that is only for getting about
    NAVIGATION = auto()  # a mower's track, which takes nothing from a lawn that it lies on
    FENCE = auto()  # what no vehicle may leave


@dataclass(frozen=True, eq=False)
class Shape:
    """A "polygon", "line" or "point", or the word for anything else that a file holds.

    `rings` are its outline and holes as the file has them. They are turned into [longitude, latitude] only by
    `degrees`, once they are known to be needed and not too many. A "circle" is a point with a `radius`.
    """

    kind: str
    rings: list[list[Any]]
    name: str = ""
    role: Role = Role.UNSAID
    position: Callable[[Any], Any] = lambda position: position
    radius: float = 0.0
    is_off: bool = False  # its owner has switched it off
    survey: SavedSurvey | None = None

    def __post_init__(self) -> None:
        if self.kind == "circle" and not (type(self.radius) is float and 0 < self.radius <= MAX_RADIUS):
            raise InputError(f"the radius of {self.label} must be above 0 and at most {MAX_RADIUS:,} m")

    @property
    def label(self) -> str:
        """What to call it in a message."""
        name = " ".join(self.name.split())
        return f"the {self.kind} {name[:60]!r}" if name else f"a {self.kind} with no name"

    def named(self, name: str) -> Shape:
        """The same shape under another name."""
        return replace(self, name=name)

    def degrees(self) -> list[Floats]:
        """Its rings, with rows of latitude and longitude."""
        return [np.reshape([_checked(self.position(one)) for one in ring], (-1, 2)) for ring in self.rings]


def is_position(value: object) -> bool:
    """Whether this is a list that begins with two numbers."""
    return isinstance(value, list) and len(value) > 1 and all(type(part) is float for part in value[:2])


def _checked(position: Any) -> list[float]:
    if not is_position(position):
        raise InputError(f"a position must be two numbers, not {brief(position)}")
    longitude, latitude = position[:2]
    where = f"(longitude {longitude:.10g}, latitude {latitude:.10g})"
    if not np.isfinite([longitude, latitude]).all():
        raise InputError(f"the position {where} is not a finite number")
    if abs(longitude) <= 90 < abs(latitude) <= 180:
        raise InputError(f"latitude and longitude look swapped in {where}")
    # Some tools count on past 180 degrees to keep a shape whole.
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        raise InputError(
            f"{where} is not in degrees and looks like projected coordinates, but the file does not name their "
            "system; export it in WGS 84 degrees (EPSG:4326)"
        )
    return [latitude, longitude]


def parse_json(text: str) -> Any:
    """The document, with every number a float."""
    try:
        return json.loads(text, parse_int=float)
    except ValueError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except RecursionError:
        raise InputError(f"the file is nested more than {MAX_DEPTH} levels deep") from None


def as_list(value: object, name: str) -> list[Any]:
    """A part of a JSON document that must be a list."""
    if not isinstance(value, list):
        raise InputError(f"{name} must be a list, not {brief(value)}")
    return value

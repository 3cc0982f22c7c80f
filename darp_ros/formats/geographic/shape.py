"""A shape as a user drew it, whatever the format of its file."""

from __future__ import annotations

import json
import re
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError

MAX_DEPTH = 20
CONVERT = "convert it to GeoJSON or KML, as QGIS can"
_ZONE_WORDS = re.compile(
    r"(?<![a-z])(exclu(sion|de|sie)|excl[^a-z]+(zone|area)|(no|not|don't)[^a-z]*(fly|flight|drone|go(?![a-z])|mow|spray|ent)"
    r"|nfz|keep[^a-z]*out|obst[aá]c|forbidden|restricted|prohib|avoid|hindernis|sperr(zone|geb|fl|ber)"
    r"|ausschluss|flugverbot|verbo[dt]en|interdi)",
    re.IGNORECASE,
)
_ASIDE = re.compile(r"(?<![a-z])(with|without|has|excluding|including)(?![a-z]).*", re.IGNORECASE | re.DOTALL)
_NAME_KEYS = ("name", "title", "label")
_ROLE_KEY = re.compile(r"name|title|label|type|kind|role|class|category|zone|layer|^id$")
_LONGEST_REMARK = 30  # characters; a longer description that has such a word only mentions a zone


class Role(Enum):
    """What a shape is for, where its file says so."""

    UNSAID = auto()
    FIELD = auto()
    ZONE = auto()
    NAMED_ZONE = auto()  # only its name says so
    FENCE = auto()  # what no vehicle may leave


@dataclass(frozen=True, eq=False)
class Shape:
    """A "polygon", "line" or "point", or the word for anything else that a file holds.

    `rings` are its outline and holes as the file has them. They are turned into [longitude, latitude] only by
    `degrees`, once they are known to be needed and not too many. A point with a `radius` is a circle.
    """

    kind: str
    rings: list[list[Any]]
    name: str = ""
    role: Role = Role.UNSAID
    position: Callable[[Any], Any] = lambda position: position
    radius: float = 0.0

    @property
    def label(self) -> str:
        """What to call it in a message."""
        name = " ".join(self.name.split())
        return f"the {self.kind} {name[:60]!r}" if name else f"a {self.kind} with no name"

    def degrees(self) -> list[Floats]:
        """Its rings, with rows of latitude and longitude."""
        return [np.reshape([_checked(self.position(one)) for one in ring], (-1, 2)) for ring in self.rings]


def role_by_name(*names: object) -> Role:
    """Whether any of a shape's names says that it is to be kept out of."""
    words = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) for name in names if isinstance(name, str))
    return Role.NAMED_ZONE if any(_ZONE_WORDS.search(_ASIDE.sub("", word)) for word in words) else Role.UNSAID


def described(shape: Shape, properties: Mapping[str, object]) -> Shape:
    """The shape with the name and the role that these attributes give it."""
    given, words = {key.lower(): value for key, value in properties.items()}, list[object]()
    for key, value in properties.items():
        if value in (True, "1") or str(value).lower() in ("true", "yes"):
            words.append(key)
        elif _ROLE_KEY.search(key.lower()) or (isinstance(value, str) and len(value) <= _LONGEST_REMARK):
            words.append(value)
    names = (*map(given.get, _NAME_KEYS), *(word for word in words if role_by_name(word) is Role.NAMED_ZONE))
    name = next((word for word in names if word and isinstance(word, str)), shape.name)
    return replace(shape, name=name, role=role_by_name(*words) if shape.role is Role.UNSAID else shape.role)


def is_position(value: object) -> bool:
    """Whether this is a list that begins with two numbers."""
    return isinstance(value, list) and len(value) > 1 and all(type(part) is float for part in value[:2])


def _checked(position: Any) -> list[float]:
    if not is_position(position):
        raise InputError(f"a position must be two numbers, not {reprlib.repr(position)}")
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
        raise InputError(f"{name} must be a list, not {reprlib.repr(value)}")
    return value

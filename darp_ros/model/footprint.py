"""A body's outline and its tool's place, in the base frame: reading them, checking them and measuring them."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import combinations

import numpy as np

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import InputError

Corner = tuple[float, float]
Footprint = tuple[Corner, ...]

MAX_CORNERS = 100
MAX_REACH = 20.0  # metres from the origin: more than any machine, and less than a vacuum cleaner in centimetres
_THINNEST = 0.001  # metres
_ROUNDING = 1e-9
_FORM = "a list of corners in metres, such as [[0.5, 0.3], [0.5, -0.3], [-0.2, -0.3], [-0.2, 0.3]]"
_CORNER = re.compile(r"\[([^\[\]]*)\]")
_CORNERS = re.compile(r"(\[(\[[^\[\]]*\],?)*\])?")


def checked_footprint(name: str, value: object) -> Footprint:
    """The corners of a list, or of Nav2's text; none for a round robot. Raises an InputError that names `name`."""
    if isinstance(value, str) and _CORNERS.fullmatch("".join(value.split())):
        value = _CORNER.findall(value.strip()[1:-1])
    elif not _is_list(value):
        raise InputError(f"{name} must be {_FORM}, not {reprlib.repr(value)}")
    assert isinstance(value, Iterable)
    given = list(value)
    if given and not any(_is_list(corner) or "," in str(corner) for corner in given):
        raise InputError(f"{name} must be {_FORM}, not {reprlib.repr(given)}")
    corners = [_pair(f"corner {number} of {name}", corner) for number, corner in enumerate(given, 1)]
    if not corners:
        return ()
    # Many tools close an outline by repeating its first corner.
    following = corners[1:] + corners[:1]
    footprint = tuple(corner for corner, after in zip(corners, following, strict=True) if corner != after)
    if fault := _fault(footprint):
        raise InputError(f"{name} {fault}")
    return footprint


def checked_offset(name: str, value: object) -> Corner:
    """A point of the body, from a list or from text. Raises an InputError that names `name`."""
    offset = _pair(name, value)
    if math.hypot(*offset) > MAX_REACH:
        raise InputError(f"{name} {_too_far(math.hypot(*offset))}")
    return offset


@lru_cache(maxsize=256)
def inner_radius(footprint: Footprint) -> float:
    """Metres from the origin to the nearest edge."""
    return float(_to_edges(footprint, np.zeros((1, 2)))[0])


def outer_radius(footprint: Footprint) -> float:
    """Metres from the origin to the farthest corner."""
    return max(math.hypot(*corner) for corner in footprint)


@lru_cache(maxsize=256)
def overhang(footprint: Footprint, centre: Corner, radius: float) -> float:
    """Metres that a disc reaches beyond the outline, at most."""
    # Its inside counts too, as the disc may lie in a bay of the outline.
    spots = np.outer(np.linspace(0, radius, 9), np.exp(1j * np.radians(np.arange(360)))).ravel()
    points = np.column_stack([spots.real, spots.imag]) + centre
    beyond = _to_edges(footprint, points)[~_is_inside(footprint, points)]
    return round(float(beyond.max(initial=0.0)), 9)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _pair(name: str, value: object) -> Corner:
    wrong = f"{name} must be two numbers, [x, y], not {reprlib.repr(value)}"
    if isinstance(value, str):
        value = value.strip().removeprefix("[").removesuffix("]").split(",")
    if not _is_list(value):
        raise InputError(wrong)
    assert isinstance(value, Iterable)
    parts = list(value)
    if len(parts) > 2 or any(isinstance(part, str) and "," in part for part in parts):
        raise InputError(f"{wrong}; decimals take a point, not a comma")
    try:
        x, y = (float(str(part).replace("\N{MINUS SIGN}", "-")) for part in parts)
    except ValueError:
        raise InputError(wrong) from None
    if not (math.isfinite(x) and math.isfinite(y)):
        raise InputError(wrong)
    return x, y


@lru_cache(maxsize=256)
def _fault(footprint: Footprint) -> str:
    """What is wrong with an outline, as the end of a sentence; empty if nothing is."""
    if len(footprint) < 3:
        return f"needs at least 3 different corners, and has {max(len(footprint), 1)}"
    if len(footprint) > MAX_CORNERS:
        return f"has {len(footprint):,} corners, and the limit is {MAX_CORNERS}"
    if outer_radius(footprint) > MAX_REACH:
        return _too_far(outer_radius(footprint))
    corners = np.array(footprint)
    if np.linalg.svd(corners - corners.mean(axis=0), compute_uv=False)[-1] < _THINNEST:
        return "has no area: its corners lie on one line"
    edges = list(zip(footprint, footprint[1:] + footprint[:1], strict=True))
    for (first, one), (second, other) in combinations(enumerate(edges), 2):
        are_neighbours = second - first in (1, len(edges) - 1)
        if not are_neighbours and _meet(one, other):
            return (
                f"has edges that cross, from {list(one[0])} to {list(one[1])} and from {list(other[0])} to "
                f"{list(other[1])}; list the corners in their order round the body"
            )
    if inner_radius(footprint) > _ROUNDING and not _is_inside(footprint, np.zeros((1, 2)))[0]:
        return (
            f"does not hold the origin, which lies {inner_radius(footprint):.3g} m outside it; measure the corners "
            "from the point that the robot turns about, with x ahead and y to the left"
        )
    return ""


def _too_far(reach: float) -> str:
    return (
        f"reaches {reach:.4g} m from the origin, and the limit is {MAX_REACH:g} m; "
        "give it in metres, not in millimetres or centimetres"
    )


def _meet(one: tuple[Corner, Corner], other: tuple[Corner, Corner]) -> bool:
    """Whether two edges cross or touch."""
    for axis in (0, 1):
        ours, theirs = sorted(end[axis] for end in one), sorted(end[axis] for end in other)
        if ours[0] > theirs[1] or theirs[0] > ours[1]:
            return False
    return _straddles(one, other) and _straddles(other, one)


def _straddles(edge: tuple[Corner, Corner], line: tuple[Corner, Corner]) -> bool:
    (from_x, from_y), (to_x, to_y) = line
    first, second = ((to_x - from_x) * (y - from_y) - (to_y - from_y) * (x - from_x) for x, y in edge)
    return first * second <= 0


def _to_edges(footprint: Footprint, points: Floats) -> Floats:
    """Metres from each point to the outline."""
    corners = np.array(footprint)
    moves = np.roll(corners, -1, axis=0) - corners
    offsets = points[:, None] - corners
    along = (offsets * moves).sum(axis=2) / np.maximum((moves**2).sum(axis=1), _ROUNDING**2)
    aside = offsets - np.clip(along, 0, 1)[..., None] * moves
    return np.linalg.norm(aside, axis=2).min(axis=1)


def _is_inside(footprint: Footprint, points: Floats) -> Mask:
    """Seen from a point inside it, an outline goes once all the way round."""
    offsets = np.array(footprint) - points[:, None]
    towards = offsets[..., 0] + 1j * offsets[..., 1]
    turned = np.angle(np.roll(towards, -1, axis=1) * towards.conj()).sum(axis=1)
    return np.abs(turned) > math.pi

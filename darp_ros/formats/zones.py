"""Areas to cover and keep-outs, in the map's coordinates.

A zone is given as text: the corners of a polygon, "0,0 4,0 4,3", or the name of a file. That is a map_server
file whose occupied pixels are the zone, as Nav2's keep-out masks are, or a YAML file with a list of `polygons`.
"""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from darp_ros.formats.maps import read_map_file
from darp_ros.formats.reading import is_field_file, other_format
from darp_ros.formats.values import as_numbers, check_format, check_keys
from darp_ros.formats.yaml_file import encode_yaml, read_yaml
from darp_ros.geometry.polylines import tangled
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import FARTHEST, Floor

FORMAT = 1
MAX_ZONES, MAX_CORNERS = 1_000, 20_000
_SLIP = 0.01  # the part of a polygon that may lie in loops, as where a recorded outline overshoots its start

Zone: TypeAlias = Floats | Floor  # a polygon's corners, or a mask whose "free" pixels are the zone
NOT_ON_A_FIELD = "areas and keep-outs are for a map; draw a field as it is to be covered, and give it no-fly zones"

_log = logging.getLogger(__name__)


def is_polygon(text: str) -> bool:
    """Whether the text is meant as corners, and not as a file's name."""
    return bool(re.fullmatch(r"[-+\d.eE,;\s()\[\]]+", text)) and "," in text


def read_zones(texts: Sequence[str]) -> list[Zone]:
    """Raises an InputError that names the text or the file, and the cause."""
    zones: list[Zone] = []
    for text in texts:
        if is_polygon(text):
            with about(f"the polygon {text!r}"):
                bare = re.sub(r"[)\]]\s*,|[()\[\]]", " ", text)
                corners = re.split(r"[;\s]+", re.sub(r"\s*,\s*", ",", bare).strip("; \t"))
                zones.append(_polygon([corner.split(",") for corner in corners]))
        else:
            zones += _read_file(Path(text))
        if len(zones) > MAX_ZONES or sum(len(zone) for zone in zones if not isinstance(zone, Floor)) > MAX_CORNERS:
            raise InputError(f"{text[:200]}: the limits are {MAX_ZONES:,} zones and {MAX_CORNERS:,} corners in all")
    return zones


def polygon_text(corners: Floats | list[list[float]]) -> str:
    """A polygon as `read_zones` takes it."""
    return " ".join(f"{x!r},{y!r}" for x, y in np.asarray(corners).tolist())


def encode_zones(polygons: Sequence[Floats]) -> bytes:
    """The contents of a zones file."""
    return encode_yaml({"format": FORMAT, "polygons": [corners.tolist() for corners in polygons]})


def zone_files(texts: Sequence[str]) -> list[Path]:
    """The files that `read_zones` has read for these texts, with the images of masks."""
    files = [Path(text) for text in texts if not is_polygon(text)]
    return files + [read_map_file(file).image for file in files if "image" in read_yaml(file)]


def restrict(floor: Floor, area: Sequence[Zone], keep_out: Sequence[Zone]) -> Floor:
    """The floor with its work limited to `area`, if there is one, and with every pixel that a keep-out touches shut."""
    if not area and not keep_out:
        return floor
    from darp_ros.geometry.grids import paint_polygon, under_mask  # here, so that reading a team needs no scipy

    walls = ~floor.free if floor.unknown is None else ~floor.free & ~floor.unknown

    def under(zones: Sequence[Zone], kind: str) -> Mask:
        pixels, touched = np.zeros_like(floor.free), kind == "keep-out"
        for number, zone in enumerate(zones, 1):
            if isinstance(zone, Floor):
                centres = under_mask(zone, floor, touched=False)
                own = under_mask(zone, floor, touched) if touched else centres
                # The walls of a copy of the map are no part of what was painted on it.
                pixels |= own & floor.free if np.count_nonzero(centres & walls) > walls.sum() / 2 else own
                lacks = "" if (centres & floor.free).any() else "free floor"
                _warn_of_blank_patches(zone, floor, f"{kind} number {number}")
            else:
                lacks = "" if paint_polygon(pixels, floor, zone, touched) else "pixel"
            if lacks:
                _log.warning(f"{kind} number {number} holds no {lacks} of the map")
        return pixels

    inside, shut = under(area, "area") & floor.work if area else floor.area, under(keep_out, "keep-out")
    return replace(floor, free=floor.free & ~shut, area=inside, kept_out=shut if keep_out else floor.kept_out)


def _warn_of_blank_patches(mask: Floor, floor: Floor, name: str) -> None:
    """Grey or transparency is a mask's background, unless more of the floor is white: then it may be meant as paint."""
    from scipy import ndimage

    from darp_ros.geometry.grids import resample

    unknown = np.zeros_like(mask.free) if mask.unknown is None else mask.unknown
    blank, white = (floor.free & resample(pixels, mask, floor) for pixels in (unknown, ~unknown & ~mask.free))
    if blank.sum() < white.sum() and ndimage.minimum_filter(blank, 3).any():
        _log.warning(
            f"{name} is grey or transparent over {blank.sum() * floor.resolution**2:,.1f} m^2 of free floor, which is "
            "no part of it; paint that black if it should be"
        )


def _read_file(path: Path) -> list[Zone]:
    with about(path):
        try:
            entries = read_yaml(path)
            if "image" not in entries:
                check_format(entries, FORMAT)
                check_keys(entries, ["format", "polygons"])
        except InputError as error:
            geographic = "this is a geographic file; convert its corners to metres in the map's frame"
            raise InputError(geographic if is_field_file(path) else other_format(path) or str(error)) from None
        zones: list[Zone] = []
        if "polygons" in entries or "image" not in entries:
            if not isinstance(entries.get("polygons"), list) or not entries["polygons"]:
                raise InputError("it must be a map_server file, or list polygons, each as - [[x, y], [x, y], [x, y]]")
            for number, corners in enumerate(entries["polygons"], 1):
                with about(f"polygon {number}"):
                    zones.append(_polygon(corners))
    return [*zones, read_map_file(path).load_mask()] if "image" in entries else zones


def _polygon(corners: object) -> Floats:
    if not isinstance(corners, list) or len(corners) < 3:
        raise InputError("a polygon has 3 or more corners, each x,y")
    points = np.array([as_numbers("a corner", corner, "x,y", [2]) for corner in corners])
    if np.abs(points).max() > FARTHEST:
        raise InputError(f"a corner lies more than {FARTHEST:,.0f} m from 0")
    if tangled(points) > (_SLIP if len(np.unique(points, axis=0)) > 4 else 1e-9):  # no walk has only four corners
        x, y = points[0]
        raise InputError(f"the edges of the polygon from {x:g},{y:g} cross; give its corners in their order around it")
    return points

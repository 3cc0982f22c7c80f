"""Areas to cover and keep-outs, in the map's coordinates.

A zone is given as text: the corners of a polygon, "0,0 4,0 4,3", or the name of a file. That is a map_server
file whose occupied pixels are the zone, as Nav2's keep-out masks are, or a YAML file with a list of `polygons`.
A keep-out may have only two corners, and is then a wall between them.
"""

from __future__ import annotations

import logging
import re
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from darp_ros.formats.maps import read_map_file
from darp_ros.formats.masks import load_mask
from darp_ros.formats.reading import is_field_file, other_format, read_bytes
from darp_ros.formats.values import as_numbers, check_format, check_keys
from darp_ros.formats.yaml_file import MAX_BYTES, encode_yaml, read_yaml
from darp_ros.geometry.polygons import Runs, painted, polygon_runs, tangled, united
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import FARTHEST, Floor, rotation

FORMAT = 1
MAX_ZONES, MAX_CORNERS = 1_000, 20_000
_SLIP = 0.01  # the part of a polygon that may lie in loops, as where a recorded outline overshoots its start
_GROUP = 50  # polygons that are painted, and remembered, together
_LIMITS = f"the limits are {MAX_ZONES:,} zones and {MAX_CORNERS:,} corners in all"

Zone: TypeAlias = Floats | Floor  # a polygon's corners, or a mask whose "free" pixels are the zone
NOT_ON_A_FIELD = "areas and keep-outs are for a map; draw a field as it is to be covered, and give it no-fly zones"
GEOGRAPHIC = "this is a geographic file; convert its corners to metres in the map's frame"

_log = logging.getLogger(__name__)


def is_polygon(text: str) -> bool:
    """Whether the text is meant as corners, and not as a file's name."""
    return bool(re.fullmatch(r"[-+\d.eE,;\s()\[\]]+", text)) and "," in text


def read_zones(texts: Sequence[str]) -> list[Zone]:
    """Raises an InputError that names the text or the file, and the cause. A polygon's corners are read-only."""
    zones: list[Zone] = []
    corners = 0
    for text in texts:
        new: list[Zone] = [_read_polygon(text)] if is_polygon(text) else _read_file(Path(text))
        zones += new
        corners += sum(len(zone) for zone in new if not isinstance(zone, Floor))
        if len(zones) > MAX_ZONES or corners > MAX_CORNERS:
            raise InputError(f"{text[:200]}: {_LIMITS}")
    return zones


def read_areas(texts: Sequence[str]) -> list[Zone]:
    """As `read_zones`, for zones that must hold floor."""
    zones = read_zones(texts)
    for zone in zones:
        if not isinstance(zone, Floor) and len(zone) == 2:
            raise InputError(f"the area {polygon_text(zone)!r} needs 3 or more corners; only a keep-out may be a line")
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


def files_checksum(texts: Sequence[str]) -> int:
    """A number that changes with the zones in the files among these texts."""
    checksum = 0
    for zone in read_zones([text for text in texts if not is_polygon(text)]):
        checksum = zlib.crc32((zone.free if isinstance(zone, Floor) else zone).tobytes(), checksum)
    return checksum


def restrict(floor: Floor, area: Sequence[Zone], keep_out: Sequence[Zone]) -> Floor:
    """The floor with its work limited to `area`, if there is one, and with every pixel that a keep-out touches shut."""
    if area:
        floor = replace(floor, area=_under(area, floor, "area") & floor.work)
    if keep_out:
        shut = _under(keep_out, floor, "keep-out")
        floor = replace(floor, free=floor.free > shut, kept_out=shut)  # free and not shut, in one pass
    return floor


def _under(zones: Sequence[Zone], floor: Floor, kind: str) -> Mask:
    """The pixels of all zones of one kind. Each that has none gets a warning, as it is most likely misplaced."""
    touched = kind == "keep-out"
    polygons = [np.asarray(zone, float).tobytes() for zone in zones if not isinstance(zone, Floor)]
    grid = (floor.free.shape, floor.resolution, floor.origin)
    groups = [
        _group_runs(tuple(polygons[first : first + _GROUP]), *grid, touched)
        for first in range(0, len(polygons), _GROUP)
    ]
    pixels = painted(united([runs for runs, _ in groups]), floor.free.shape)
    has_pixels = (answer for _, answers in groups for answer in answers)
    for number, zone in enumerate(zones, 1):
        if isinstance(zone, Floor):
            pixels |= _under_mask(zone, floor, touched, f"{kind} number {number}")
        elif not next(has_pixels):
            _log.warning(f"{kind} number {number} holds no pixel of the map")
    return pixels


@lru_cache(maxsize=3 * MAX_ZONES // _GROUP)
def _group_runs(
    polygons: tuple[bytes, ...], shape: tuple[int, ...], resolution: float, origin: tuple[float, ...], touched: bool
) -> tuple[Runs, Mask]:
    """`polygon_runs` on a floor's grid. It is remembered, so that a new zone or a new map paints few polygons again."""
    turn = rotation(origin[2])
    local = [(np.frombuffer(corners).reshape(-1, 2) - origin[:2]) @ turn / resolution for corners in polygons]
    return polygon_runs(local, shape, touched)


def _under_mask(mask: Floor, floor: Floor, touched: bool, name: str) -> Mask:
    """The pixels of one mask. The walls of a copy of the map are no part of what was painted on it."""
    from darp_ros.geometry.grids import under_mask  # here, so that reading a team needs no scipy

    walls = ~floor.free if floor.unknown is None else ~floor.free & ~floor.unknown
    centres = under_mask(mask, floor, touched=False)
    pixels = under_mask(mask, floor, touched) if touched else centres
    _warn_of_blank_patches(mask, floor, name)
    if not (centres & floor.free).any():
        _log.warning(f"{name} holds no free floor of the map")
    is_a_copy = np.count_nonzero(centres & walls) > np.count_nonzero(walls) / 2
    return pixels & floor.free if is_a_copy else pixels


def _warn_of_blank_patches(mask: Floor, floor: Floor, name: str) -> None:
    """Grey or transparency is a mask's background, unless more of the floor is white: then it may be meant as paint."""
    from scipy import ndimage

    from darp_ros.geometry.grids import resample

    unknown = mask.unknown
    if unknown is None or not unknown.any():
        return
    blank, white = (floor.free & resample(pixels, mask, floor) for pixels in (unknown, ~unknown & ~mask.free))
    if blank.sum() < white.sum() and ndimage.minimum_filter(blank, 3).any():
        _log.warning(
            f"{name} is grey or transparent over {blank.sum() * floor.resolution**2:,.1f} m^2 of free floor, which is "
            "no part of it; paint that black if it should be"
        )


@lru_cache(maxsize=4 * MAX_ZONES)
def _read_polygon(text: str) -> Floats:
    """It is remembered, as all zones are read again whenever one of them changes."""
    with about(f"the polygon {text[:200]!r}"):
        bare = re.sub(r"[)\]]\s*,|[()\[\]]", " ", text)
        tight = ",".join(piece.strip() for piece in bare.split(","))
        return as_polygon([corner.split(",") for corner in tight.replace(";", " ").split()], or_line=True)


def _read_file(path: Path) -> list[Zone]:
    try:
        contents = read_bytes(path, MAX_BYTES)
    except InputError:
        contents = b""  # parsing it fails too, and says more of why
    polygons, has_mask = _parse_file(path, contents)
    return [*polygons, load_mask(read_map_file(path))] if has_mask else list(polygons)


@lru_cache(maxsize=16)
def _parse_file(path: Path, contents: bytes) -> tuple[tuple[Floats, ...], bool]:
    """A file's polygons, and whether it names a mask. YAML is slow, so they are remembered by the file's `contents`."""
    with about(path):
        try:
            entries = read_yaml(path)
            if "rooms" in entries or "zones" in entries:
                raise InputError("this is a rooms file, which goes by rooms or --rooms; a zones file lists polygons")
            if "image" not in entries:
                check_format(entries, FORMAT)
                check_keys(entries, ["format", "polygons"])
        except InputError as error:
            raise InputError(GEOGRAPHIC if is_field_file(path) else other_format(path) or str(error)) from None
        polygons = []
        if "polygons" in entries or "image" not in entries:
            if not isinstance(entries.get("polygons"), list) or not entries["polygons"]:
                raise InputError("it must be a map_server file, or list polygons, each as - [[x, y], [x, y], [x, y]]")
            for number, corners in enumerate(entries["polygons"], 1):
                with about(f"polygon {number}"):
                    polygons.append(as_polygon(corners, or_line=True))
    return tuple(polygons), "image" in entries


def as_polygon(corners: object, or_line: bool = False) -> Floats:
    """Corners that were read as text, if they go round some floor in their order, or perhaps are a line's two ends."""
    if not isinstance(corners, list) or len(corners) < (2 if or_line else 3):
        raise InputError("a polygon has 3 or more corners, each x,y" + ", and a wall has 2" * or_line)
    if len(corners) > MAX_CORNERS:
        raise InputError(_LIMITS)
    points = np.array([as_numbers("a corner", corner, "x,y", [2]) for corner in corners])
    if np.abs(points).max() > FARTHEST:
        raise InputError(f"a corner lies more than {FARTHEST:,.0f} m from 0")
    if len(points) == 2 and (points[0] == points[1]).all():
        raise InputError("the two ends of a wall must lie apart")
    loops = tangled(points)
    if loops > _SLIP or (loops > 1e-9 and len(np.unique(points, axis=0)) <= 4):  # no walk has only four corners
        x, y = points[0]
        raise InputError(f"the edges of the polygon from {x:g},{y:g} cross; give its corners in their order around it")
    points.flags.writeable = False
    return points

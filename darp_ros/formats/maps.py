"""Reading map_server maps: a YAML file and the image that it names."""

from __future__ import annotations

import logging
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.formats.images import WHITE, Shades, read_image
from darp_ros.formats.reading import MAX_FIELD_BYTES, is_field_file, other_format, read_text
from darp_ros.formats.values import as_flag, as_number, as_numbers, as_option, as_text, nearest
from darp_ros.formats.yaml_file import encode_yaml, read_yaml
from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Option

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODE = Option("trinary", "how shades become occupancies", choices=("trinary", "scale", "raw"))
_THRESHOLD = Option(0.0, "an occupancy", most=1)
_UNKNOWN_GREY = 3 * 205  # what map_saver writes for unexplored space
_NEARLY_WHITE = 3 * 230
_GEOJSON = re.compile(r'"type"\s*:')

_log = logging.getLogger(__name__)


def load_map(path: str | Path) -> Floor:
    """Read a map_server map as Nav2 does from Jazzy on. Raises an InputError that names the file at fault."""
    with about(path):
        refuse_a_field(Path(path), "a map")
    return read_map_file(Path(path)).load()


def refuse_a_field(path: Path, expected: str) -> None:
    """Raise InputError for a field's file. JSON is YAML too, so a .json file is one only if it has a GeoJSON type."""
    if is_field_file(path) and (path.suffix.lower() != ".json" or _GEOJSON.search(read_text(path, MAX_FIELD_BYTES))):
        raise InputError(
            f"this is a field, and not {expected}; name it as a team's map, and call plan_field(team) or darp plan"
        )


@dataclass(frozen=True)
class MapFile:
    """What a map's YAML file says."""

    path: Path
    image: Path
    resolution: float
    origin: tuple[float, float, float]
    negate: bool
    occupied_thresh: float
    free_thresh: float
    mode: str

    def load(self) -> Floor:
        """Read the image, and tell its free pixels from the others."""
        shades, free, unknown = self._read()
        # An editor or a JPEG shifts that grey a little.
        is_misread = self.mode == "trinary" and not self.negate and self._meanings()[0][_UNKNOWN_GREY]
        if is_misread and (grey := free & _is_grey(shades, within=14)).any():
            outcome = "as the map has no other floor, they are driven on"
            if (free & ~grey).any():
                free, unknown = free & ~grey, unknown | grey
                outcome = "robots are kept out of them. Set free_thresh to 0.196, or mode to scale if they are floor"
            _log.warning(
                f"{self.path}: free_thresh {self.free_thresh:g} would make floor of {np.count_nonzero(grey):,} pixels "
                f"of grey 205, which map_saver writes for unknown space; {outcome}"
            )
        with about(self.path):
            return Floor(free, self.resolution, self.origin, unknown=unknown)

    def load_mask(self) -> Floor:
        """Read the image as a zone: a floor whose "free" pixels are those that are occupied, or painted in colour.

        Its `unknown` pixels are transparent, or of the grey that stands for unknown space.
        """
        shades, free, unknown = self._read()
        zone = ~free & (~unknown | shades.painted)
        if painted := np.count_nonzero(zone & unknown):
            _log.warning(
                f"{self.path}: {painted:,} painted pixels count as part of the area or keep-out here, but are too "
                "light for Nav2; paint them black"
            )
        is_dull = shades.opaque & (unknown if self.negate else shades.brightness < _NEARLY_WHITE)
        grey = _is_grey(shades, within=5)
        pale = ~zone & (shades.painted | (is_dull & ~grey))
        if pale.any():
            from scipy import ndimage  # here, so that reading a map needs no scipy

            pale &= ~ndimage.maximum_filter(zone, 5)  # the soft edge of a brush stroke
        if self.mode != "raw" and pale.any():
            _log.warning(
                f"{self.path}: {np.count_nonzero(pale):,} painted pixels are too pale to be part of the area or "
                "keep-out; paint them black"
            )
        with about(self.path):
            blank = unknown if self.mode == "raw" else grey | ~shades.opaque
            return Floor(zone, self.resolution, self.origin, unknown=blank & ~zone)

    def load_occupancies(self) -> tuple[Floor, Ints]:
        """The image's grid, and what map_server publishes for each pixel: 0 to 100, or -1 for unknown."""
        shades, free, unknown = self._read()
        brightness = np.arange(WHITE + 1)
        if self.mode == "raw":
            occupancies = np.rint(brightness / 3).clip(0, 100).astype(np.int8)[shades.brightness]
        else:
            darkness = (brightness if self.negate else WHITE - brightness) / WHITE
            scaled = (darkness - self.free_thresh) / max(self.occupied_thresh - self.free_thresh, 1e-9)
            occupancies = np.rint(100 * scaled.clip(0, 1)).astype(np.int8)[shades.brightness]
        occupancies[unknown] = -1
        with about(self.path):
            return Floor(free, self.resolution, self.origin), occupancies

    def _read(self) -> tuple[Shades, Mask, Mask]:
        """The image with its bottom row first, and its free and its unknown pixels."""
        with about(self.path), about(f"image {self.image}"):
            shades = Shades(*map(np.flipud, read_image(self.image)))
        free, unknown = (meaning[shades.brightness] for meaning in self._meanings())
        return (
            (shades, free, unknown) if self.mode == "raw" else (shades, free & shades.opaque, unknown | ~shades.opaque)
        )

    def _meanings(self) -> tuple[Mask, Mask]:
        """For each brightness, whether it is free and whether it is unknown."""
        brightness = np.arange(WHITE + 1)
        if self.mode == "raw":
            occupancy = np.rint(brightness / 3) / 100
            return occupancy <= self.free_thresh, occupancy > 1
        occupancy = (brightness if self.negate else WHITE - brightness) / WHITE
        free = occupancy <= self.free_thresh
        return free, ~free & (occupancy < self.occupied_thresh) & (self.mode == "trinary")


def read_map_file(path: Path) -> MapFile:
    """Read and check a map's YAML file, without opening its image."""
    with about(path):
        try:
            entries = read_yaml(path)
            _check_keys(path, entries)
        except InputError as error:
            raise InputError(other_format(path) or str(error)) from None
        resolution = as_number("resolution", entries["resolution"])
        x, y, yaw = as_numbers("origin", _with_yaw(entries["origin"]), "[x, y, yaw]", [3])
        occupied, free = (as_option(key, entries[key], _THRESHOLD) for key in ("occupied_thresh", "free_thresh"))
        if free > occupied:
            raise InputError(f"free_thresh {free:g} is above occupied_thresh {occupied:g}; are they swapped?")
        return MapFile(
            path=path,
            image=_find_image(path, as_text("image", entries["image"])),
            resolution=resolution,
            origin=(x, y, yaw),
            negate=as_flag("negate", entries["negate"]),
            occupied_thresh=occupied,
            free_thresh=free,
            mode=as_option("mode", entries.get("mode", _MODE.default), _MODE),
        )


def encode_map_file(map_file: MapFile, image: str) -> bytes:
    """The contents of a map's YAML file, with another name for its image."""
    entries = {key: getattr(map_file, key) for key in (*_REQUIRED, "mode")}
    return encode_yaml(entries | {"image": image, "origin": list(map_file.origin), "negate": int(map_file.negate)})


def _is_grey(shades: Shades, within: int) -> Mask:
    return (shades.brightness >= _UNKNOWN_GREY - 3 * within) & (shades.brightness <= _UNKNOWN_GREY + 3 * within)


def _with_yaw(origin: Any) -> Any:
    """map_saver writes a yaw that is not a number for a grid whose orientation was never set."""
    is_unset = (
        isinstance(origin, list) and len(origin) == 3 and re.fullmatch(r"[-+]?\.?nan(\(\w*\))?", str(origin[2]), re.I)
    )
    return [*origin[:2], "0"] if is_unset else origin


def _find_image(path: Path, name: str) -> Path:
    """A map that was saved on a robot names its image by a path there, so the end of that is tried beside the file."""
    parts = re.split(r"[/\\]+", name)
    nearby = [path.parent.joinpath(*parts[-count:]) for count in (1, 2)]
    found = next(filter(os.path.isfile, [path.parent / name, *nearby[::-1]]), path.parent / name)
    if found != path.parent / name:
        _log.warning(f"{path}: there is no image {name}, so {found} is taken")
    return found


def _check_keys(path: Path, entries: dict[str, Any]) -> None:
    """Other tools add keys of their own, so a strange key matters only where it resembles a missing one."""
    known = (*_REQUIRED, "mode")
    misspelt = {nearest(key, known): key for key in entries if key not in known}
    if "robots" in entries and "image" not in entries:
        raise InputError("this is a team file, and not a map; give the file that it names as its map")
    for key in _REQUIRED:
        if key not in entries:
            hint = f"is {misspelt[key]!r} a misspelling of it?" if key in misspelt else None
            raise InputError(f"{key} is missing; {hint or 'a map file has ' + ', '.join(_REQUIRED)}")
    if zones := [key for key in ("area", "keep_out", "no_fly") if key in entries]:
        _log.warning(f"{path}: {' and '.join(zones)} is ignored in a map's file, and belongs in the team file")
    if "mode" in misspelt and "mode" not in entries:
        _log.warning(f"{path}: the key {misspelt['mode']!r} is ignored; did you mean mode?")

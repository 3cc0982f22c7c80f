"""Reading map_server maps: a YAML file and the image that it names."""

from __future__ import annotations

import logging
import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.formats.coloured_gaps import coloured_gaps
from darp_ros.formats.images import WHITE, Shades, read_image
from darp_ros.formats.reading import MAX_FIELD_BYTES, is_field_file, other_format, read_text
from darp_ros.formats.unexplored import GREY, unexplored
from darp_ros.formats.values import as_flag, as_number, as_numbers, as_option, as_text, nearest, places_text
from darp_ros.formats.yaml_file import encode_yaml, read_yaml
from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Option

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODE = Option("trinary", "how shades become occupancies", choices=("trinary", "scale", "raw"))
_THRESHOLD = Option(0.0, "an occupancy", most=1)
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
        """Read the image, and tell its free pixels from the others. Raises InputError if it has none."""
        shades, free, unknown = self.read()
        is_misread = self.mode == "trinary" and not self.negate and self._meanings()[0][3 * GREY]
        if is_misread and (grey := unexplored(shades, free)).any():
            outcome = "as the map has no other floor, they are driven on"
            if (free & ~grey).any():
                free, unknown = free & ~grey, unknown | grey
                outcome = "robots are kept out of them. Set free_thresh to 0.196, or mode to scale if they are floor"
            _log.warning(
                f"{self.path}: free_thresh {self.free_thresh:g} would make floor of {np.count_nonzero(grey):,} pixels "
                f"of grey 205, which map_saver writes for unknown space; {outcome}"
            )
        with about(self.path):
            floor = Floor(free, self.resolution, self.origin, unknown=unknown)
            count = np.count_nonzero(free)
            if not count:
                raise InputError(f"the map has no free floor: {self._why_no_floor(shades)}")
        if count < free.size / 100 and count * self.resolution**2 < 1:
            _log.warning(f"{self.path}: the map has hardly any free floor: {self._why_no_floor(shades)}")
        if gaps := coloured_gaps(floor, shades.tints):
            _log.warning(
                f"{self.path}: a pale colour fills a gap in a wall at {places_text(gaps)}, and counts as floor, "
                "so robots may drive through; if it is a window, paint it black"
            )
        return floor

    def load_occupancies(self) -> tuple[Floor, Ints]:
        """The image's grid, and what map_server publishes for each pixel: 0 to 100, or -1 for unknown."""
        shades, free, unknown = self.read()
        with about(self.path):
            return Floor(free, self.resolution, self.origin), self.occupancies(shades, unknown)

    def occupancies(self, shades: Shades, unknown: Mask) -> Ints:
        """The values of `load_occupancies`, for what `read` has given."""
        brightness = np.arange(WHITE + 1)
        if self.mode == "raw":
            values = np.rint(brightness / 3).clip(0, 100)
        else:
            darkness = (brightness if self.negate else WHITE - brightness) / WHITE
            scaled = (darkness - self.free_thresh) / max(self.occupied_thresh - self.free_thresh, 1e-9)
            values = np.rint(100 * scaled.clip(0, 1))
        occupancies = values.astype(np.int8)[shades.brightness]
        occupancies[unknown] = -1
        return occupancies

    def _why_no_floor(self, shades: Shades) -> str:
        if self.mode == "raw":
            return (
                f"in raw mode only shades up to {100 * self.free_thresh:g} are within free_thresh; is the mode right?"
            )
        if np.count_nonzero(~shades.opaque) >= shades.opaque.size / 10:
            return "its image is transparent, which stands for unknown space; save it with a solid background"
        # The floor is most likely the lightest shade that is more than a speck.
        shade = round(float(np.percentile(shades.brightness[shades.opaque], 1 if self.negate else 99)) / 3)
        needed = math.ceil(1000 * (shade if self.negate else 255 - shade) / 255) / 1000
        if shade == GREY and not self.negate:
            return "it is grey 205, which map_saver writes for unknown space; if that is floor, set free_thresh to 0.2"
        if needed >= self.occupied_thresh:
            return f"with negate {self.negate:d} and free_thresh {self.free_thresh:g} it is all wall; is negate right?"
        return f"shade {shade} is floor only with a free_thresh of {needed:g} or more, and it is {self.free_thresh:g}"

    def read(self) -> tuple[Shades, Mask, Mask]:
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

"""Reading map_server maps: a YAML file and the image that it names."""

from __future__ import annotations

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.formats.images import WHITE, read_image
from darp_ros.formats.values import as_flag, as_number, as_numbers, as_option, as_text, nearest
from darp_ros.formats.yaml_file import read_yaml
from darp_ros.model.arrays import Mask
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Option

_REQUIRED = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODE = Option("trinary", "how shades become occupancies", choices=("trinary", "scale", "raw"))
_THRESHOLD = Option(0.0, "an occupancy", most=1)
_UNKNOWN_GREY = 3 * 205  # what map_saver writes for unexplored space

_log = logging.getLogger(__name__)


def load_map(path: str | Path) -> Floor:
    """Read a map_server map as Nav2 does from Jazzy on. Raises an InputError that names the file at fault."""
    return read_map_file(Path(path)).load()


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

    def load(self, as_mask: bool = False) -> Floor:
        """Read the image, and tell its free pixels from the others. In a mask, free and unknown mean the same."""
        with about(self.path):
            with about(f"image {self.image}"):
                brightness, opaque = map(np.flipud, read_image(self.image))
            is_free, is_unknown = self._meanings()
            free, unknown = is_free[brightness], is_unknown[brightness]
            if self.mode != "raw":
                free &= opaque
                unknown |= ~opaque
            floor = Floor(free, self.resolution, self.origin, unknown=unknown)
        if not as_mask and (grey := np.count_nonzero(free & (brightness == _UNKNOWN_GREY))):
            _log.warning(
                f"{self.path}: free_thresh {self.free_thresh:g} makes free floor of {grey:,} pixels of grey 205, "
                "which map_saver writes for unknown space; set free_thresh to 0.196 to keep robots out of them"
            )
        return floor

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
        if path.suffix.lower() in (".pgm", ".png", ".bmp"):
            raise InputError("this is a map's image; give the YAML file that names it")
        if path.suffix.lower() in (".gpx", ".shp", ".gpkg", ".dxf", ".plan"):
            raise InputError("a field must be GeoJSON, KML or KMZ; convert it, as QGIS can")
        entries = read_yaml(path)
        _check_keys(path, entries)
        resolution = as_number("resolution", entries["resolution"])
        x, y, yaw = as_numbers("origin", entries["origin"], "[x, y, yaw]", [3])
        occupied, free = (as_option(key, entries[key], _THRESHOLD) for key in ("occupied_thresh", "free_thresh"))
        if free > occupied:
            raise InputError(f"free_thresh {free:g} is above occupied_thresh {occupied:g}; are they swapped?")
        return MapFile(
            path=path,
            image=path.parent / as_text("image", entries["image"]),
            resolution=resolution,
            origin=(x, y, yaw),
            negate=as_flag("negate", entries["negate"]),
            occupied_thresh=occupied,
            free_thresh=free,
            mode=as_option("mode", entries.get("mode", _MODE.default), _MODE),
        )


def _check_keys(path: Path, entries: dict[str, Any]) -> None:
    """Other tools add keys of their own, so a strange key matters only where it resembles a missing one."""
    known = (*_REQUIRED, "mode")
    misspelt = {nearest(key, known): key for key in entries if key not in known}
    for key in _REQUIRED:
        if key not in entries:
            hint = f"is {misspelt[key]!r} a misspelling of it?" if key in misspelt else None
            raise InputError(f"{key} is missing; {hint or 'a map file has ' + ', '.join(_REQUIRED)}")
    if "mode" in misspelt and "mode" not in entries:
        _log.warning(f"{path}: the key {misspelt['mode']!r} is ignored; did you mean mode?")

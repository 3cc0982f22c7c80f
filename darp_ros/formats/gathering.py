"""Gathering every file that a team names in one place, so that it needs nothing else of this computer."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path

from darp_ros.formats.companions import companions, zipped
from darp_ros.formats.maps import encode_map_file, read_map_file
from darp_ros.formats.packing import MOST_BYTES, packed
from darp_ros.formats.reading import read_bytes
from darp_ros.formats.rooms import is_rooms_file, load_rooms, rooms_text
from darp_ros.formats.team import MAX_BYTES_WITH_FILES, Team, encode_team
from darp_ros.formats.zones import is_polygon, polygon_text, read_zones
from darp_ros.model.errors import InputError, about
from darp_ros.model.floor import Floor

NOWHERE = Path("/dev/null/files")  # a folder that cannot exist


class Gathering:
    """The `files` that a folder lacks, by their names there. None gets a `reserved` name, or that of another file."""

    def __init__(self, folder: Path, reserved: Collection[str] = ()) -> None:
        self.files: dict[str, bytes] = {}
        self._folder = folder
        self._reserved = reserved

    def take(self, team: Team) -> Team:
        """The team as it is once the files are in the folder. Polygons and rooms are spelled out, and need no file."""
        ground = self._plain if team.has_field else self._map
        return replace(
            team,
            map=team.map and ground(team.map),
            no_fly=tuple(map(self._plain, team.no_fly)),
            area=tuple(zone for text in team.area for zone in self._zones(text)),
            keep_out=tuple(zone for text in team.keep_out for zone in self._zones(text)),
            rooms=rooms_text(load_rooms(team.rooms)) if is_rooms_file(team.rooms) else team.rooms,
            speed_mask=team.speed_mask and str(self._map(Path(team.speed_mask))),
        )

    def _zones(self, text: str) -> Iterator[str]:
        if is_polygon(text):
            yield text
            return
        for zone in read_zones([text]):
            yield str(self._map(Path(text))) if isinstance(zone, Floor) else polygon_text(zone)

    def _map(self, path: Path) -> Path:
        """A map_server file, which is written anew to name its image by where that is now."""
        map_file = read_map_file(path)
        if self._has(path) and self._has(map_file.image):
            return path
        image = self._plain(map_file.image).relative_to(self._folder)
        return self._add(path.with_suffix(".yaml"), encode_map_file(map_file, image.as_posix()))

    def _plain(self, path: Path) -> Path:
        if self._has(path):
            return path
        with about(path):
            if companions(path):  # one file cannot lose its parts
                return self._add(path.with_suffix(".zip"), zipped(path))
            return self._add(path, read_bytes(path, MOST_BYTES))

    def _has(self, path: Path) -> bool:
        return ".." not in path.parts and path.is_relative_to(self._folder)

    def _add(self, original: Path, contents: bytes) -> Path:
        stem = re.sub(r"[^\w-]+", "_", original.stem)[:50]
        suffix = re.sub(r"[^\w.]+", "_", original.suffix)[:10]
        # In lower case, as the folder may be copied to a disk that does not tell the cases apart.
        names = (f"{stem}{f'-{number}' * (number > 1)}{suffix}".lower() for number in count(1))
        name = next(name for name in names if self._may_hold(name, contents))
        if not (self._folder / name).exists():
            self.files[name] = contents
        return self._folder / name

    def _may_hold(self, name: str, contents: bytes) -> bool:
        path = self._folder / name
        if path.exists():
            return name not in self._reserved and path.is_file() and path.read_bytes() == contents
        return name not in self._reserved and self.files.get(name, contents) == contents


def encode_whole_team(team: Team) -> bytes:
    """A team file that holds every file that it names, and so starts on any computer. Its state file is beside it."""
    gathering = Gathering(NOWHERE)
    supervision = replace(team.supervision, state_file=Path(team.supervision.state_file).name)
    whole = replace(gathering.take(team), supervision=supervision)
    contents = encode_team(whole, NOWHERE, packed(gathering.files))
    if len(contents) > MAX_BYTES_WITH_FILES:
        raise InputError("the map is too large to go into a team file; keep the team as a site, and copy its folder")
    return contents

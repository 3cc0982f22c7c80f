"""From the files that an operator has uploaded to a team, and to a place for its site."""

from __future__ import annotations

import base64
import os
import re
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from darp_ros.formats.bundled import bundled
from darp_ros.formats.companions import companions, is_task_data_part
from darp_ros.formats.maps import read_map_file
from darp_ros.formats.packing import checked_file_name
from darp_ros.formats.reading import FIELD_FORMATS, is_field_file, other_format
from darp_ros.formats.rooms import is_rooms_file
from darp_ros.formats.team import MAX_BYTES_WITH_FILES, Member, Team, load_team
from darp_ros.formats.writing import write_files
from darp_ros.formats.yaml_file import encode_yaml, read_yaml
from darp_ros.formats.zones import is_polygon
from darp_ros.model.errors import InputError, about
from darp_ros.model.methods import check_no_new_code
from darp_ros.model.settings import Option
from darp_ros.site.ground import field_of
from darp_ros.site.saved_survey import saved_values, with_values

MOST_FILES = 20
_IMAGES = (".pgm", ".png", ".bmp", ".jpg", ".jpeg", ".gif", ".tif", ".tiff")
_RESOLUTION = Option(0.05, "", "m", least=0.001, most=10)
_WHAT_TO_GIVE = f"give a map's YAML file with its image, or a field {FIELD_FORMATS}"


def uploaded_team(files: object, resolution: object, scratch: Path) -> Team:
    """Write the files, each a `name` and its `data` in Base64, to an empty folder, and return their team.

    Without a team file among them, a map gets no robots, and a field a drone. No other file is ever read.
    """
    paths = _written(files, scratch)
    entries = {path: _entries(path) for path in paths if path.suffix.lower() in (".yaml", ".yml")}
    maps = [path for path, keys in entries.items() if "image" in keys]
    for path in maps:
        _name_uploaded_image(path, entries[path], paths)
    if teams := [path for path, keys in entries.items() if "robots" in keys]:
        return _own_team(_only(teams, "team file"), entries, paths)
    rooms = [path for path, keys in entries.items() if "rooms" in keys or "zones" in keys]
    team = _ground_alone(paths, maps, resolution)
    # Whatever else was sent may be meant to keep robots out.
    used = {
        team.map,
        *(companions(team.map) if team.map else ()),
        *rooms,
        *(read_map_file(path).image for path in maps),
    }
    if unused := [path.name for path in paths if path not in used and (maps or path.suffix.lower() not in _IMAGES)]:
        raise InputError(f"it is not clear what {unused[0]} is for; leave it out, or add a team file that names it")
    return replace(team, rooms=str(_only(rooms, "rooms file"))) if rooms else team


def new_folder_for(name: str, parent: Path) -> Path:
    """A path in `parent` that is not taken, and is called after the site."""
    stem = re.sub(r"\W+", "-", name.lower())[:40].strip("-") or "site"
    paths = (parent / f"{stem}{f'-{number}' * (number > 1)}" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def _written(files: object, scratch: Path) -> list[Path]:
    if not isinstance(files, list) or not 1 <= len(files) <= MOST_FILES:
        raise InputError(f"a site is begun from 1 to {MOST_FILES} files: {_WHAT_TO_GIVE}")
    contents: dict[Path, bytes] = {}
    for file in files:
        if not isinstance(file, dict) or not isinstance(file.get("data"), str):
            raise InputError("each file has a name, and its data in Base64")
        path = scratch / checked_file_name(file.get("name"))
        if path in contents:
            raise InputError(f"two files are named {path.name}")
        try:
            contents[path] = base64.b64decode("".join(file["data"].split()), validate=True)
        except ValueError:
            raise InputError(f"the data of {path.name} are not Base64") from None
    write_files(contents)
    return list(contents)


def _entries(path: Path) -> dict[str, Any]:
    with about(path):
        return read_yaml(path, most=MAX_BYTES_WITH_FILES)


def _only(paths: list[Path], kind: str) -> Path:
    if len(paths) > 1:
        raise InputError(f"{paths[0].name} and {paths[1].name} are each a {kind}; give only one")
    return paths[0]


def _uploaded(name: object, paths: list[Path]) -> Path:
    """The file that a path on another computer stands for."""
    own_name = re.split(r"[/\\]", str(name))[-1]
    found = [path for path in paths if path.name == own_name] or [
        path for path in paths if path.name.lower() == own_name.lower()
    ]
    if not found:
        raise InputError(f"it names {own_name[:100]}, which is not among the files; choose them all at once")
    return found[0]


def _name_uploaded_image(path: Path, entries: dict[str, Any], paths: list[Path]) -> None:
    with about(path):
        image = _uploaded(entries["image"], paths)
    write_files({path: encode_yaml(entries | {"image": image.name})})


def _own_team(path: Path, entries: dict[Path, dict[str, Any]], paths: list[Path]) -> Team:
    team = load_team(path)
    packed = entries[path].get("files") or {}

    def file_for(given: str | Path) -> Path:
        name = Path(given).name
        if name in packed:
            raise InputError("it holds its own files; start it with darp console --team FILE --site DIR")
        return _uploaded(given, paths)

    def zones(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(text if is_polygon(text) else str(file_for(text)) for text in texts)

    with about(path):
        if team.map is None:
            raise InputError("it names no map")
        check_no_new_code(vars(team.settings), {})
        return replace(
            team,
            map=file_for(team.map),
            no_fly=tuple(map(file_for, team.no_fly)),
            area=zones(team.area),
            keep_out=zones(team.keep_out),
            rooms=str(file_for(team.rooms)) if is_rooms_file(team.rooms) else team.rooms,
            speed_mask=team.speed_mask and str(file_for(team.speed_mask)),
        )


def _ground_alone(paths: list[Path], maps: list[Path], resolution: object) -> Team:
    if maps:
        return Team(map=_only(maps, "map or a mask"))
    if fields := [path for path in paths if is_field_file(path) and not is_task_data_part(path.name)]:
        return _drone_on(_only(fields, "field"))
    images = [path for path in paths if path.suffix.lower() in _IMAGES]
    if not images:
        raise InputError(f"{paths[0].name}: {other_format(paths[0]) or f'this is no map; {_WHAT_TO_GIVE}'}")
    image = _only(images, "map's image")
    if resolution is None:
        raise InputError(f"{image.name} does not say how large it is; add its YAML file, or give the size of a pixel")
    size = _RESOLUTION.checked("the size of a pixel", resolution)
    usual = {"origin": [0, 0, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    path = image.with_name(f"{image.stem}.yaml")
    if path in paths:
        raise InputError(f"{path.name} is not the YAML file of a map, as it names no image")
    write_files({path: encode_yaml({"image": image.name, "resolution": size, **usual})})
    return Team(map=path)


def _drone_on(path: Path) -> Team:
    """One drone of the example's kind, well inside the field."""
    team = replace(load_team(bundled("aerial/team.yaml")), map=path)
    field = field_of(team)
    team = with_values(team, saved_values(field, flies=True), field)  # the example's are nobody's choice
    inner = field.inside.buffer(-2 * team.settings.clearance)
    point = (field.inside if inner.is_empty else inner).representative_point()
    latitude, longitude = field.projection.to_lat_lon(np.array(point.coords[0])).round(7).tolist()
    return replace(team, members=(Member("drone1", (latitude, longitude)),))

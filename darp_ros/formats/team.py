"""Reading team files: the robots and the settings, for the command line and the launch files alike."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from darp_ros.formats.maps import load_map, refuse_a_field
from darp_ros.formats.packing import unpacked
from darp_ros.formats.reading import is_field_file, named_in, other_format, read_text
from darp_ros.formats.room_laying import check_found_names, lay_rooms
from darp_ros.formats.rooms import AUTO, is_rooms_file
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.formats.values import as_numbers, as_option, as_text, check_format, check_keys
from darp_ros.formats.yaml_file import MAX_BYTES, encode_yaml, read_yaml
from darp_ros.formats.zones import NOT_ON_A_FIELD, is_polygon, polygon_text, read_areas, read_zones, restrict
from darp_ros.model.abilities import check_drones
from darp_ros.model.errors import InputError, about, check_type
from darp_ros.model.floor import Floor
from darp_ros.model.footprint import Corner, Footprint
from darp_ros.model.methods import as_stored, with_files
from darp_ros.model.mission_settings import Following, Supervision
from darp_ros.model.robot import Robot, check_names, checked_point, own_options, own_settings
from darp_ros.model.settings import Settings, options
from darp_ros.survey.settings import Export, Flight, check_one_width

FORMAT = 1
MAX_BYTES_WITH_FILES = 4_000_000

_Find = Callable[[str], Path]  # the file that a team file means by a name

_log = logging.getLogger(__name__)

# Each field of Team that holds settings, with its declaration. The options of all of them are top-level keys.
SETTING_GROUPS: dict[str, Any] = {
    "settings": Settings,
    "following": Following,
    "supervision": Supervision,
    "flight": Flight,
    "export": Export,
    "speed_filter": SpeedFilter,
}
_GROUND_KEYS = ("map", "no_fly", "field_origin", "area", "keep_out", "rooms", "cover", "speed_mask")

# What a field's file may have saved, or would replace. There it matters whether a default was given or left out.
_SURVEY_KEYS = {"altitude", "fov_degrees", "image_ratio", "side_overlap", "front_overlap", "lane_bearing", "tool_width"}

_NOT_SIMULATED: dict[str, Any] = {
    name: getattr(Following, name)
    for name in (
        *("scan_topic", "scan_x", "scan_y", "scan_yaw", "gps_topic"),
        *("battery_topic", "battery_empty", "battery_location", "dock_distance", "dock_server"),
    )
}

# A key by which another of our files is known.
_OTHER_FILES = {
    "image": "a map or a mask",
    "polygons": "a zones file",
    "zones": "a rooms file",
    "makespan": "a saved plan",
}

_FOR_A_FIELD = "call plan_field(team)"

POSE_KEYS = ("pose_topic", "base_frame", "tf_topic")
_MEMBER_KEYS = ("name", "start", *own_options(), *POSE_KEYS)


@dataclass(frozen=True)
class Member:
    """One robot of a team. A physical robot reports its pose, and so needs no `start`.

    `following` has those keys of Following that it has values of its own for.
    """

    name: str
    start: tuple[float, float] | None = None
    yaw: float = 0.0
    share: float = Robot.share
    speed: float | None = None
    pose_topic: str | None = None
    base_frame: str | None = None
    tf_topic: str | None = None
    tool_width: float | None = None
    robot_radius: float | None = None
    footprint: Footprint | None = None
    tool_offset: Corner | None = None
    min_turning_radius: float | None = None
    allow_reversing: bool | None = None
    turn_rate: float | None = None
    acceleration: float | None = None
    turn_acceleration: float | None = None
    following: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.start is not None:
            with about(self.name):
                checked_point(self.start)


@dataclass(frozen=True)
class Team:
    """What a team file says. `map` is the path of the map or field that it names, if any.

    With a field, each member's start is its latitude and longitude, unless the team `is_projected` to its metres.
    """

    settings: Settings = field(default_factory=Settings)
    members: tuple[Member, ...] = ()
    map: Path | None = None
    following: Following = field(default_factory=Following)
    supervision: Supervision = field(default_factory=Supervision)
    flight: Flight = field(default_factory=Flight)
    export: Export = field(default_factory=Export)
    no_fly: tuple[Path, ...] = ()
    area: tuple[str, ...] = ()  # each a polygon or a file, as `formats.zones` reads them
    keep_out: tuple[str, ...] = ()
    field_origin: tuple[float, ...] = ()  # the latitude and longitude of the map frame's (0, 0), if it is given
    rooms: str = ""  # a rooms file, or `auto`
    cover: tuple[str, ...] = ()  # the names of the rooms to do; none stands for all
    speed_mask: str = ""  # a map_server file
    speed_filter: SpeedFilter = field(default_factory=SpeedFilter)
    is_projected: bool = field(default=False, compare=False, repr=False)
    given: frozenset[str] = field(default=frozenset(), compare=False, repr=False)  # the keys of its file and flags

    def __post_init__(self) -> None:
        """A program may give a path as text, a list for a tuple, and one text for a list of one."""
        for name in ("members", "no_fly", "area", "keep_out", "field_origin", "cover"):
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str | Path) else tuple(value))
        object.__setattr__(self, "no_fly", tuple(map(Path, self.no_fly)))
        check_type("map", self.map or "", (str, os.PathLike), "the path of a file")
        object.__setattr__(self, "map", None if self.map is None else Path(self.map))
        object.__setattr__(self, "rooms", os.fspath(self.rooms))
        for member in self.members:
            if not isinstance(member, Member):
                raise InputError(f"each member of a team is a Member(name, start), not a {type(member).__name__}")

    @property
    def has_field(self) -> bool:
        """Whether its map is a geographic field."""
        return self.map is not None and is_field_file(self.map)

    @property
    def flies(self) -> bool:
        """Whether it is a team of drones."""
        return self.has_field and self.flight.flies

    def gives(self, name: str) -> bool:
        """Whether the user has chosen this value of its flight or its settings, though perhaps the default."""
        group = self.flight if name in options(Flight) else self.settings
        # A program's Flight(altitude=30) holds a number of its own, and Flight() the very one that was declared.
        return name in self.given or getattr(group, name) is not options(group)[name].default

    def check_ground(self) -> None:
        """Refuse what does not suit the kind of its map. Left out in silence, a zone would be a hazard."""
        if self.has_field and (self.area or self.keep_out):
            raise InputError(NOT_ON_A_FIELD)
        for_fields = {"no_fly": self.no_fly, "fov_degrees": self.flight.fov_degrees, "field_origin": self.field_origin}
        for_fields["headland_passes"] = self.settings.headland_passes not in (Settings.headland_passes, 0)
        for key, value in for_fields.items():
            if value and not self.has_field:
                raise InputError(
                    f"the team file's {key} is for a field, such as a GeoJSON or KML file, and not for a map"
                )

    def own_settings(self) -> dict[str, Settings]:
        """Each robot's settings, by its name: the team's, with its own in their place."""
        return {member.name: self.settings.overridden(own_settings(member)) for member in self.members}

    def following_of(self, member: Member) -> Following:
        """The settings of one robot's follower: the team's, with its own in their place."""
        return replace(self.following, **member.following)

    def check_bodies(self) -> None:
        """Refuse a body that does not suit the vehicle."""
        if self.flies:
            check_drones(self.settings, self.own_settings())

    def floor(self) -> Floor:
        """Its map, with its areas, keep-outs and rooms. Raises InputError if it names none, or a field."""
        if self.has_field:
            raise InputError(f"{self.map} is a field, and not a map; {_FOR_A_FIELD}, whose plan has the floor")
        if self.map is None:
            raise InputError("the team file must name a map's YAML file, as map: floor.yaml")
        self.check_ground()
        return self.laid_on(load_map(self.map))

    def laid_on(self, bare_map: Floor) -> Floor:
        """A map or a field's floor, with its areas, keep-outs, rooms and speed mask."""
        floor = restrict(bare_map, read_areas(self.area), read_zones(self.keep_out))
        if self.rooms in ("", AUTO):
            check_found_names(self.cover, bare_map)
        names = [member.name for member in self.members]
        return lay_rooms(
            floor, self.rooms, self.cover, self.speed_mask, self.speed_filter, bare_map=bare_map, robots=names
        )

    def robots(self) -> list[Robot]:
        """The members as the planner takes them. Raises InputError if one has no start, or has it in degrees."""
        if self.has_field and not self.is_projected:
            raise InputError(f"on a field the starts are in degrees; {_FOR_A_FIELD}, whose tours have the robots")
        robots = []
        for member in self.members:
            if member.start is None:
                form = "[latitude, longitude]" if self.has_field else "[x, y]"
                raise InputError(f"{member.name} has no start; give it one, in a team file as start: {form}")
            robots.append(Robot(member.name, member.start, member.share, yaw=member.yaw, **own_settings(member)))
        return robots

    def simulated(self) -> Team:
        """The same team as simulated robots: on wheels, or as drones, with no tf2, scanner, GPS, battery or dock.

        It has no state file, as a rehearsal must neither take over the real team's progress nor add to it.
        """
        fixed = {"driver": "mavros" if self.flies else "cmd_vel", **_NOT_SIMULATED}
        members = []
        for member in self.members:
            own = {key: value for key, value in member.following.items() if key not in fixed}
            members.append(replace(member, pose_topic=None, base_frame=None, tf_topic=None, following=own))
        return replace(
            self,
            members=tuple(members),
            following=replace(self.following, **fixed),
            supervision=replace(self.supervision, state_file=""),
        )


def load_team(path: str | Path) -> Team:
    """Read a team file. Raises an InputError that names the file and the cause."""
    path = Path(path)
    with about(path):
        refuse_a_field(path, "a team file")
        entries = _read_entries(path)
        check_format(entries, FORMAT)
        setting_keys = [name for group in SETTING_GROUPS.values() for name in options(group)]
        check_keys(entries, ["format", *_GROUND_KEYS, "robots", *setting_keys, "files"])
        if entries.get("state_file"):
            state_file = os.path.expanduser(as_text("state_file", entries["state_file"]))
            entries["state_file"] = str(path.parent.absolute() / state_file)
        own_files = unpacked(entries["files"]) if "files" in entries else {}

        def find(name: str) -> Path:
            return own_files.get(name) or named_in(path.parent, name)

        entries = with_files(entries, lambda name: named_in(path.parent, os.path.expanduser(name)).absolute())
        team = Team(
            no_fly=tuple(find(as_text("no_fly", name)) for name in _one_or_many(entries.get("no_fly"))),
            field_origin=_origin(entries),
            area=_zones("area", entries, find),
            keep_out=_zones("keep_out", entries, find),
            rooms=_rooms(entries.get("rooms"), find),
            cover=tuple(as_text("each of cover", name) for name in _one_or_many(entries.get("cover"))),
            speed_mask=_file("speed_mask", entries.get("speed_mask"), find),
            given=frozenset(entries),
            members=_members(entries.get("robots")),
            map=None if entries.get("map") is None else find(as_text("map", entries["map"])),
            **{name: group(**_given_options(group, entries)) for name, group in SETTING_GROUPS.items()},
        )
        check_one_width(team.flight, entries)
        warn_of_two_bodies(str(path), _given_options(Settings, entries))
        for member in team.members:
            warn_of_two_bodies(f"{path}: {member.name}", own_settings(member))
        return replace(team, settings=team.flight.applied_to(team.settings))


def _read_entries(path: Path) -> dict[str, Any]:
    """What the file holds, unless it is plainly of another kind."""
    try:
        has_files = re.search(r"^files:", read_text(path, MAX_BYTES_WITH_FILES), re.MULTILINE)
        entries = read_yaml(path, ["cover"], MAX_BYTES_WITH_FILES if has_files else MAX_BYTES)
    except InputError as error:
        kind = other_format(path).partition(";")[0] if os.path.isfile(path) and path.suffix != ".txt" else ""
        raise InputError(f"{kind}, and not a team file, which is YAML" if kind else str(error)) from None
    for key, kind in _OTHER_FILES.items():
        if key in entries and (key == "makespan" or "robots" not in entries):
            raise InputError(f"this is {kind}, and not a team file, which lists robots with their starts")
    return entries


def warn_of_two_bodies(subject: str, given: Mapping[str, Any]) -> None:
    """Nav2's files often have both, so it is no error."""
    if given.get("footprint") and "robot_radius" in given:
        _log.warning(f"{subject}: both a footprint and a robot_radius are given; the footprint holds, as in Nav2")


def encode_team(team: Team, folder: Path | None = None, files: Mapping[str, str] | None = None) -> bytes:
    """A team file, with the settings that differ from their defaults, and with these packed `files`.

    It names the files in `folder` from there, and all others by their whole paths.
    """

    def name_of(file: str | Path) -> str:
        path = Path(file).absolute()
        return (path.relative_to(folder) if folder and path.is_relative_to(folder) else path).as_posix()

    entries: dict[str, Any] = {"format": FORMAT} | ({"map": name_of(team.map)} if team.map else {})
    if team.no_fly:
        entries["no_fly"] = [name_of(file) for file in team.no_fly]
    if team.field_origin:
        entries["field_origin"] = list(team.field_origin)
    kept = team.given & _SURVEY_KEYS if team.has_field else set()
    for group in (getattr(team, name) for name in SETTING_GROUPS):
        values = {name: (getattr(group, name), option.default) for name, option in options(group).items()}
        entries |= {name: value for name, (value, default) in values.items() if value != default or name in kept}
    entries = as_stored(with_files(entries, lambda name: name_of(os.path.expanduser(name))))
    if team.flight.fov_degrees:
        entries.pop("tool_width", None)  # the camera sets it
    for key, zones in (("area", team.area), ("keep_out", team.keep_out)):
        if zones:
            entries[key] = [text if is_polygon(text) else name_of(text) for text in zones]
    if team.rooms:
        entries["rooms"] = name_of(team.rooms) if is_rooms_file(team.rooms) else team.rooms
    if team.cover:
        entries["cover"] = list(team.cover)
    if team.speed_mask:
        entries["speed_mask"] = name_of(team.speed_mask)
    entries["robots"] = []
    for member in team.members:
        own = {key: getattr(member, key) for key in _MEMBER_KEYS if getattr(member, key) != getattr(Member, key, None)}
        start = {"start": [*member.start, member.yaw]} if member.start else {}
        entries["robots"].append(own | start | dict(member.following))
    return encode_yaml(entries) + (encode_yaml({"files": dict(files)}, flow=False) if files else b"")


def _origin(entries: dict[str, Any]) -> tuple[float, ...]:
    if "field_origin" not in entries:
        return ()
    return tuple(as_numbers("field_origin", entries["field_origin"], "[latitude, longitude]", [2]))


def _rooms(value: object, find: _Find) -> str:
    if isinstance(value, list | dict):
        raise InputError("rooms must be auto, or the name of a rooms file; the rooms to do are listed under cover")
    return value if isinstance(value, str) and not is_rooms_file(value) else _file("rooms", value, find)


def _file(key: str, value: object, find: _Find) -> str:
    """An absolute path, as a file named ./auto must not become the word."""
    return str(find(as_text(key, value)).absolute()) if value else ""


def _one_or_many(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value] if value else []


def _zones(key: str, entries: dict[str, Any], find: _Find) -> tuple[str, ...]:
    """One zone or a list of them. Corners that are written as lists become text."""
    value = entries.get(key)
    zones = _one_or_many([value] if _is_corners(value) else value)
    texts = [
        polygon_text([as_numbers(f"a corner of {key}", corner, "[x, y]", [2]) for corner in zone])
        if _is_corners(zone)
        else as_text(key, zone)
        for zone in zones
    ]
    return tuple(text if is_polygon(text) else str(find(text)) for text in texts)


def _is_corners(value: object) -> bool:
    return (
        isinstance(value, list) and bool(value) and all(isinstance(c, list) and list not in map(type, c) for c in value)
    )


def _given_options(declaration: Any, texts: dict[str, Any]) -> dict[str, Any]:
    """The checked values of those options of `declaration` that `texts` has."""
    declared = options(declaration)
    return {name: as_option(name, text, declared[name]) for name, text in texts.items() if name in declared}


def _members(entries: object) -> tuple[Member, ...]:
    if not isinstance(entries, list) or not entries:
        raise InputError("robots must list at least one robot, each as - {name: robot1, start: [x, y]}")
    members = tuple(_member(number, entry) for number, entry in enumerate(entries, 1))
    check_names([member.name for member in members])
    return members


def _member(number: int, entry: object) -> Member:
    with about(f"robot number {number}"):
        if not isinstance(entry, dict):
            raise InputError("a robot is written as - {name: robot1, start: [x, y]}")
        check_keys(entry, [*_MEMBER_KEYS, *options(Following)])
        name = as_text("name", entry.get("name"))
        check_names([name])
    with about(name):
        values = {key: as_option(key, entry[key], option) for key, option in own_options().items() if key in entry}
        if "start" in entry:
            x, y, *yaw = as_numbers("start", entry["start"], "[x, y] or [x, y, yaw]", [2, 3])
            values.update(start=(x, y), yaw=yaw[0] if yaw else 0.0)
        values.update({key: as_text(key, entry[key]) for key in POSE_KEYS if key in entry})
        # An empty text takes back what the team has, such as its scanner's topic.
        none = {key: "" for key, option in options(Following).items() if entry.get(key) == option.default == ""}
        following = none | _given_options(Following, {key: entry[key] for key in entry if key not in none})
    return Member(name, **values, following=following)

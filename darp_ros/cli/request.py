"""The arguments that name a map, a team and settings, for any subcommand that takes them."""

from __future__ import annotations

import argparse
import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from darp_ros.formats.bundled import bundled
from darp_ros.formats.companions import companions
from darp_ros.formats.maps import read_map_file
from darp_ros.formats.reading import FIELD_FORMATS
from darp_ros.formats.room_laying import room_files
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.formats.team import Member, Team, load_team, warn_of_two_bodies
from darp_ros.formats.team_or_map import is_team_file
from darp_ros.formats.values import as_numbers, as_option, as_text
from darp_ros.formats.zones import zone_files
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.robot import Robot, check_names
from darp_ros.model.settings import Option, Settings, options
from darp_ros.site.ground import Ground, read_ground
from darp_ros.survey.settings import SORTIE_OPTIONS, Export, Flight, check_one_width

if TYPE_CHECKING:
    from darp_ros.survey.field import Field

_log = logging.getLogger(__name__)
_METAVARS = {"footprint": "CORNERS", "tool_offset": "X,Y", "allow_reversing": "true|false", "dji": "MODEL"}


@dataclass(frozen=True)
class Request:
    """What the arguments ask for. `inputs` are the files that were read, which no output may replace.

    With a `field`, the floor and the team's starts are in the metres of its projection. `bare_map` has no zones,
    and no rooms but a field's own.
    """

    floor: Floor
    team: Team
    inputs: tuple[Path, ...]
    field: Field | None = None
    bare_map: Floor | None = None
    members_in_degrees: tuple[Member, ...] = ()

    @property
    def as_given(self) -> Team:
        """The team as a file has it."""
        return replace(self.team, members=self.members_in_degrees, is_projected=False) if self.field else self.team

    @property
    def ground(self) -> Ground:
        """The team on its bare map."""
        return Ground(self.bare_map or self.floor, self.team, self.field)


def add_request_arguments(parser: argparse.ArgumentParser, fields: bool = True) -> None:
    """Add MAP, the team's flags and a flag for each setting. With `fields`, MAP may be a field, and zones apply."""
    parser.add_argument(
        "map",
        metavar="MAP",
        nargs="?",
        type=Path,
        help=f"a map_server YAML file{', a field' * fields} or a team file (default: the team file's map)",
    )
    team = parser.add_argument_group("team", "Flags override the team file.")
    team.add_argument("--team", metavar="FILE", type=Path, help="a YAML file with the robots and settings")
    team.add_argument(
        "--robot", metavar="X,Y[,YAW]", action="append", help="one robot's start in the map's frame; LAT,LON on a field"
    )
    team.add_argument("--shares", metavar="A,B,...", help="each robot's part of the working time (default: equal)")
    add_option_flags(parser.add_argument_group("settings"), Settings)
    if fields:
        group = parser.add_argument_group(
            "zones", 'For a map. Each is corners in the map\'s frame, "0,0 4,0 4,3", or a file.'
        )
        group.add_argument(
            "--area", metavar="ZONE", action="append", help="cover only this; robots may drive outside it"
        )
        group.add_argument(
            "--keep-out", metavar="ZONE", action="append", help="a polygon or Nav2 mask that none enters"
        )
        _add_room_arguments(parser)
        group = parser.add_argument_group("fields", f"For a MAP that is a field, {FIELD_FORMATS}.")
        group.add_argument("--no-fly", metavar="FILE", type=Path, action="append", help="a file of no-fly polygons")
        add_origin_flag(group)
        add_option_flags(group, Flight)


def _add_room_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("rooms")
    group.add_argument("--rooms", metavar="FILE|auto", help="a rooms file with their rules, or auto to find them")
    group.add_argument("--cover", metavar="NAME", action="append", help="a room to do; may be repeated (default: all)")
    group.add_argument("--speed-mask", metavar="FILE", help="a Nav2 speed mask")
    add_option_flags(group, SpeedFilter)


def add_origin_flag(group: argparse._ArgumentGroup) -> None:
    """Add the flag that `given_origin` reads."""
    group.add_argument("--field-origin", metavar="LAT,LON", help="the place of (0, 0) (default: the field's centre)")


def given_origin(arguments: argparse.Namespace) -> tuple[float, ...]:
    """The latitude and longitude of a field's (0, 0), or nothing."""
    text = arguments.field_origin
    return tuple(as_numbers("--field-origin", text.split(","), "LAT,LON", [2])) if text else ()


def add_sortie_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags of a tank or a bin."""
    group = parser.add_argument_group("sorties")
    for name in SORTIE_OPTIONS:
        group.add_argument(_flag(name), metavar="VALUE", help=_help(options(Export)[name]))


def add_option_flags(group: argparse._ArgumentGroup, declaration: type) -> None:
    """Add a flag for each option of a dataclass such as Settings."""
    for name, option in options(declaration).items():
        metavar = _METAVARS.get(name) or "|".join(option.forms) or "VALUE"
        # A switch that stands alone is on.
        alone: dict[str, Any] = {"nargs": "?", "const": "true"} if isinstance(option.default, bool) else {}
        group.add_argument(_flag(name), metavar=metavar, help=_help(option), **alone)


def given_options(arguments: argparse.Namespace, declaration: type) -> dict[str, Any]:
    """The checked values of those flags of `add_option_flags` that were given."""
    return {
        name: as_option(_flag(name), getattr(arguments, name), option)
        for name, option in options(declaration).items()
        if getattr(arguments, name, None) is not None
    }


def read_request(arguments: argparse.Namespace, or_example: bool = False) -> Request:
    """Read the files that the arguments name, or else perhaps the bundled example, and apply the flags."""
    if or_example and not (arguments.map or arguments.team or arguments.robot):
        arguments.team = bundled("example/team.yaml")
    if arguments.map and not arguments.team and is_team_file(arguments.map):
        arguments.team, arguments.map = arguments.map, None
    request = _whole_request(arguments)
    if "area" not in arguments:
        return request
    team = _with_room_flags(request.team, arguments)
    floor = team.laid_on(request.floor)
    inputs = (*request.inputs, *zone_files(team.area + team.keep_out), *room_files(team.rooms, team.speed_mask))
    return replace(request, floor=floor, team=team, bare_map=request.floor, inputs=inputs)


def _with_room_flags(team: Team, arguments: argparse.Namespace) -> Team:
    files: dict[str, Any] = {
        key: as_text(_flag(key), text)
        for key in ("rooms", "speed_mask")
        if (text := getattr(arguments, key)) is not None
    }
    given = given_options(arguments, SpeedFilter)
    speed_filter = replace(team.speed_filter, **given)
    team = replace(team, cover=tuple(arguments.cover or team.cover), speed_filter=speed_filter, **files)
    if given and not team.speed_mask:
        raise InputError(f"{_flag(next(iter(given)))} says how to read a speed mask, and there is no --speed-mask")
    return team


def _whole_request(arguments: argparse.Namespace) -> Request:
    team = load_team(arguments.team) if arguments.team else Team()
    map_path = arguments.map or team.map
    if map_path is None and arguments.team:
        raise InputError(f"no map: {arguments.team} names none; add map: FILE to it, or give a MAP with --team")
    if map_path is None:
        raise InputError("no map: give a MAP, or a --team file that names one")
    given = given_options(arguments, Settings)
    warn_of_two_bodies("the flags", given)
    settings = team.settings.overridden(given)
    export = replace(team.export, **given_options(arguments, Export))
    team = replace(team, settings=settings, export=export, map=map_path)
    _check_service_time(team, arguments)
    team = replace(team, members=_members(team, arguments))
    if "area" in arguments:
        # A flag adds to the team file's keep-outs: dropping one in silence would be a hazard.
        keep_out = (*team.keep_out, *(arguments.keep_out or []))
        team = replace(team, area=tuple(arguments.area or team.area), keep_out=keep_out)
    map_file = None if team.has_field else read_map_file(map_path)  # first, as it may be neither
    if given.get("headland_passes") not in (None, Settings.headland_passes, 0) and not team.has_field:
        raise InputError(f"--headland-passes is for a field, and {map_path} is a map")
    team.check_ground()
    if map_file is None:
        return _field_request(map_path, team, arguments)
    for name in ("no_fly", "field_origin", *options(Flight)):
        if getattr(arguments, name, None) is not None:
            raise InputError(f"{_flag(name)} is for a field, and {map_path} is a map")
    inputs = tuple(filter(None, (arguments.team, map_file.path, map_file.image)))
    return Request(map_file.load(), team, inputs)


def _check_service_time(team: Team, arguments: argparse.Namespace) -> None:
    """Refuse the flag where it would do nothing. A field's exported missions are also split by their length."""
    is_exported = team.has_field and arguments.command == "plan"
    if getattr(arguments, "service_time", None) is not None and not team.export.max_time and not is_exported:
        raise InputError("--service-time is the stay between two sorties, and there are none without --max-time")


def _field_request(path: Path, team: Team, arguments: argparse.Namespace) -> Request:
    if "no_fly" not in arguments:
        raise InputError(f"darp {arguments.command} takes a map, and {path} is a field")

    given = given_options(arguments, Flight) | given_options(arguments, Settings)
    flight = replace(team.flight, **given_options(arguments, Flight))
    check_one_width(flight, given)
    if "tool_width" in given:
        flight = replace(flight, fov_degrees=0.0)  # the flag overrides the team file's camera
    team = replace(team, settings=flight.applied_to(team.settings), flight=flight, given=team.given.union(given))
    # A flag adds to the team file's zones: dropping one in silence would be a hazard.
    no_fly = (*team.no_fly, *(arguments.no_fly or []))
    team = replace(team, no_fly=no_fly, field_origin=given_origin(arguments) or team.field_origin)
    ground = read_ground(team, live=arguments.command != "plan")
    for warning in ground.team.flight.warnings(ground.team.settings, _flag):
        _log.warning(warning)
    files = (path, *no_fly)
    inputs = tuple(filter(None, (arguments.team, *files, *(part for file in files for part in companions(file)))))
    return Request(ground.bare_map, ground.team, inputs, ground.field, members_in_degrees=team.members)


def _members(team: Team, arguments: argparse.Namespace) -> tuple[Member, ...]:
    members = tuple(_member(number, text) for number, text in enumerate(arguments.robot or [], 1)) or team.members
    if not members and arguments.command == "console" and not team.has_field:
        return ()  # they are placed on the page
    if not members:
        raise InputError("no robots: give --robot X,Y for each, or a --team file")
    check_names([member.name for member in members])
    if arguments.shares is None:
        return members
    shares = [as_option("--shares", text, options(Robot)["share"]) for text in arguments.shares.split(",")]
    if len(shares) != len(members):
        raise InputError(f"--shares needs one number for each robot: {len(members)}, not {len(shares)}")
    return tuple(replace(member, share=share) for member, share in zip(members, shares, strict=True))


def _member(number: int, text: str) -> Member:
    x, y, *yaw = as_numbers(f"--robot {text}", text.split(","), "X,Y or X,Y,YAW", [2, 3])
    if yaw and abs(yaw[0]) > 7:
        raise InputError(
            f"--robot {text}: a third number is the yaw, in radians; and decimals take a point, not a comma"
        )
    if yaw and yaw[0] and "." not in text:
        _log.warning(f"--robot {text} is read as x {x:g}, y {y:g} and yaw {yaw[0]:g}; decimals take a point")
    return Member(f"robot{number}", (x, y), yaw[0] if yaw else 0.0)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _help(option: Option) -> str:
    if isinstance(option.default, tuple):
        default = ",".join(f"{part:g}" for part in option.default) or "none"
    elif isinstance(option.default, str | bool):
        default = str(option.default).lower()
    else:
        default = f"{option.default} {option.unit}".rstrip()
    return f"{option.help} (default: {default})".replace("%", "%%")

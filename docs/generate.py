"""Write docs/settings.md from the declarations of the settings. `make docs` runs this, and it needs no ROS."""

from __future__ import annotations

import argparse
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from darp_ros.cli.parser import _SUBCOMMANDS
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.formats.team import SETTING_GROUPS
from darp_ros.model.mission_settings import Disturbances, Following, Serving, Supervision
from darp_ros.model.robot import OWN_SETTINGS
from darp_ros.model.settings import FootprintOption, OffsetOption, Option, Settings, options
from darp_ros.survey.settings import SORTIE_OPTIONS, Export, Flight

PAGE = Path(__file__).with_name("settings.md")

INTRODUCTION = """\
# Settings

This page lists the settings of a team, of a simulation and of the console, with their defaults and ranges. It also says
where you can give each one. `make docs` writes it from the code, so do not edit it by hand. The
[glossary](glossary.md) explains the words that are our own.

| place | how to give a setting there |
| --- | --- |
| a command, such as `darp plan` | as a flag: `--tool-width 0.5`. A flag overrides the team file, and a switch that stands alone means `true` |
| the [team file](files.md#team-file) | by its name: `tool_width: 0.5` |
| a robot's entry in the team file | by its name, for that robot alone: `{name: robot1, tool_width: 0.5}` |
| a node, such as `darp_planner` | as a ROS parameter of that name: `-p tool_width:=0.5` |

Inputs such as the map, the robots and the zones are described with [the commands](command-line.md#arguments) and
[the team file](files.md#team-file). [The ROS page](ros.md) has the nodes' other parameters.
"""  # noqa: E501

# The heading of each group, and what its help texts leave unsaid.
SECTIONS: dict[type, tuple[str, str]] = {
    Settings: (
        "Robots and plans",
        "These describe the robots and how their paths are planned. See also [bodies](files.md#bodies), "
        "[keep-outs](files.md#zones) and [methods of your own](command-line.md#methods-of-your-own).",
    ),
    Supervision: ("Missions", "These say how the planner supervises a [mission](missions.md) while robots drive."),
    Following: (
        "Followers",
        "These say how the follower, the node on each robot, drives it. [Physical robots](robots.md) explains how to "
        "choose them. Topics are in the robot's namespace.",
    ),
    SpeedFilter: ("Speed masks", "These say how [a Nav2 speed mask](rooms.md#nav2s-speed-masks) is read."),
    Flight: ("Fields", "These describe the vehicle and the camera that cover a [field](aerial.md)."),
    Export: (
        "Sorties and exported missions",
        "A [sortie](command-line.md#sorties) is one trip from home and back. `max_time` and `service_time` also apply "
        "on a map. The others shape the missions that are written for an autopilot or a [DJI drone](dji.md).",
    ),
    Disturbances: ("Disturbances", "These make [simulated robots](command-line.md#disturbances) less than ideal."),
    Serving: ("Console", "These say where [the console](console.md) listens."),
}

# Only a running node knows its parameters, so test/nodes/test_reference.py checks these against the nodes.
PARAMETERS: dict[str, set[str]] = {
    "darp_planner": {*options(Settings), *options(Supervision), *options(SpeedFilter), *SORTIE_OPTIONS, "vehicle"},
    "darp_follower": {*options(Settings), *options(Following), "altitude", "max_time", "climb_rate"},
    "darp_simulator": {*options(Settings), *options(Disturbances), "vehicle"},
    "darp_console": {*options(Serving)},
}


def page() -> str:
    """The whole text of the page."""
    return INTRODUCTION + "".join(f"{line}\n" for group in SECTIONS for line in _section(group))


def _section(group: type) -> Iterator[str]:
    """A table, under a sentence with the places that take all of its settings."""
    heading, purpose = SECTIONS[group]
    places = {name: _places(group, name) for name in options(group)}
    shared = [place for place in next(iter(places.values())) if all(place in own for own in places.values())]
    yield from ("", f"## {heading}", "", *_wrapped(purpose), "")
    yield from (*_wrapped(f"Where to give them: {', '.join(shared)}."), "")

    rows = [
        {
            "flag": f"`{_flag(name)}`" if _commands(name) else "",
            "name": f"`{name}`",
            "default": _default(option),
            "range": _range(option),
            "meaning": option.help,
            "also in": ", ".join(place for place in places[name] if place not in shared),
        }
        for name, option in options(group).items()
    ]
    first = ("flag", "default", "name") if any(row["flag"] for row in rows) else ("name", "default")
    columns = [column for column in (*first, "range", "meaning", "also in") if any(row[column] for row in rows)]
    for cells in (columns, ["---"] * len(columns), *([row[column] for column in columns] for row in rows)):
        yield f"| {' | '.join(cells)} |".replace("^2", "²")


def _wrapped(text: str) -> list[str]:
    """Lines that never break within a piece of code."""
    joined = re.sub(r"`.*?`", lambda code: code[0].replace(" ", "\0"), text)
    return [line.replace("\0", " ") for line in textwrap.wrap(joined, 120, break_on_hyphens=False)]


def _places(group: type, name: str) -> list[str]:
    places = [f"`darp {command}`" for command in _commands(name)]
    if group in SETTING_GROUPS.values():
        places.append("the team file")
    if group is Following or name in OWN_SETTINGS:
        places.append("a robot's entry")
    return places + [f"`{node}`" for node, names in PARAMETERS.items() if name in names]


def _commands(name: str) -> list[str]:
    return [command for command in _SUBCOMMANDS if _flag(name) in _flags(command)]


@cache
def _flags(command: str) -> list[str]:
    parser = argparse.ArgumentParser()
    _SUBCOMMANDS[command].add_arguments(parser)
    return re.findall(r"--[\w-]+", parser.format_usage())


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _default(option: Option) -> str:
    value = option.default
    if value in ("", ()):
        return "none"
    if isinstance(value, tuple):
        return f"`{','.join(map(_number, value))}`"
    if isinstance(value, bool | str):
        return f"`{str(value).lower()}`"
    if value == 0 and re.search(r"; 0 (for|turns) ", option.help):  # there, 0 stands for no value
        return "none (0)"
    return f"{_number(value)} {option.unit}".rstrip()


def _range(option: Option) -> str:
    if isinstance(option, FootprintOption | OffsetOption):
        return f"in {option.unit}, within [the limits](files.md#limits)"
    if isinstance(option.default, bool):
        return "`true`, `false`"
    if option.forms:
        return ", ".join(f"`{form}`" for form in option.forms)
    if not option.most:
        return "text"
    span = f"{_number(option.least)} to {_number(option.most)} {option.unit}".rstrip()
    if option.whole:
        span = f"a whole number from {span}"
    return f"{span}, or `{option.default}`" if isinstance(option.default, str) else span


def _number(value: float) -> str:
    return f"{value:,.10g}" if abs(value) >= 10_000 else f"{value:g}"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")

"""Every setting, declared once. Flags, ROS parameters and team-file keys are made from these fields."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

from darp_ros.model.errors import InputError
from darp_ros.model.footprint import (
    Corner,
    Footprint,
    checked_footprint,
    checked_offset,
    inner_radius,
    outer_radius,
    overhang,
)
from darp_ros.model.methods import BUILT_IN, Method, is_function_name


@dataclass(frozen=True)
class Option:
    """What a setting means and which values it takes. Its type is that of its default.

    A default that is a word, beside a range, stands for a number that is left to the planner.
    """

    default: float | str | bool | tuple[Any, ...]
    help: str
    unit: str = ""
    least: float = 0.0
    most: float = 0.0
    choices: tuple[str, ...] = ()
    whole: bool = False

    @property
    def number_form(self) -> str:
        """What an option with a range takes, as an error says it."""
        number = "a whole number" if self.whole else "a number"
        return f"{number} or {self.default}" if isinstance(self.default, str) else number

    @property
    def forms(self) -> tuple[str, ...]:
        """What an option with choices takes, as its help lists it."""
        return self.choices

    def is_word(self, value: object) -> bool:
        """Whether `value` is the word that stands for a number."""
        return bool(self.most) and isinstance(value, str) and value.lower() == self.default

    def checked(self, name: str, value: object) -> Any:
        """Return `value` in the setting's own type, or raise an InputError that names `name`."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}")
            return value
        if self.is_word(value):
            return value if value is self.default else str(value).lower()
        if isinstance(self.default, str) and not self.most:
            if not isinstance(value, str):
                raise InputError(f"{name} must be text, not {value!r}")
            if self.choices and value.lower() not in self.choices:
                raise InputError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}")
            return value.lower() if self.choices else value
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} must be {self.number_form}, not {value!r}")
        if value < self.least or not value <= self.most:
            span = f"{self.least:g} and {self.most:g} {self.unit}".rstrip()
            raise InputError(f"{name} must be between {span}, not {value}")
        if self.whole and value % 1:
            raise InputError(f"{name} must be {self.number_form}, not {value}")
        return round(float(value)) if self.whole else float(value)

    def as_parameter(self, value: Any) -> Any:
        """A checked value in a form that a ROS parameter can hold."""
        return value


class FootprintOption(Option):
    """An outline. A parameter cannot hold a list of lists, so there it is text, as in Nav2."""

    def checked(self, name: str, value: object) -> Footprint:
        """Return the corners. An empty list reaches a node as no value."""
        return checked_footprint(name, () if value is None else value)

    def as_parameter(self, value: Any) -> str:
        """The corners as text."""
        return json.dumps(value)


class OffsetOption(Option):
    """A point of the body."""

    def checked(self, name: str, value: object) -> Corner:
        """Return x and y."""
        return checked_offset(name, value)

    def as_parameter(self, value: Any) -> list[float]:
        """The point as a list."""
        return list(value)


class MethodOption(Option):
    """A built-in method, or a user's function or its name. Checking a name imports nothing."""

    @property
    def forms(self) -> tuple[str, ...]:
        """The words, and the two forms of a name."""
        return (*self.choices, "module:function", "file.py:function")

    def checked(self, name: str, value: object) -> Method:
        """Return the word, the function or its name."""
        if callable(value) or (isinstance(value, str) and is_function_name(value)):
            return value
        if isinstance(value, str) and value.lower() in self.choices:
            return value.lower()
        raise InputError(f"{name} must be one of {', '.join(self.forms)}, not {value!r}")


_DIVISION = MethodOption(
    "balanced",
    "balanced evens out the robots' times; paper is the published DARP loop alone, which may fail",
    choices=BUILT_IN["division"],
)
# An object of its own, unlike a literal, so that `Team.gives` can tell it from the same word in a program.
_QUICKEST = "QUICKEST".lower()
_TOUR = MethodOption("stc", "stc orders each robot's cells along a spanning tree", choices=BUILT_IN["tour"])
_FOOTPRINT = FootprintOption((), "corners of the body in the base frame, [[x, y], ...], in place of the radius", "m")
_TOOL_OFFSET = OffsetOption((0.0, 0.0), "x and y of the tool's centre in the base frame", "m")


def setting(default: float | str | bool, help: str, unit: str = "", **allowed: Any) -> Any:
    """Declare a dataclass field that carries its Option."""
    return field(default=default, metadata={"option": Option(default, help, unit, **allowed)})


def options(declaration: Any) -> dict[str, Option]:
    """The options of a dataclass (or of an instance) whose fields were made by `setting`."""
    return {item.name: item.metadata["option"] for item in fields(declaration) if "option" in item.metadata}


def as_parameters(group: Any) -> dict[str, Any]:
    """The values of a dataclass such as Settings, as ROS parameters hold them."""
    return {name: option.as_parameter(getattr(group, name)) for name, option in options(group).items()}


class Checked:
    """The base of a frozen dataclass with options. It validates them, and stores each in its own type."""

    def __post_init__(self) -> None:
        for name, option in options(self).items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))


@dataclass(frozen=True)
class Settings(Checked):
    """What the whole team has in common. Raises InputError for a value out of range."""

    tool_width: float = setting(0.4, "width of the strip that a robot covers", "m", least=0.001, most=10_000)
    robot_radius: float = setting(0.2, "radius of the circle that holds a robot", "m", least=0.001, most=1_000)
    safety_margin: float = setting(0.05, "distance that the body keeps from all but free floor", "m", most=1_000)
    overlap: float = setting(0.1, "fraction of the tool width that neighbouring lanes share", most=0.9)
    speed: float = setting(0.5, "driving speed", "m/s", least=0.001, most=1_000)
    turn_rate: float = setting(1.5, "turning speed", "rad/s", least=0.001, most=1e9)
    acceleration: float = setting(
        2.5, "acceleration limit for driving; a plan's times ignore it", "m/s^2", least=0.001, most=1_000
    )
    turn_acceleration: float = setting(
        3.2, "acceleration limit for turning; a plan's times ignore it", "rad/s^2", least=0.001, most=1_000
    )
    division: Method = field(default="balanced", metadata={"option": _DIVISION})
    effort: str = setting(
        "normal", "quick plans several times as fast, for slightly longer tours", choices=("normal", "quick")
    )
    lane_bearing: float | str = setting(
        _QUICKEST, "compass direction of the lanes, with a map's +y as north", "degrees", least=-360, most=360
    )
    tool_in_keep_outs: str = setting(
        "warn",
        "whether a tool that is wider than the robot may reach into keep-outs and no-fly zones",
        choices=("warn", "allow", "forbid"),
    )
    footprint: Footprint = field(default=(), metadata={"option": _FOOTPRINT})
    tool_offset: Corner = field(default=(0.0, 0.0), metadata={"option": _TOOL_OFFSET})
    min_turning_radius: float = setting(0.0, "radius of the tightest turn; 0 turns on the spot", "m", most=1_000)
    allow_reversing: bool = setting(False, "whether a plan may drive backwards")
    headland_passes: int | str = setting(
        "auto",
        "passes along the outline and zones of a rover's field; auto is as many as the turns need",
        most=100,
        whole=True,
    )
    tour: Method = field(default="stc", metadata={"option": _TOUR})

    def overridden(self, given: Mapping[str, Any]) -> Settings:
        """These settings with others in their place. A radius that comes with no footprint makes the robot round."""
        if "robot_radius" in given:
            given = {"footprint": (), **given}
        return replace(self, **given) if given else self

    @property
    def is_round(self) -> bool:
        """Whether the robot is a circle that turns on the spot, with the tool at its centre."""
        return not self.footprint and not any(self.tool_offset) and not self.min_turning_radius

    @property
    def reach(self) -> float:
        """Metres from the origin to the farthest point of the body."""
        return outer_radius(self.footprint) if self.footprint else self.robot_radius

    @property
    def tool_overhang(self) -> float:
        """Metres that the tool reaches beyond the body, at most."""
        if self.footprint:
            return overhang(self.footprint, self.tool_offset, self.tool_width / 2)
        return max(math.hypot(*self.tool_offset) + self.tool_width / 2 - self.robot_radius, 0.0)

    @property
    def keep_out_growth(self) -> float:
        """Metres that a keep-out grows by, to keep the tool out as well as the robot."""
        return self.tool_overhang if self.tool_in_keep_outs == "forbid" else 0.0

    @property
    def clearance(self) -> float:
        """Metres that a path keeps from whatever is not known to be free: with a footprint, the least that it can."""
        radius = inner_radius(self.footprint) if self.footprint else self.robot_radius
        return radius + self.safety_margin

    @property
    def geometry(self) -> tuple[object, ...]:
        """What a path is safe for and covers by. A plan for another geometry must not be driven."""
        return (
            self.tool_width,
            self.reach,
            self.safety_margin,
            self.keep_out_growth,
            self.footprint,
            self.tool_offset,
            self.min_turning_radius,
            self.allow_reversing,
            self.headland_passes,
        )

    @property
    def kind(self) -> tuple[object, ...]:
        """What is the same for robots that can drive each other's tours, whatever their speeds."""
        return (self.tool_width, self.reach) if self.is_round else self.geometry

    @property
    def lane_spacing(self) -> float:
        """Metres between neighbouring lanes, at most."""
        return self.tool_width * (1 - self.overlap)

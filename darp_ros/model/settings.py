"""Every setting, declared once. Flags, ROS parameters and team-file keys are made from these fields."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

from darp_ros.model.errors import InputError


@dataclass(frozen=True)
class Option:
    """What a setting means and which values it takes. Its type is that of its default.

    A default that is a word, beside a range, stands for a number that is left to the planner.
    """

    default: float | str | bool
    help: str
    unit: str = ""
    least: float = 0.0
    most: float = 0.0
    choices: tuple[str, ...] = ()

    @property
    def number_form(self) -> str:
        """What an option with a range takes, as an error says it."""
        return f"a number or {self.default}" if isinstance(self.default, str) else "a number"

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
            return self.default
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
        return float(value)


def setting(default: float | str | bool, help: str, unit: str = "", **allowed: Any) -> Any:
    """Declare a dataclass field that carries its Option."""
    return field(default=default, metadata={"option": Option(default, help, unit, **allowed)})


def options(declaration: Any) -> dict[str, Option]:
    """The options of a dataclass (or of an instance) whose fields were made by `setting`."""
    return {item.name: item.metadata["option"] for item in fields(declaration) if "option" in item.metadata}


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
    safety_margin: float = setting(0.05, "distance kept from obstacles beyond the radius", "m", most=1_000)
    overlap: float = setting(0.1, "fraction of the tool width that neighbouring lanes share", most=0.9)
    speed: float = setting(0.5, "driving speed", "m/s", least=0.001, most=1_000)
    turn_rate: float = setting(1.5, "turning speed", "rad/s", least=0.001, most=1e9)
    acceleration: float = setting(2.5, "limit on acceleration when driving", "m/s^2", least=0.001, most=1_000)
    turn_acceleration: float = setting(3.2, "limit on turning acceleration", "rad/s^2", least=0.001, most=1_000)
    division: str = setting(
        "balanced",
        "balanced evens out the robots' times; paper is the published DARP loop alone, which may fail",
        choices=("balanced", "paper"),
    )
    effort: str = setting(
        "normal", "quick plans several times as fast, for slightly longer tours", choices=("normal", "quick")
    )
    lane_bearing: float | str = setting(
        "quickest", "compass direction of the lanes, with a map's +y as north", "degrees", least=-360, most=360
    )
    tool_in_keep_outs: str = setting(
        "warn",
        "whether a tool that is wider than the robot may reach into keep-outs and no-fly zones",
        choices=("warn", "allow", "forbid"),
    )

    @property
    def keep_out_growth(self) -> float:
        """Metres that a keep-out grows by, to keep the tool out as well as the robot."""
        return max(self.tool_width / 2 - self.robot_radius, 0) * (self.tool_in_keep_outs == "forbid")

    @property
    def clearance(self) -> float:
        """Metres that a path keeps from whatever is not known to be free."""
        return self.robot_radius + self.safety_margin

    @property
    def geometry(self) -> tuple[float, ...]:
        """What a path is safe for and covers by. A plan for another geometry must not be driven."""
        return self.tool_width, self.robot_radius, self.safety_margin, self.keep_out_growth

    @property
    def lane_spacing(self) -> float:
        """Metres between neighbouring lanes, at most."""
        return self.tool_width * (1 - self.overlap)

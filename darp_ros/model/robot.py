"""The robots that a plan is made for."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from darp_ros.model.errors import InputError
from darp_ros.model.floor import FARTHEST
from darp_ros.model.footprint import Corner, Footprint
from darp_ros.model.protocol import Equipment
from darp_ros.model.settings import Checked, Option, Settings, options, setting

MAX_ROBOTS = 200
# The settings of which a robot may have its own value. Each is a field of Robot and of Member, None for the team's.
# Team files, the planner's parameters, the followers, the simulator and the console all go by this list.
OWN_SETTINGS = (
    "speed",
    "tool_width",
    "robot_radius",
    "footprint",
    "tool_offset",
    "min_turning_radius",
    "allow_reversing",
    "turn_rate",
    "acceleration",
    "turn_acceleration",
)
TEAMS = "team"  # a parameter cannot be empty, so this word stands for the team's value
_OWN_OPTIONS = {name: options(Settings)[name] for name in OWN_SETTINGS}


@dataclass(frozen=True)
class Robot(Checked):
    """One robot. `start` is (x, y) in the map's frame, and `yaw` its heading there, in radians.

    Each of the other fields but `share` is a setting of its own, in place of the team's.
    """

    name: str
    start: tuple[float, float]
    share: float = setting(1.0, "the robot's part of the working time, relative to the others", least=1e-6, most=1e6)
    speed: float | None = None
    yaw: float = 0.0
    tool_width: float | None = None
    robot_radius: float | None = None
    footprint: Footprint | None = None
    tool_offset: Corner | None = None
    min_turning_radius: float | None = None
    allow_reversing: bool | None = None
    turn_rate: float | None = None
    acceleration: float | None = None
    turn_acceleration: float | None = None

    def __post_init__(self) -> None:
        check_names([self.name])
        try:
            object.__setattr__(self, "start", checked_point(self.start))
            object.__setattr__(self, "yaw", _checked_yaw(self.yaw))
            super().__post_init__()
            for name, value in own_settings(self).items():
                object.__setattr__(self, name, _OWN_OPTIONS[name].checked(name, value))
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None

    def settings_in(self, team: Settings) -> Settings:
        """The team's settings, with this robot's own in their place."""
        return team.overridden(own_settings(self))


@dataclass(frozen=True)
class RobotSpec:
    """All that one robot can do: its body, tool and limits in `settings`, and what its follower says it has."""

    name: str
    share: float
    settings: Settings
    equipment: Equipment = field(default_factory=Equipment)

    def at(self, start: tuple[float, float], yaw: float = 0.0) -> Robot:
        """The robot as a plan takes it, standing there."""
        return Robot(self.name, start, self.share, yaw=yaw, **own_settings(self.settings))


def own_settings(holder: object) -> dict[str, Any]:
    """The OWN_SETTINGS for which a robot, or anything else with those fields, has a value."""
    values = {name: getattr(holder, name) for name in OWN_SETTINGS}
    return {name: value for name, value in values.items() if value is not None}


def own_options() -> dict[str, Option]:
    """Each option that can be given for one robot: its share, and the OWN_SETTINGS."""
    return options(Robot) | _OWN_OPTIONS


def own_parameters(holder: object) -> dict[str, Any]:
    """As `own_settings`, in the form that ROS parameters hold."""
    return {name: _OWN_OPTIONS[name].as_parameter(value) for name, value in own_settings(holder).items()}


def unset_parameter(key: str) -> float | str:
    """What the parameter of an own setting holds for the team's value: 0, unless a robot could really have that."""
    return 0.0 if _OWN_OPTIONS[key].least > 0 else TEAMS


def checked_own(name: str, value: object) -> Any:
    """The value of a parameter such as robot1.speed, or None if it stands for the team's. Raises InputError."""
    key = name.rpartition(".")[2]
    if not isinstance(value, bool) and value in (TEAMS, unset_parameter(key)):
        return None
    return _OWN_OPTIONS[key].checked(name, value)


def own_values(robot: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that the planner's parameters give this robot in place of the team's."""
    values = {key: checked_own(f"{robot}.{key}", parameters.get(f"{robot}.{key}", TEAMS)) for key in OWN_SETTINGS}
    return {key: value for key, value in values.items() if value is not None}


def check_names(names: Sequence[str]) -> None:
    """Names become ROS namespaces and file names, so they follow ROS's rule and differ from each other."""
    if len(names) > MAX_ROBOTS:
        raise InputError(f"the team has {len(names):,} robots, and the limit is {MAX_ROBOTS}")
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name):
            raise InputError(
                f"{name!r} cannot name a robot: ROS takes up to 64 ASCII letters, digits and _, with no digit first"
            )
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{count} robots are named {name}")


def _checked_yaw(value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"yaw must be a finite number of radians, not {value!r}")
    return float(value)


def checked_point(value: Sequence[float]) -> tuple[float, float]:
    """A position as two floats, or an InputError."""
    try:
        x, y = map(float, value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"a position must be two numbers, x and y, not {value!r}") from None
    if not (abs(x) <= FARTHEST and abs(y) <= FARTHEST):
        raise InputError(f"the position ({x}, {y}) must be finite, and within {FARTHEST:,.0f} m of 0")
    return x, y

"""The parameter `robots`, and the parameters of each robot that it names."""

from __future__ import annotations

from typing import Any

from darp_ros.model.errors import InputError
from darp_ros.model.robot import OWN_SETTINGS, Robot, check_names, checked_own, unset_parameter
from darp_ros.model.settings import Option, Settings, options
from darp_ros.nodes.common.parameters import Parameters, checked_numbers
from darp_ros.nodes.common.pose_source import PoseOrigin, declare_pose_origin, read_pose_origin

_ON_DUTY = Option(True, "false sends the robot home, and the others take its floor")


class TeamParameters:
    """Who is in the team. A robot that leaves keeps its parameters, for when it comes back."""

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        parameters.declare("robots", [], "the robots' names, which are their namespaces too", self._admit)

    @property
    def names(self) -> tuple[str, ...]:
        """The robots' names, in the team's order."""
        return tuple(self._parameters["robots"])

    def pose_origin(self, name: str) -> PoseOrigin:
        """Where the robot's pose is published."""
        return read_pose_origin(self._parameters, f"{name}.")

    def start(self, name: str) -> tuple[float, float] | None:
        """Where a preview puts the robot, if anywhere."""
        start = self._parameters[f"{name}.start"]
        return (start[0], start[1]) if start else None

    def is_on_duty(self, name: str) -> bool:
        """Whether the robot is to work."""
        return bool(self._parameters[f"{name}.on_duty"])

    def _admit(self, name: str, robots: Any) -> list[str]:
        if not isinstance(robots, list | tuple):
            raise InputError(f"{name} must be a list of names such as [robot1, robot2], not {robots!r}")
        check_names(robots)
        # Declared within the check, so that the very next request can set a new robot's parameters.
        for robot in robots:
            declare = self._parameters.declare
            self._parameters.declare_option(f"{robot}.share", options(Robot)["share"])
            for key in OWN_SETTINGS:
                declare(f"{robot}.{key}", unset_parameter(key), _description(key), checked_own)
            self._parameters.declare_option(f"{robot}.on_duty", _ON_DUTY)
            declare_pose_origin(self._parameters, f"{robot}.", f"{robot}/pose")
            declare(f"{robot}.start", [], "[x, y] or [x, y, yaw] for a preview, until a pose arrives", _start)
        return list(robots)


def _description(key: str) -> str:
    option = options(Settings)[key]
    unit = f", in {option.unit}" if option.unit else ""
    return f"for this robot: {option.help}{unit}; {unset_parameter(key) or 0} is the team's"


def _start(name: str, value: Any) -> list[float]:
    return checked_numbers(name, value, lambda count: count in (0, 2, 3), "finite numbers, [x, y] or [x, y, yaw]")

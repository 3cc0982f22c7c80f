"""ROS parameters that are checked, at start-up and at every change, by the code that checks flags and files."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter

from darp_ros.planning.errors import InputError
from darp_ros.planning.settings import Option, options

Check = Callable[[str, Any], Any]  # (name, value) -> the value to use, or an InputError
Declaration = TypeVar("Declaration")


class Parameters:
    """A node's parameters. Read them when they are needed: Humble has no callback for an accepted change."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._checks: dict[str, Check] = {}
        self._refusal = ""
        node.add_on_set_parameters_callback(self._on_set)

    def declare(self, name: str, default: Any, description: str, check: Check, constraints: str = "") -> None:
        """Declare a parameter unless it exists. Raises InputError if its start-up value fails the check."""
        if self._node.has_parameter(name):
            return
        self._checks[name] = check
        # The check decides on types, because ROS's own would refuse 1 for 1.0.
        descriptor = ParameterDescriptor(
            description=description, additional_constraints=constraints, dynamic_typing=True
        )
        try:
            self._node.declare_parameter(name, default, descriptor)
        except InvalidParameterValueException:
            raise InputError(self._refusal) from None

    def declare_option(self, name: str, option: Option) -> None:
        """Declare a parameter with the option's default, help text and range."""
        constraints = ", ".join(option.choices)
        if option.most:
            constraints = f"{option.least:g} to {option.most:g} {option.unit}".rstrip()
        self.declare(name, option.default, option.help, option.checked, constraints)

    def declare_options(self, declaration: type) -> None:
        """Declare a parameter for each option of a dataclass such as Settings."""
        for name, option in options(declaration).items():
            self.declare_option(name, option)

    def read(self, declaration: type[Declaration]) -> Declaration:
        """An instance of a dataclass given to `declare_options`, with the present values."""
        return declaration(**{name: self[name] for name in options(declaration)})

    def __getitem__(self, name: str) -> Any:
        return self._checks[name](name, self._node.get_parameter(name).value)

    def _on_set(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name in self._checks:
                    self._checks[change.name](change.name, change.value)
        except InputError as error:
            self._refusal = str(error)
            return SetParametersResult(successful=False, reason=self._refusal)
        return SetParametersResult(successful=True)

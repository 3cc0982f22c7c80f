"""ROS parameters that are checked, at start-up and at every change, by the code that checks flags and files."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.parameter import Parameter

from darp_ros.model.errors import InputError
from darp_ros.model.floor import FARTHEST
from darp_ros.model.settings import Option, options

Check = Callable[[str, Any], Any]  # (name, value) -> the value to use, or an InputError
Declaration = TypeVar("Declaration")


class Parameters:
    """A node's parameters. Read them when they are needed: Humble has no callback for an accepted change."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._checks: dict[str, Check] = {}
        self._checked: dict[str, tuple[Any, Any]] = {}
        self._rules: list[Callable[[dict[str, Any]], object]] = []
        self._keep: Callable[[dict[str, Any]], None] = lambda _changes: None
        self._overruled: dict[str, Any] = {}
        self._refusal = ""
        self._values: dict[str, Any] | None = None
        self.startup: dict[str, Any] = {}  # of those that can be changed at run time
        node.add_on_set_parameters_callback(self._on_set)

    def declare(
        self, name: str, default: Any, description: str, check: Check, constraints: str = "", *, fixed: bool = False
    ) -> None:
        """Declare a parameter unless it exists. Raises InputError if its start-up value fails the check."""
        if self._node.has_parameter(name):
            return
        self._checks[name] = check
        # The check decides on types, because ROS's own would refuse 1 for 1.0.
        descriptor = ParameterDescriptor(
            description=description, additional_constraints=constraints, dynamic_typing=True, read_only=fixed
        )
        try:
            is_overruled = name in self._overruled
            self._node.declare_parameter(name, self._overruled.get(name, default), descriptor, is_overruled)
        except InvalidParameterValueException:
            raise InputError(self._refusal) from None
        if not fixed:
            self.startup[name] = self._plain(name)
            self._values = None

    def overrule(self, values: Mapping[str, Any]) -> None:
        """Let the parameters that have yet to be declared start with these values, whatever the command line says."""
        self._overruled = dict(values)

    def on_change(self, keep: Callable[[dict[str, Any]], None]) -> None:
        """Hand each change that has passed all checks and rules to `keep`, which may still refuse it."""
        self._keep = keep

    def require(self, rule: Callable[[dict[str, Any]], object]) -> None:
        """Hold the `values` as a whole to a rule that raises InputError, now and at every change."""
        rule(self.values)
        self._rules.append(rule)

    @property
    def values(self) -> dict[str, Any]:
        """Those that can be changed at run time, as JSON can hold them. It is the same object until one is set."""
        if self._values is None:
            self._values = {name: self._plain(name) for name in self.startup}
        return self._values

    def declare_option(self, name: str, option: Option, *, fixed: bool = False) -> None:
        """Declare a parameter with the option's default, help text and range. A `fixed` one is set at start-up only."""
        constraints = ", ".join(option.forms)
        if option.most:
            constraints = f"{option.least:g} to {option.most:g} {option.unit}".rstrip()
        default = option.as_parameter(option.default)
        self.declare(name, default, option.help, option.checked, constraints, fixed=fixed)

    def declare_options(self, declaration: type, *, fixed: bool = False) -> None:
        """Declare a parameter for each option of a dataclass such as Settings."""
        for name, option in options(declaration).items():
            self.declare_option(name, option, fixed=fixed)

    def read(self, declaration: type[Declaration]) -> Declaration:
        """An instance of a dataclass given to `declare_options`, with the present values."""
        return declaration(**{name: self[name] for name in options(declaration)})

    def __setitem__(self, name: str, value: Any) -> None:
        self.set_all({name: value})

    def set_all(self, changes: Mapping[str, Any]) -> None:
        """Set all of these, or none and raise an InputError."""
        if unknown := [name for name in changes if not self._node.has_parameter(name)]:
            raise InputError(f"there is no parameter {unknown[0]}")
        parameters = [Parameter(name, value=value) for name, value in changes.items()]
        result = self._node.set_parameters_atomically(parameters)
        if not result.successful:
            raise InputError(result.reason)

    def __getitem__(self, name: str) -> Any:
        value = self._node.get_parameter(name).value
        # A parameter is read many times a second, and checked again only once it has been given another value.
        if name not in self._checked or self._checked[name][0] is not value:
            self._checked[name] = (value, self._checks[name](name, value))
        return self._checked[name][1]

    def _on_set(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name in self._checks:
                    self._checks[change.name](change.name, change.value)
            # One that is only being declared is judged with the change that has called for it.
            changed = {change.name: change.value for change in changes if change.name in self.startup}
            if changed:
                for rule in self._rules:
                    rule(self.values | changed)
                self._keep(changed)
        except InputError as error:
            self._refusal = str(error)
            return SetParametersResult(successful=False, reason=self._refusal)
        self._values = None
        return SetParametersResult(successful=True)

    def _plain(self, name: str) -> Any:
        """A parameter as it was given. Only lists pass their checks with no value."""
        value = self._node.get_parameter(name).value
        return list(value or []) if value is None or isinstance(value, array | tuple) else value


def declare_field_origin(parameters: Parameters) -> None:
    """Declare `field_origin`."""

    def check(name: str, value: Any) -> list[float]:
        return checked_numbers(name, value, lambda count: count in (0, 2), "[latitude, longitude]")

    parameters.declare("field_origin", [], "[latitude, longitude] of the map frame's (0, 0)", check, fixed=True)


def checked_numbers(name: str, value: Any, fits: Callable[[int], bool], form: str) -> list[float]:
    """A list of coordinates whose length `fits`, or an InputError that shows the `form` wanted."""
    if isinstance(value, list | tuple | array):
        value = list(value)
        if fits(len(value)) and all(type(part) in (int, float) and abs(part) <= FARTHEST for part in value):
            return [float(part) for part in value]
    raise InputError(f"{name} must be {form}, not {value!r}")


def checked_text(name: str, value: Any) -> str:
    """A text, which may be empty."""
    if not isinstance(value, str):
        raise InputError(f"{name} must be a text, not {value!r}")
    return value


def checked_texts(name: str, value: Any) -> list[str]:
    """A list of texts, for which one alone may stand. An empty list reaches a node as no value."""
    texts = [value] if isinstance(value, str) else [] if value is None else value
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"{name} must be a text or a list of texts, not {value!r}")
    return [text for text in texts if text]

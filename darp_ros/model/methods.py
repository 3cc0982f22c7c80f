"""A user's own method as a setting holds it: a function, or its name as "module:function" or "file.py:function"."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from darp_ros.model.errors import InputError

Method = str | Callable[..., Any]  # one of the words below, a function, or a function's name

# The settings that take a method, each with the words for the built-in ones.
BUILT_IN = {"division": ("balanced", "paper"), "tour": ("stc",)}


@dataclass(frozen=True)
class RecordedMethod:
    """What stands for a user's method in settings that were stored, or heard from another program. It runs no code."""

    name: str

    def __call__(self, *views: object) -> Any:
        raise InputError("a saved plan keeps only its name; put the function itself into the settings")


def is_own(method: Method) -> bool:
    """Whether a checked method is the user's."""
    return callable(method) or ":" in method


def is_function_name(text: str) -> bool:
    """Whether a text has the form "module:function" or "file.py:function"."""
    source, _, function = text.rpartition(":")
    words = [function] if source.endswith(".py") else [*source.split("."), function]
    return all(word.isidentifier() for word in words)


def name_of(method: Method) -> str:
    """What messages and stored files call a method."""
    if isinstance(method, str):
        return method
    if isinstance(method, RecordedMethod):
        return method.name
    named: Any = method if hasattr(method, "__name__") else getattr(method, "func", type(method))
    return f"{named.__module__}:{getattr(named, '__name__', type(named).__name__)}"


def file_of(method: object) -> str:
    """The file of a method that is named as "file.py:function", or else an empty text."""
    source = method.rpartition(":")[0] if isinstance(method, str) else ""
    return source if source.endswith(".py") else ""


def with_files(values: Mapping[str, Any], rename: Callable[[str], object]) -> dict[str, Any]:
    """The settings, with each method's file by the name that `rename` gives it."""
    files = {key: file for key in BUILT_IN if (file := file_of(values.get(key)))}
    return {**values, **{key: f"{rename(file)}{values[key].removeprefix(file)}" for key, file in files.items()}}


def as_stored(values: Mapping[str, Any]) -> dict[str, Any]:
    """The settings as a file can hold them, with each function by its name."""
    return {key: name_of(value) if callable(value) else value for key, value in values.items()}


def as_recorded(values: Mapping[str, Any]) -> dict[str, Any]:
    """Stored settings as they are safe to use: none of them leads to an import."""
    names = {key: value for key in BUILT_IN if isinstance(value := values.get(key), str) and is_own(value)}
    return {**values, **{key: RecordedMethod(name) for key, name in names.items()}}


def check_no_new_code(values: Mapping[str, Any], startup: Mapping[str, Any]) -> None:
    """Refuse a user's method that is not the one given at start-up, as whoever sets it could run any code."""
    for key, words in BUILT_IN.items():
        if key in values and is_own(values[key]) and values[key] != startup.get(key):
            raise InputError(
                f"a {key} of your own runs code, so it is given only when the program is started; "
                f"from here, {key} can be {' or '.join(words)}"
            )

"""The errors that this package raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager


class DarpError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(DarpError):
    """A map, team or setting cannot be used; the message names which and why."""


class NoRoomError(InputError):
    """No robot has room to move."""


class PlanningError(DarpError):
    """The input is sound, but no plan came of it."""


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put `subject`, such as a file or a robot, before the message of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def check_type(name: str, value: object, kind: type | tuple[type, ...], wanted: str) -> None:
    """Refuse an argument of the library that is of another class. `wanted` says what it should be."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not a {type(value).__name__}")

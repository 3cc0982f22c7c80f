"""The errors that this package raises on purpose."""


class DarpError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(DarpError):
    """A map, team or setting cannot be used; the message names which and why."""


class NoRoomError(InputError):
    """No robot has room to move."""


class PlanningError(DarpError):
    """The input is sound, but no plan came of it."""

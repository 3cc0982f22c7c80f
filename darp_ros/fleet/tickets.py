"""How a command expires on its way to a planner whose clock need not agree with the sender's."""

from __future__ import annotations

import math

from darp_ros.model.errors import InputError


class Tickets:
    """A ticket names a moment of one run of the planner. A command that comes with one says how long it holds."""

    def __init__(self, instance: str) -> None:
        self._instance = instance
        self._paused_at = -math.inf

    def issue(self, now: float) -> str:
        """A ticket for this moment."""
        return f"{self._instance} {now!r}"

    def note_pause(self, now: float) -> None:
        """Void all tickets so far: a command that a pause has overtaken must not lift it."""
        self._paused_at = now

    def check(self, ticket: str, within: float, now: float) -> None:
        """Raise an InputError, unless the ticket was issued at most so many seconds ago."""
        instance, _, moment = ticket.partition(" ")
        try:
            issued = float(moment)
        except ValueError:
            raise InputError("that is no ticket of this planner") from None
        if instance != self._instance:
            raise InputError("it was not carried out, as the planner has been restarted since it was given")
        if issued <= self._paused_at:
            raise InputError("it was not carried out, as the team has been paused since it was given")
        if not now - issued <= within:
            raise InputError("it was not carried out, as it has reached the planner too late")

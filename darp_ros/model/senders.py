"""Telling two programs that speak under one name from one that has been restarted."""

from __future__ import annotations

import math

_FORGOTTEN_AFTER = 3.0  # seconds; each end of a link speaks several times a second


class Senders:
    """The processes that have lately been heard on one topic, each by the random `instance` that it signs with.

    A restart replaces an instance for good. Only a rival is heard again after another has spoken.
    """

    def __init__(self) -> None:
        self._heard_at: dict[str, float] = {}
        self._newest: str | None = None
        self._clashed_at = -math.inf

    def hear(self, instance: str, now: float) -> None:
        """Note who sent a message. One that does not sign counts as the instance ""."""
        if instance != self._newest:
            self._heard_at = {one: at for one, at in self._heard_at.items() if abs(now - at) <= _FORGOTTEN_AFTER}
            if instance in self._heard_at:
                self._clashed_at = now
        self._newest = instance
        self._heard_at[instance] = now

    def clash(self, now: float) -> bool:
        """Whether two are speaking."""
        return abs(now - self._clashed_at) <= _FORGOTTEN_AFTER

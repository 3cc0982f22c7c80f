"""Which mission a client has started, so that it is told of that one and of no other."""

from __future__ import annotations

from typing import Any

from darp_ros.fleet.mission import Mission
from darp_ros.model.errors import InputError

_KEPT = 100  # missions whose last status can still be asked for


class MissionIds:
    """The status now, and the last one of each mission that was started with an id."""

    def __init__(self) -> None:
        self._now: dict[str, Any] = {}
        self._last: dict[str, dict[str, Any]] = {}
        self._newest: tuple[str, Mission] | None = None

    def note_start(self, id: str, mission: Mission) -> None:
        """Give an id to the mission of the last status."""
        self._newest = id, mission
        self._last[id] = self._now
        if len(self._last) > _KEPT:
            del self._last[next(iter(self._last))]

    def note_status(self, status: dict[str, Any], mission: Mission | None) -> None:
        """Take the station's status, and the mission that it is about."""
        self._now = status
        if self._newest is None:
            return
        id, known = self._newest
        if mission is known:
            self._last[id] = status
            return
        self._newest = None
        if self._last[id]["state"] != "done":
            state = "done" if known.has_ended else "cancelled"
            self._last[id] = self._last[id] | {"state": state, "message": state}

    def status(self, id: str) -> dict[str, Any]:
        """That of the mission with this id, or with none the status now. Raises InputError for an unknown id."""
        if id and id not in self._last:
            raise InputError("the planner knows no such mission; it may have been restarted since")
        return self._last[id] if id else self._now

    def check_in_force(self, id: str) -> None:
        """Refuse a command for a mission that has been reset or replaced. One with no id is for any."""
        if id and (self._newest is None or self._newest[0] != id):
            raise InputError("it was not carried out, as the mission that it is for is over")

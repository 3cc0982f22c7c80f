"""What the history holds. Times are seconds since 1970, and areas square metres."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

# Of the floor in reach, from which a room counts as done. The slivers along the walls of a small room may be 7% of it.
DONE_SHARE = 0.90


class RecordState(Enum):
    """How a mission stands, or has ended. History files hold these words."""

    RUNNING = "running"
    PAUSED = "paused"
    DONE = "done"
    RESET = "reset"
    CUT_SHORT = "cut short"  # its planner has stopped; another may yet take it up

    @property
    def is_open(self) -> bool:
        """Whether the mission was under way when this was written."""
        return self in (RecordState.RUNNING, RecordState.PAUSED)


class RoomRecord(NamedTuple):
    """A room's floor in reach, the covered part of that, and when this mission got it done."""

    name: str
    area: float
    covered: float
    done: float | None = None


class Event(NamedTuple):
    """Something that happened in a mission. `robot` is empty if it concerns the team."""

    time: float
    kind: str
    robot: str
    message: str


@dataclass(frozen=True)
class MissionRecord:
    """One mission, as it stood when it was last `updated`.

    One that `follows` another takes up what that has left. Its shares are of both together, but its `area` and
    `elapsed` leave out what came before, so that they can be added up.
    """

    id: int
    simulated: bool
    started: float
    updated: float
    state: RecordState = RecordState.RUNNING
    job: str = ""
    is_field: bool = False
    elapsed: float = 0.0
    covered: float = 0.0
    floor_covered: float = 0.0
    area: float = 0.0
    follows: int | None = None
    elapsed_before: float = 0.0
    area_before: float = 0.0
    robots: tuple[str, ...] = ()
    left: Mapping[str, float] = field(default_factory=dict)  # by cause
    rooms: tuple[RoomRecord, ...] = ()
    events: tuple[Event, ...] = ()

    @property
    def ended(self) -> float | None:
        """When it ended, or was last heard of before its planner died."""
        return None if self.state.is_open else self.updated

    @property
    def is_complete(self) -> bool:
        """Whether it has ended with its work done. A room that was shut off is not in `covered`, but counts here."""
        shares = [self.covered, *(room.covered for room in self.rooms)]
        return self.state is RecordState.DONE and min(shares) >= DONE_SHARE


class Skip(NamedTuple):
    """A scheduled start that did not happen. `after_mission` is the id of the newest mission at that time, or 0."""

    job: str
    due: float
    simulated: bool
    reason: str
    after_mission: int


class Claim(NamedTuple):
    """A scheduled start that has been taken."""

    slot: str


class Watched(NamedTuple):
    """The time up to which the schedule has been followed."""

    simulated: bool
    until: float


Entry = MissionRecord | Skip | Claim | Watched


class LastDone(NamedTuple):
    """The newest mission that got a room done, among the real ones or among the simulated ones."""

    name: str
    simulated: bool
    mission: int
    time: float
    covered: float


class Period(NamedTuple):
    """The times from `start` up to, but without, `end`."""

    start: float = float("-inf")
    end: float = float("inf")

    def holds(self, time: float) -> bool:
        """Whether that time lies in it."""
        return self.start <= time < self.end


ALL_TIME = Period()

"""What an operator should be told, as types."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any


class Concern(Enum):
    """The kinds of alert."""

    SECOND_PLANNER = auto()
    SECOND_FOLLOWER = auto()
    MIXED_UP = auto()
    EDIT_OVERRULED = auto()  # a value that was set at run time gives way to a new start-up value
    EDIT_REFUSED = auto()  # it cannot be set again
    KEEP_OUT_DROPPED = auto()
    NOTHING_RECALLED = auto()  # there is a state file, but it cannot be used

    @property
    def holds_the_team(self) -> bool:
        """Whether a restarted team waits for the operator's word, as it might enter what it was kept out of."""
        return self in (Concern.EDIT_REFUSED, Concern.KEEP_OUT_DROPPED, Concern.NOTHING_RECALLED)


@dataclass(frozen=True)
class Alert:
    """One alert. Its `subject` is a robot or a parameter, and `detail` a value or the words of whoever found it."""

    concern: Concern
    subject: str = ""
    detail: Any = ""

"""What an operator can tell a station, and what it answers."""

from __future__ import annotations

from enum import Enum, auto


class Command(Enum):
    """An operator's command. The values name the planner's services."""

    RESUME = "resume"
    PAUSE = "pause"
    GO_HOME = "go_home"
    REPLAN = "replan"
    RESET = "reset"
    SET_HOMES = "set_homes"


class Answer(Enum):
    """What came of a command. `status.answer_message` puts it into words."""

    STARTED = auto()
    RESUMED = auto()
    PAUSED = auto()
    WILL_NOT_START = auto()  # a pause before the mission
    STAYS_DONE = auto()  # a pause after it
    GOING_HOME = auto()
    PLANNING = auto()  # `Station.replan_answer` tells how that ends
    PLANNED = auto()
    FORGOTTEN = auto()
    HOMES_SET = auto()

    CONFLICT = auto()
    NOTHING_TO_START = auto()
    IS_DONE = auto()
    HAS_FAILED = auto()
    NO_PLAN = auto()
    NO_ROBOT = auto()

    @property
    def success(self) -> bool:
        """Whether the command had the effect that was asked for."""
        return self not in _REFUSALS


_REFUSALS = {
    Answer.CONFLICT,
    Answer.NOTHING_TO_START,
    Answer.IS_DONE,
    Answer.HAS_FAILED,
    Answer.NO_PLAN,
    Answer.NO_ROBOT,
}

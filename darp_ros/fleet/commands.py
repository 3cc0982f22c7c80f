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
    SERVICED = "serviced"
    STAND_BY = "stand_by"


class Answer(Enum):
    """What came of a command. `status.answer_message` puts it into words.

    A command without `success` has changed nothing, except for a replan that was tried and gave NO_PLAN.
    """

    STARTED = auto()
    RESUMED = auto()
    WILL_START = auto()  # a resume that comes early lifts a pause, so that autostart holds again
    PAUSED = auto()
    WILL_NOT_START = auto()  # a pause before the mission
    STAYS_DONE = auto()  # a pause after it
    GOING_HOME = auto()
    PLANNING = auto()  # `Station.replan_answer` tells how that ends
    PLANNED = auto()
    WILL_PLAN = auto()  # once a robot can work
    FORGOTTEN = auto()
    HOMES_SET = auto()
    SERVICED = auto()
    STANDS_BY = auto()

    CONFLICT = auto()
    NOTHING_TO_START = auto()
    IS_DONE = auto()
    HAS_FAILED = auto()
    NO_PLAN = auto()
    NO_ROBOT = auto()
    NONE_TO_SERVICE = auto()
    IS_UNDER_WAY = auto()
    IS_PAUSED = auto()
    NO_ROBOT_IS_READY = auto()

    @property
    def success(self) -> bool:
        """Whether the command had the effect that was asked for."""
        return self not in _FAILURES


_FAILURES = {
    Answer.CONFLICT,
    Answer.NOTHING_TO_START,
    Answer.IS_DONE,
    Answer.HAS_FAILED,
    Answer.NO_PLAN,
    Answer.NO_ROBOT,
    Answer.NONE_TO_SERVICE,
    Answer.IS_UNDER_WAY,
    Answer.IS_PAUSED,
    Answer.NO_ROBOT_IS_READY,
}

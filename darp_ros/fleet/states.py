"""The states of a mission and of a robot. An event that a state does not list changes nothing."""

from __future__ import annotations

from enum import Enum, auto


class Intent(Enum):
    """What the operator wants of a mission. State files hold these words."""

    RUN = "run"
    PAUSE = "pause"
    GO_HOME = "go home"
    WAIT_AT_HOME = "wait at home"  # the pause in which going home ends


class MissionState(Enum):
    """What a mission is doing. It is derived from the intent, the planning and the team, and never stored."""

    RUNNING = "running"
    REPLANNING = "replanning"
    WAITING = "waiting"  # no robot can work
    HOMING = "going home"
    PAUSED = "paused"
    FAILED = "failed"
    DONE = "done"


class Fitness(Enum):
    """Whether a robot can be counted on."""

    FIT = auto()
    LOST = auto()
    STUCK = auto()
    FLAT = auto()
    STRAYING = auto()
    KEPT_OUT = auto()  # a keep-out has been drawn over it
    LEAVING = auto()  # it drives out of that keep-out, on the operator's word
    REMOVED = auto()

    @property
    def in_traffic(self) -> bool:
        """Whether the robot has a route. One that has none is only a thing on the floor."""
        return self in (Fitness.FIT, Fitness.LEAVING)

    def after(self, event: Event) -> Fitness:
        """The fitness that an event leads to."""
        return TRANSITIONS[self].get(event, self)


class Event(Enum):
    """What changes a robot's fitness."""

    SILENT = auto()
    NO_HEADWAY = auto()
    RAN_FLAT = auto()
    CHARGED = auto()
    STRAYS = auto()
    SHUT_IN = auto()
    REMOVED = auto()
    HEARD = auto()
    RESTED = auto()
    FORGIVEN = auto()
    LET_OUT = auto()
    CLEAR = auto()  # of every keep-out
    LISTED = auto()


_TROUBLE = {
    Event.SILENT: Fitness.LOST,
    Event.NO_HEADWAY: Fitness.STUCK,
    Event.RAN_FLAT: Fitness.FLAT,
    Event.STRAYS: Fitness.STRAYING,
    Event.SHUT_IN: Fitness.KEPT_OUT,
}
_REMOVAL = {Event.REMOVED: Fitness.REMOVED}
TRANSITIONS = {
    Fitness.FIT: _TROUBLE | _REMOVAL,
    Fitness.LOST: {Event.HEARD: Fitness.FIT} | _REMOVAL,
    Fitness.STUCK: {Event.RESTED: Fitness.FIT, Event.FORGIVEN: Fitness.FIT} | _REMOVAL,
    Fitness.FLAT: {Event.CHARGED: Fitness.FIT, Event.FORGIVEN: Fitness.FIT} | _REMOVAL,
    Fitness.STRAYING: {Event.FORGIVEN: Fitness.FIT} | _REMOVAL,
    Fitness.KEPT_OUT: {Event.LET_OUT: Fitness.LEAVING, Event.CLEAR: Fitness.FIT} | _REMOVAL,
    Fitness.LEAVING: {Event.CLEAR: Fitness.FIT} | _TROUBLE | _REMOVAL,
    Fitness.REMOVED: {Event.LISTED: Fitness.FIT},
}


class Phase(Enum):
    """Where a fit robot is in its round of work and rest."""

    WORKING = auto()
    RETURNING = auto()
    AT_HOME = auto()


class Hindrance(Enum):
    """Why a fit robot is given no floor. The values are its states in ~/status."""

    OFF_DUTY = "off duty"
    DUE_TO_LAND = "due to land"
    LOW_ON_CHARGE = "low on charge"
    BATTERY_UNKNOWN = "battery unknown"
    NOT_CHARGING = "not charging"

"""Why a mission needs a new plan. Reasons add up, and the most pressing says what the team may do meanwhile."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from darp_ros.fleet.states import Hindrance


class Pressure(IntEnum):
    """How far the old plan still serves."""

    OPTIONAL = auto()  # the team drives on, also if no new plan comes
    NEEDED = auto()  # it drives on meanwhile, as right of way keeps it safe, and stops if none comes
    HALTING = auto()  # the old plan does what the operator has just ruled out, so the team stands


class Why(Enum):
    """The kinds of reason."""

    STARTING = auto()
    CARRYING_ON = auto()
    ON_REQUEST = auto()
    SETTINGS_CHANGED = auto()
    GEOMETRY_CHANGED = auto()
    HOMES_CHANGED = auto()
    ROOMS_CHANGED = auto()

    MAP_CHANGED = auto()
    TOUR_BLOCKED = auto()
    NEW_FLOOR = auto()
    NEW_WAY = auto()
    AREA_SHRUNK = auto()

    JOINED = auto()
    LEFT = auto()
    LOST = auto()
    BACK = auto()
    STUCK = auto()
    FLAT = auto()
    TRIES_AGAIN = auto()
    STRAYING = auto()
    KEPT_OUT = auto()
    SPEC_CHANGED = auto()
    HAS_DOCK = auto()
    DUTY_CHANGED = auto()
    CAN_WORK_AGAIN = auto()

    WAY_BLOCKED = auto()
    TRYING_BLOCKED_FLOOR = auto()
    TOO_FAR = auto()
    PATCHES_MISSED = auto()


_HALTING = {Why.GEOMETRY_CHANGED, Why.AREA_SHRUNK}
_OPTIONAL = {
    Why.ON_REQUEST,
    Why.SETTINGS_CHANGED,  # followers keep to new limits at once, on any plan
    Why.WAY_BLOCKED,
    Why.TRYING_BLOCKED_FLOOR,
    Why.TOO_FAR,
    Why.PATCHES_MISSED,
}


@dataclass(frozen=True)
class Reason:
    """One reason, with the robot that it is about, if any, and what now keeps that robot from work."""

    why: Why
    robot: str = ""
    hindrance: Hindrance | None = None

    @property
    def pressure(self) -> Pressure:
        """How far the old plan still serves, for this reason alone."""
        if self.why in _HALTING:
            return Pressure.HALTING
        return Pressure.OPTIONAL if self.why in _OPTIONAL else Pressure.NEEDED

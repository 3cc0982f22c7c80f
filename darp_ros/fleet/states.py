"""The two state machines. An event that a state does not list changes nothing."""

from __future__ import annotations

from enum import Enum


class MissionState(Enum):
    """What a mission is doing."""

    RUNNING = "running"
    REPLANNING = "replanning"  # the team drives on meanwhile
    WAITING = "waiting"  # no robot can work
    HOMING = "going home"
    PAUSED = "paused"
    FAILED = "failed"
    DONE = "done"

    @property
    def drives(self) -> bool:
        """Whether robots may move."""
        return self not in (MissionState.PAUSED, MissionState.FAILED, MissionState.DONE)

    def after(self, event: str) -> MissionState:
        """The state that an event leads to."""
        return MissionState[MISSION_TRANSITIONS[self.name].get(event, self.name)]


# pause, resume, go home and replan are the operator's; only they lead out of PAUSED and DONE.
_OPERATOR = {"pause": "PAUSED", "go home": "HOMING"}
MISSION_TRANSITIONS = {
    "RUNNING": {**_OPERATOR, "plan needed": "REPLANNING", "no robot": "WAITING", "finished": "DONE"},
    "REPLANNING": {**_OPERATOR, "planned": "RUNNING", "no robot": "WAITING", "no plan": "FAILED"},
    "WAITING": {**_OPERATOR, "plan needed": "REPLANNING"},
    "HOMING": {"pause": "PAUSED", "resume": "RUNNING", "all home": "PAUSED", "finished": "DONE"},
    "PAUSED": {"resume": "RUNNING", "go home": "HOMING"},
    "FAILED": {**_OPERATOR, "replan": "REPLANNING", "plan needed": "REPLANNING"},
    "DONE": {"replan": "REPLANNING", "go home": "HOMING"},
}


class RobotState(Enum):
    """What part a robot takes in a mission."""

    WORKING = "working"
    RETURNING = "returning"
    AT_HOME = "at home"
    LOST = "lost"
    STUCK = "stuck"
    STRAYING = "straying"
    REMOVED = "removed"

    @property
    def in_traffic(self) -> bool:
        """Whether the robot has a route. One that has none is only a thing on the floor."""
        return self in (RobotState.WORKING, RobotState.RETURNING, RobotState.AT_HOME)

    def after(self, event: str) -> RobotState:
        """The state that an event leads to."""
        return RobotState[ROBOT_TRANSITIONS[self.name].get(event, self.name)]


_TROUBLE = {"silent": "LOST", "no headway": "STUCK", "strays": "STRAYING", "removed": "REMOVED"}
ROBOT_TRANSITIONS = {
    "WORKING": {**_TROUBLE, "turn home": "RETURNING"},
    "RETURNING": {**_TROUBLE, "arrive": "AT_HOME", "set out": "WORKING"},
    "AT_HOME": {**_TROUBLE, "set out": "WORKING", "turn home": "RETURNING"},
    "LOST": {"heard": "WORKING", "removed": "REMOVED"},
    "STUCK": {"rested": "WORKING", "replan": "WORKING", "removed": "REMOVED"},
    "STRAYING": {"replan": "WORKING", "removed": "REMOVED"},
    "REMOVED": {"listed": "WORKING"},
}

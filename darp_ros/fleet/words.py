"""The words for each reason, wait, alert and cause. Nothing else in a station puts one of those into a sentence."""

from __future__ import annotations

from collections.abc import Sequence

from darp_ros.fleet.alerts import Alert, Concern
from darp_ros.fleet.reasons import Reason, Why
from darp_ros.fleet.review import Awaited, Wait
from darp_ros.fleet.states import Fitness
from darp_ros.model.errors import DarpError
from darp_ros.model.floor import Floor

CAUSES = {
    "to_do": "still to do",
    "out_of_time": "for which there was no time",
    "missed": "in slivers and missed patches",
    "obstructed": "out of reach because of obstacles and stopped robots",
    "too_far": "too far for any battery or tank",
    "no_robot": "that only a robot which has failed or is off duty could reach",
    "too_tight": "too near an edge or an obstacle for the tool",
    "cut_off": "where no robot can drive",
}
# A robot's state in ~/status.
FITNESS = {
    Fitness.LOST: "lost",
    Fitness.STUCK: "stuck",
    Fitness.KEPT_OUT: "stuck",
    Fitness.FLAT: "flat",
    Fitness.STRAYING: "straying",
    Fitness.REMOVED: "removed",
}
# Why a robot stands, by the key that ~/status has as its `reason`.
STANDSTILLS = {
    "obstacle": "its scan shows something in its way; it waits, and then looks for a way round",
    "astray": "it has stopped, and is led back to its path",
    "no_pose": "it cannot tell where it is",
    "no_scan": "its scanner sends nothing",
    "no_planner": "it does not hear the planner, though the planner hears it; check the network",
    "no_driver": "its base does not take its commands",
    "not_heard": "its follower is not heard; check its power and its network",
    "coming_back": "it is heard again, and is back once it has stood still",
    "no_headway": "it was told to drive and got nowhere; free it, or clear its way",
    "keep_out": "it stands in a keep-out; ~/replan drives it out by the shortest way, if there is one",
    "straying": (
        "it leaves its path again and again. Most likely it reacts later than reaction_time, or its pose errs by more "
        "than safety_margin; ~/replan takes it back"
    ),
    "flat": "its battery is empty; carry it to its charger",
}
WAITS = {
    "robot": "waiting for {robot}",
    "making_way": "making way for {robot}",
    "way_in": "waiting for the way in",
    "way_out": "waiting for the way out",
    "room_order": "waiting for the rooms that come before its next",
    "obstacle": "waiting for its way to clear",
    "plan": "waiting for the plan",
    "release": "waiting for the next stretch of its way",
    "connecting": "waiting for its first word from the planner",
}
_REASONS = {
    Why.STARTING: "starting",
    Why.CARRYING_ON: "carrying on",
    Why.ON_REQUEST: "on request",
    Why.SETTINGS_CHANGED: "the settings have changed",
    Why.GEOMETRY_CHANGED: "the settings have changed",
    Why.HOMES_CHANGED: "the homes have changed",
    Why.ROOMS_CHANGED: "the rooms or their rules have changed",
    Why.MAP_CHANGED: "the map has changed",
    Why.TOUR_BLOCKED: "the map has changed and blocks a tour",
    Why.NEW_FLOOR: "the map shows new floor",
    Why.NEW_WAY: "the map shows a way to more floor",
    Why.AREA_SHRUNK: "the area to cover has shrunk",
    Why.JOINED: "{robot} has joined",
    Why.LEFT: "{robot} has left the team",
    Why.LOST: "{robot} is lost",
    Why.BACK: "{robot} is back",
    Why.STUCK: "{robot} is stuck",
    Why.FLAT: "{robot} is flat",
    Why.TRIES_AGAIN: "{robot} tries again",
    Why.STRAYING: "{robot} is straying",
    Why.KEPT_OUT: "{robot} stands in a keep-out",
    Why.SPEC_CHANGED: "the share or a setting of {robot} has changed",
    Why.HAS_DOCK: "{robot} has a dock",
    Why.DUTY_CHANGED: "{robot} is {duty}",
    Why.CAN_WORK_AGAIN: "a robot can work again",
    Why.WAY_BLOCKED: "a way is blocked",
    Why.TRYING_BLOCKED_FLOOR: "floor that was blocked is tried again",
    Why.TOO_FAR: "some floor is too far for any battery or tank",
    Why.PATCHES_MISSED: "some patches were missed",
}
_WAITS = {
    Awaited.FITNESS: "{robot}, which is {fitness}",
    Awaited.SERVICE: "{robot} to be emptied or refilled",
    Awaited.PARKING: "{robot} to park",
    Awaited.WAY_HOME: "a way home for {robot}",
    Awaited.BLOCKED_FLOOR: "blocked floor to clear",
}
_ALERTS = {
    Concern.SECOND_PLANNER: "a second planner is running under this name, or for these robots; stop one of the two",
    Concern.SECOND_FOLLOWER: "two followers answer as {subject}; stop one, or give it another namespace",
    Concern.MIXED_UP: "{detail}",
    Concern.EDIT_OVERRULED: (
        "{subject} was set to {detail} before the restart, but its start-up value has changed since, and that holds"
    ),
    Concern.EDIT_REFUSED: "{subject} was set before the restart, and cannot be set again: {detail}",
    Concern.KEEP_OUT_DROPPED: (
        "{detail[0]:.2f} m2 around ({detail[1]:.1f}, {detail[2]:.1f}) were shut before the restart, and no keep-out "
        "has them now; set it again if it is still wanted, before ~/resume"
    ),
    Concern.NOTHING_RECALLED: (
        "keep-outs, other edits and a pause from before the restart may be lost, as the state file cannot be used; "
        "set again what is still wanted, before ~/resume"
    ),
}


def shares(covered: float, floor_covered: float, floor: Floor) -> str:
    """How much is covered: of what the tools can reach, and of all that was asked for."""
    return f"{covered:.1%} covered, {floor_covered:.1%} of {floor.work_name}"


def reasons(given: Sequence[Reason]) -> str:
    """Why a plan is needed."""
    sentences = [
        _REASONS[one.why].format(robot=one.robot, duty=one.hindrance.value if one.hindrance else "on duty")
        for one in given
    ]
    return ", ".join(dict.fromkeys(sentences))


def wait(given: Wait, names: Sequence[str] = ()) -> str:
    """What a team waits for. `names` are all the robots of which that is true, if there may be several."""
    robot = given.robot
    if robot is None:
        return _WAITS[given.awaited]
    fitness = FITNESS.get(robot.health.fitness, "back")
    return _WAITS[given.awaited].format(robot=", ".join(names) or robot.name, fitness=fitness)


def stop(error: BaseException, given: Sequence[Reason]) -> str:
    """Why a team stands whose plan, needed for these reasons, has failed."""
    return f"stopped, as planning failed: {failure(error)} (reason for the plan: {reasons(given)})"


def alert(given: Alert) -> str:
    """What is wrong, and what to do about it."""
    return _ALERTS[given.concern].format(subject=given.subject, detail=given.detail)


def failure(error: BaseException) -> str:
    """Why a plan has failed."""
    return str(error) if isinstance(error, DarpError) else f"unexpected {error!r}"

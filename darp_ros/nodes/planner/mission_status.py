"""The mission's condition as diagnostics."""

from __future__ import annotations

from typing import Any

from darp_ros.fleet.station import Station
from darp_ros.fleet.status import mission_condition, robot_condition
from darp_ros.nodes.common.diagnostics import ERROR, OK, WARN, Status

_LEVELS = (OK, WARN, ERROR)


def mission_statuses(station: Station[Any]) -> dict[str, Status]:
    """The mission's status, and whether progress is being kept, if it is meant to be."""
    condition, store = mission_condition(station), station.store
    values = {name: f"{value:.{4 if name == 'covered' else 2}f}" for name, value in condition.figures.items()}
    statuses = {"mission": Status(_LEVELS[condition.level], condition.message, {"state": condition.state, **values})}
    if store.name:
        statuses["state file"] = Status(ERROR, store.problem) if store.problem else Status(OK, store.name)
    return statuses


def robot_status(before: Status, station: Station[Any], name: str, refusal: str) -> Status:
    """What a robot is doing, in place of `before`, which knows only its pose."""
    if (condition := robot_condition(station, name)) is None:
        return before
    values = {**before.values, **{key: f"{value:.1f}" for key, value in condition.figures.items()}}
    if refusal:
        return Status(_LEVELS[max(condition.level, 1)], f"{condition.message}: {refusal}", values)
    return Status(_LEVELS[condition.level], condition.message, values)

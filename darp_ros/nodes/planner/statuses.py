"""The planner's conditions as diagnostics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from darp_ros.fleet import words
from darp_ros.fleet.conditions import Level, mission_condition, plan_condition, robot_condition
from darp_ros.fleet.station import Station
from darp_ros.model.plan import Plan, Tour
from darp_ros.nodes.common.diagnostics import ERROR, OK, WARN, Status
from darp_ros.nodes.planner.inputs import PlannerInputs

_LEVELS = {Level.OK: OK, Level.WARN: WARN, Level.ERROR: ERROR}


def planner_statuses(station: Station[Any], inputs: PlannerInputs, refusals: Mapping[str, str]) -> dict[str, Status]:
    """A status for each part. `refusals` says what is wrong with each follower's newest message, if anything."""
    statuses = {"map": _map_status(inputs), "plan": _plan_status(station), "mission": _mission_status(station)}
    if station.memory.store.name:
        statuses["state file"] = _state_file_status(station)
    planned = station.planned
    tours = {tour.robot.name: tour for tour in planned.plan.tours} if planned and not planned.job.unlocated else {}
    for name in inputs.team.names:
        figures = _tour_figures(tours[name]) if name in tours else {}
        statuses[f"robot {name}"] = _robot_status(station, inputs, name, figures, refusals.get(name, ""))
    return statuses


def _map_status(inputs: PlannerInputs) -> Status:
    floor = inputs.map.floor
    if floor is None:
        return Status(ERROR if inputs.map.refusal else WARN, inputs.map.absence)
    if inputs.map.refusal:
        return Status(ERROR, f"{inputs.map.refusal}; keeping the map before it")
    rows, columns = floor.free.shape
    return Status(OK, f"{columns} by {rows} cells of {floor.resolution:g} m in the frame {floor.frame_id}")


def _plan_status(station: Station[Any]) -> Status:
    """Only a plan of the whole job has figures: those of a preview or of what is left would mislead."""
    condition = plan_condition(station)
    planned = station.planned
    is_whole = planned is not None and not planned.job.unlocated and planned.job.todo is None
    values = _plan_figures(planned.plan) if planned and is_whole else {}
    if station.replanner.progress:
        values["progress"] = "{}, {:.0%}".format(*station.replanner.progress)
    return Status(_LEVELS[condition.level], condition.message, values)


def _mission_status(station: Station[Any]) -> Status:
    condition = mission_condition(station)
    values = {name: f"{value:.{2 if name.endswith('_m2') else 4}f}" for name, value in condition.figures.items()}
    values = {"state": condition.state, **values, "instance": station.instance}
    return Status(_LEVELS[condition.level], condition.message, values)


def _state_file_status(station: Station[Any]) -> Status:
    memory = station.memory
    if memory.store.problem:
        return Status(ERROR, memory.store.problem)
    if memory.alerts:
        return Status(WARN, "; ".join(map(words.alert, memory.alerts)))
    return Status(OK, memory.store.name)


def _robot_status(
    station: Station[Any], inputs: PlannerInputs, name: str, figures: dict[str, str], refusal: str
) -> Status:
    condition = robot_condition(station, name)
    if condition is None:
        reason = inputs.unlocated.get(name)
        return Status(WARN, reason, figures) if reason else Status(OK, "located", figures)
    values = figures | {key: f"{value:.1f}" for key, value in condition.figures.items()}
    if refusal:
        return Status(_LEVELS[max(condition.level, Level.WARN)], f"{condition.message}: {refusal}", values)
    return Status(_LEVELS[condition.level], condition.message, values)


def _plan_figures(plan: Plan) -> dict[str, str]:
    return {
        "coverage": f"{plan.coverage:.4f}",
        "floor_coverage": f"{plan.floor_coverage:.4f}",
        "makespan_s": f"{plan.makespan:.1f}",
        "perfect": str(plan.perfect).lower(),
        **{f"{cause.name.lower()}_m2": f"{area:.2f}" for cause, area in plan.left_out.items()},
    }


def _tour_figures(tour: Tour) -> dict[str, str]:
    return {
        "area_m2": f"{tour.area:.2f}",
        "length_m": f"{tour.length:.2f}",
        "turns": str(tour.turns),
        "time_s": f"{tour.time:.1f}",
    }

"""The planner's state in words and figures, for the log, the diagnostics and service answers."""

from __future__ import annotations

from typing import Any

from darp_ros.fleet.replanner import Planned
from darp_ros.fleet.station import Station
from darp_ros.model.errors import DarpError
from darp_ros.model.plan import Plan
from darp_ros.nodes.common.diagnostics import ERROR, OK, WARN, Status
from darp_ros.nodes.planner.inputs import PlannerInputs

_MANY_RESTARTS = 3


def plan_status(missing: list[str], station: Station[Any]) -> Status:
    """What the planner is doing or waiting for, with the figures of the plan that is in force."""
    replanner, published = station.replanner, station.planned
    preview = published is not None and bool(published.job.unlocated)
    values = _figures(published.plan) if published and not preview and published.job.todo is None else {}
    if replanner.progress:
        values["progress"] = "{}, {:.0%}".format(*replanner.progress)
    failure = _explain(replanner.failure) if replanner.failure else ""

    if missing:
        message = f"waiting for {', '.join(missing)}"
        if failure:
            message += f"; the preview failed: {failure}"
        elif replanner.progress:
            message += "; planning a preview meanwhile"
        elif preview:
            message += "; the markers show a preview from the configured starts, and no path is published"
        return Status(WARN, message, values)
    if failure:
        return Status(ERROR, f"planning failed: {failure}", values)
    if replanner.progress and replanner.restarts >= _MANY_RESTARTS:
        return Status(WARN, "planning, but the inputs change faster than a plan can be made", values)
    if replanner.progress or published is None:
        return Status(OK, "planning", values)
    plan = published.plan
    summary = f"planned: {plan.coverage:.1%} of the reachable floor in {plan.makespan:.0f} s"
    if published.job.todo is not None:
        summary = f"planned: what is left in {plan.makespan:.0f} s"
    return Status(WARN if plan.warnings else OK, "; ".join([summary, *plan.warnings]), values)


def map_status(inputs: PlannerInputs) -> Status:
    """Whether the newest map could be used."""
    floor = inputs.map.floor
    if floor is None:
        return Status(ERROR if inputs.map.refusal else WARN, inputs.map.absence)
    if inputs.map.refusal:
        return Status(ERROR, f"{inputs.map.refusal}; keeping the map before it")
    rows, columns = floor.free.shape
    return Status(OK, f"{columns} by {rows} cells of {floor.resolution:g} m in the frame {floor.frame_id}")


def robot_statuses(inputs: PlannerInputs, published: Planned | None) -> dict[str, Status]:
    """Whether each robot's pose is known, with the figures of its tour."""
    tours = published.plan.tours if published and not published.job.unlocated else ()
    figures = {
        tour.robot.name: {
            "area_m2": f"{tour.area:.2f}",
            "length_m": f"{tour.length:.2f}",
            "turns": str(tour.turns),
            "time_s": f"{tour.time:.1f}",
        }
        for tour in tours
    }
    statuses = {}
    for name in inputs.team.names:
        level, message = (WARN, inputs.unlocated[name]) if name in inputs.unlocated else (OK, "located")
        statuses[name] = Status(level, message, figures.get(name, {}))
    return statuses


def _figures(plan: Plan) -> dict[str, str]:
    return {
        "coverage": f"{plan.coverage:.4f}",
        "makespan_s": f"{plan.makespan:.1f}",
        "perfect": str(plan.perfect).lower(),
        **{f"{cause.name.lower()}_m2": f"{area:.2f}" for cause, area in plan.left_out.items()},
    }


def _explain(error: BaseException) -> str:
    return str(error) if isinstance(error, DarpError) else f"unexpected {error!r}"

"""A plan's figures as text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from darp_ros.model.plan import Plan

if TYPE_CHECKING:
    from darp_ros.planning.sorties import Sortie
    from darp_ros.survey.flights import Survey

_HEADINGS = ("robot", "area (m^2)", "length (m)", "turns", "time (s)")


def plan_table(plan: Plan) -> str:
    """A row for each robot, then the figures of the whole team."""
    rows = [_HEADINGS] + [
        (tour.robot.name, f"{tour.area:.1f}", f"{tour.length:.1f}", str(tour.turns), f"{tour.time:.1f}")
        for tour in plan.tours
    ]
    lines = _aligned(rows)
    lines += [
        "",
        f"coverage  {plan.coverage:.1%} of the floor that the tool can reach",
        f"makespan  {plan.makespan:.1f} s",
        f"division  {plan.settings.division}, {'perfect' if plan.perfect else 'not perfect'} by the DARP paper's test",
    ]
    lines += [f"left out  {area:.2f} m^2: {cause.reason}" for cause, area in plan.left_out.items() if round(area, 2)]
    return "\n".join(lines)


def sortie_table(plan: Plan, sorties: Sequence[Sequence[Sortie]]) -> str:
    """A row for each sortie of each robot."""
    rows = [("robot", "sortie", "length (m)", "time (s)")] + [
        (tour.robot.name, str(number), f"{sortie.length:.1f}", f"{sortie.time:.1f}")
        for tour, own in zip(plan.tours, sorties, strict=True)
        for number, sortie in enumerate(own, 1)
    ]
    return "\n".join(_aligned(rows))


def survey_table(survey: Survey) -> str:
    """A row for each mission, then the lanes, the camera and which drones are kept apart by altitude."""
    rows = [("mission", "altitude (m)", "length (m)", "time (s)", "items")] + [
        (name, f"{drone.altitude:g}", f"{sortie.length:.1f}", f"{sortie.time:.1f}", str(len(items) + 1))
        for drone in survey.drones
        for name, sortie, items in zip(drone.mission_names, drone.sorties, drone.missions, strict=True)
    ]
    photos = f", a photo every {survey.trigger_distance:.1f} m" if survey.trigger_distance else ""
    lines = [*_aligned(rows), "", f"lanes     {survey.plan.settings.lane_spacing:.1f} m apart{photos}"]
    lines += [
        f"apart     {a.name} at {a.altitude:g} m and {b.name} at {b.altitude:g} m: "
        f"their routes come within {survey.separation:g} m"
        for a, b in survey.near
    ]
    lines += [
        f"take care {high.name} takes off and lands through the route of {low.name}"
        for high, low in survey.underflown()
    ]
    return "\n".join(lines)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]) for name, *figures in rows]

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
    whole = plan.floor.work_name
    lines = _aligned(rows)
    lines += [
        "",
        f"coverage  {plan.coverage:.1%} of the floor that the tool can reach, {plan.floor_coverage:.1%} of {whole}",
        f"makespan  {plan.makespan:.1f} s",
        f"division  {_division(plan)}",
    ]
    lines += [f"left out  {area:.2f} m^2: {cause.reason}" for cause, area in plan.left_out.items() if round(area, 2)]
    return "\n".join(lines)


def _division(plan: Plan) -> str:
    """A balanced division evens out times and not blocks, so it is no fault if it fails the paper's test."""
    division = plan.settings.division
    if plan.perfect:
        return f"{division}, perfect by the DARP paper's test"
    return f"{division}, not perfect by the DARP paper's test" if division == "paper" else division


def sortie_table(plan: Plan, sorties: Sequence[Sequence[Sortie]]) -> str:
    """A row for each sortie of each robot."""
    rows = [("robot", "sortie", "length (m)", "time (s)")] + [
        (tour.robot.name, str(number), f"{sortie.length:.1f}", f"{sortie.time:.1f}")
        for tour, own in zip(plan.tours, sorties, strict=True)
        for number, sortie in enumerate(own, 1)
    ]
    return "\n".join(_aligned(rows))


def survey_table(survey: Survey) -> str:
    """A row for each mission, then the lanes, the camera and how the vehicles are kept apart."""
    flies, (bearing, spacing) = survey.flight.flies, survey.plan.lanes or (0, 0)
    rows = [("mission", "altitude (m)" if flies else "waits (s)", "length (m)", "time (s)", "items")]
    for vehicle in survey.vehicles:
        for upload in vehicle.uploads:
            figures = (
                f"{vehicle.altitude or upload.delay:g}",
                f"{upload.sortie.length:.1f}",
                f"{upload.sortie.time:.1f}",
            )
            rows.append((upload.name, *figures, str(len(upload.items) + 1)))
    lines = [*_aligned(rows), "", f"lanes     {spacing:.3g} m apart, bearing {round(bearing) % 180} degrees"]
    if (camera := survey.busiest_camera).trigger_distance:
        lines.append(f"camera    a photo every {camera.trigger_distance:.1f} m, or {camera.photo_interval:.1f} s")
    for a, b in survey.near:
        names = f"{a.name} at {a.altitude:g} m and {b.name} at {b.altitude:g} m" if flies else f"{a.name} and {b.name}"
        lines.append(f"apart     {names}: their routes come within {round(a.berth + b.berth, 2):g} m")
    if survey.near:
        lines.append(
            "take care each altitude counts from its own home: drones that take off at different levels may fly level"
            if flies
            else "take care rovers do not see each other: start them together, as only their waits keep them apart"
        )
    if not flies:
        lines.append("take care with its fence on, set AVOID_ENABLE to 0, or a rover stops for good 2 m from the edge")
    shaped = {vehicle.name: parameters for vehicle in survey.vehicles if (parameters := survey.parameters(vehicle))}
    for name, parameters in shaped.items():
        lines.append(f"set       {name}: " + ", ".join(f"{key} {value:g}" for key, value in parameters.items()))
    if shaped:
        lines.append("take care an untuned rover strays far in curves: raise PSC_POS_P and PSC_VEL_P, and try it first")
        lines.append("take care leave WP_RADIUS at 2 m, as a rover that misses a small one stops for good")
    passing = "takes off and lands through" if flies else "is parked on"
    lines += [f"take care {a.name} {passing} the route of {b.name}" for a, b in survey.homes_passed()]
    return "\n".join(lines)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])]) for name, *figures in rows]

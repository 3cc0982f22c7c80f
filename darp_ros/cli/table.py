"""A plan's figures as text."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from darp_ros.model.floor import Floor
from darp_ros.model.methods import is_own, name_of
from darp_ros.model.plan import Plan, RoomPlan
from darp_ros.pictures.terms import terms_of

if TYPE_CHECKING:
    from darp_ros.planning.sorties import Sortie
    from darp_ros.survey.flights import Survey

_HEADINGS = ("robot", "area (m^2)", "length (m)", "turns", "time (s)")


def plan_table(plan: Plan) -> str:
    """A row for each room, if there are any, and for each robot; then the figures of the whole team."""
    rows = [_HEADINGS] + [
        (tour.robot.name, f"{tour.area:.1f}", f"{tour.length:.1f}", str(tour.turns), f"{tour.time:.1f}")
        for tour in plan.tours
    ]
    reachable, whole = f"the {terms_of(plan.floor).floor} that the tool can reach", plan.floor.work_name
    lines = [*room_lines(plan.rooms), *_aligned(rows)]
    lines += [
        "",
        f"coverage  {plan.coverage:.1%} of {reachable}, {plan.floor_coverage:.1%} of {whole}",
        f"makespan  {plan.makespan:.1f} s",
        f"division  {_division(plan)}",
    ]
    lines += [f"tour      {name_of(plan.settings.tour)}"] * is_own(plan.settings.tour)
    lines += [f"left out  {area:.2f} m^2: {cause.reason}" for cause, area in plan.left_out.items() if round(area, 2)]
    return "\n".join(lines)


def room_table(floor: Floor) -> str:
    """A row for each room of a floor that has rooms, with its free floor."""
    assert floor.rooms is not None
    rooms = floor.rooms.rooms.rooms
    areas = np.bincount(floor.rooms.painted("room")[floor.free] + 1, minlength=len(rooms) + 1) * floor.resolution**2
    rows = [(_held_in_place(room.name), f"{area:.1f}") for room, area in zip(rooms, areas[1:], strict=True)]
    return "\n".join(_aligned([("room", "area (m^2)"), *rows]))


def room_lines(rooms: Sequence[RoomPlan], timed: bool = True) -> list[str]:
    """A row for each room and an empty line, or nothing. Only `timed` rooms have their times and robots."""
    rows = [("room", "area (m^2)", "covered", "begun (s)", "done (s)", "robots")]
    for room in rooms:
        begun, done = ("-" if second is None else f"{second:.1f}" for second in (room.begun_at, room.done_at))
        figures = (f"{room.area:.1f}", f"{room.covered:.1%}", begun, done)
        rows.append((_held_in_place(room.name), *figures, ", ".join(room.robots) or "none"))
    shown = rows if timed else [row[:3] for row in rows]
    return [*_aligned(shown, texts=(0, 5)), ""] if rooms else []


def _held_in_place(name: str) -> str:
    """A name that reads from right to left would take the figures after it along."""
    is_leftward = any(unicodedata.bidirectional(letter) in ("R", "AL", "AN") for letter in name)
    return f"\N{LEFT-TO-RIGHT MARK}{name}\N{LEFT-TO-RIGHT MARK}" if is_leftward else name


def _division(plan: Plan) -> str:
    """A balanced division evens out times and not blocks, so it is no fault if it fails the paper's test."""
    division = name_of(plan.settings.division)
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
    if len(survey.plan.rooms) > 1:
        lines[-1] += " in the largest part"
    if (camera := survey.busiest_camera).trigger_distance:
        lines.append(f"camera    a photo every {camera.trigger_distance:.1f} m, or {camera.photo_interval:.1f} s")
    lines += [f"{label:<9} {text}" for label, text in survey.notes()]
    return "\n".join(lines)


def _aligned(rows: Sequence[Sequence[str]], texts: Collection[int] = (0,)) -> list[str]:
    """The columns of those numbers hold text and stand to the left, and the others to the right."""
    columns = []
    for number, cells in enumerate(zip(*rows, strict=True)):
        width = max(map(_width, cells))
        padded = [(cell, " " * (width - _width(cell))) for cell in cells]
        columns.append([cell + gap if number in texts else gap + cell for cell, gap in padded])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


def _width(text: str) -> int:
    """The columns that a terminal gives it: none for an accent or a mark, and two for a Chinese character."""
    seen = [letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me", "Cf")]
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in seen)

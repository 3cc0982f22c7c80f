"""Drawing a plan with matplotlib, in the map's frame."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from darp_ros.geometry.polylines import part
from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.plan import LeftOut, Plan, RoomPlan
from darp_ros.model.settings import Settings
from darp_ros.pictures.bodies import GHOST, draw_body, draw_ghosts, reversing_steps
from darp_ros.pictures.colours import INK, robot_colour, robot_tint
from darp_ros.pictures.rooms import overlay_rooms
from darp_ros.pictures.sheet import LegendEntry, Sheet, as_bytes
from darp_ros.pictures.terms import terms_of
from darp_ros.planning.given_tours import swept_by

_GAPS = {
    LeftOut.MISSED: ("missed", (0.89, 0.15, 0.17)),
    LeftOut.TOO_TIGHT: ("too tight", (0.99, 0.87, 0.42)),
    LeftOut.CUT_OFF: ("cut off", (0.67, 0.70, 0.75)),
}
_UNASKED = (0.80, 0.74, 0.66)
_TOLD_BY_COLOUR = 8  # the regions of a larger team are numbered too
_LEAST_BODY = 2.5  # points from the origin. A smaller body could not be made out, and gets a dot
_RINGED_BODY = 5.0


def draw_plan(
    plan: Plan, shares: tuple[float, float] | None = None, left_out: Mapping[LeftOut, float] | None = None
) -> Figure:
    """A figure whose title, axis labels and legend lie outside its edges: save it with bbox_inches="tight".

    `shares` stand in for the plan's `coverage` and `floor_coverage`, and `left_out` for its own.
    """
    bodies = [tour.robot.settings_in(plan.settings) for tour in plan.tours]
    sheet = Sheet(plan.floor, finest=min(body.lane_spacing for body in bodies))
    _draw_tours(sheet.axes, plan, bodies, sheet.points_a_metre)
    has_ghosts = _draw_robots(sheet.axes, plan, bodies, sheet.points_a_metre)
    if len(plan.tours) > _TOLD_BY_COLOUR:
        _number_regions(sheet.axes, plan)
    unasked = _swept_unasked(plan, bodies)
    sheet.paint(_floor_colours(plan, unasked))
    entries = [*_robot_entries(plan, has_ghosts), *_floor_entries(plan, left_out or plan.left_out, unasked)]
    entries += overlay_rooms(sheet, {room.name: _progress(room) for room in plan.rooms})
    titles = _titles(plan, *(shares or (plan.coverage, plan.floor_coverage)))
    return sheet.finish(*titles, entries, fontsize=8 if len(plan.tours) > _TOLD_BY_COLOUR else 10)


def _swept_unasked(plan: Plan, bodies: list[Settings]) -> Mask:
    """The free pixels that a running tool touches, though they are not to be covered."""
    floor = plan.floor
    swept = np.zeros_like(floor.free)
    if floor.area is None:
        return swept
    for tour, body in zip(plan.tours, bodies, strict=True):
        swept |= swept_by(tour, body, floor)
    return swept & floor.free & ~floor.work


def _floor_colours(plan: Plan, unasked: Mask) -> Ints:
    """Red, green and blue bytes for each pixel of the map."""
    tints = [robot_tint(index) for index in range(len(plan.tours))]
    colours = as_bytes([*tints, (1, 1, 1)])[plan.regions]  # no region is -1, which picks the white
    for cause, (_, colour) in _GAPS.items():
        colours[plan.gaps == cause] = as_bytes(colour)
    colours[unasked] = as_bytes(_UNASKED)
    return colours


def _progress(room: RoomPlan) -> str:
    if room.begun_at is None or room.done_at is None:
        return f"{room.covered:.1%}"
    return f"{room.covered:.1%}\n{room.begun_at:.0f}\N{EN DASH}{room.done_at:.0f} s"


def _draw_tours(axes: Axes, plan: Plan, bodies: list[Settings], points_a_metre: float) -> None:
    widest = max(body.lane_spacing for body in bodies)
    for index, (tour, body) in enumerate(zip(plan.tours, bodies, strict=True)):
        colour = robot_colour(index)
        most = max(1.4 * body.lane_spacing / widest, 0.5)
        line_points = float(np.clip(0.25 * body.lane_spacing * points_a_metre, 0.2, most))
        axes.plot(*tour.path.T, color=colour, linewidth=line_points / 3)
        for span in tour.spans:
            axes.plot(*part(tour.path, *span).T, color=colour, linewidth=line_points, solid_joinstyle="round")
        if len(steps := reversing_steps(tour)):
            width = max(1.3 * line_points, 0.9)
            axes.add_collection(
                LineCollection(list(steps), colors=[INK], linewidths=width, capstyle="round", zorder=3.2)
            )


def _draw_robots(axes: Axes, plan: Plan, bodies: list[Settings], points_a_metre: float) -> bool:
    """Returns whether any robot is also drawn in a turn."""
    dot = 9 if len(plan.tours) <= _TOLD_BY_COLOUR else 5.5
    taken = [np.array(tour.robot.start) for tour in plan.tours]
    for index, (tour, body) in enumerate(zip(plan.tours, bodies, strict=True)):
        colour = robot_colour(index)
        start = tour.robot.start
        if body.reach * points_a_metre < _LEAST_BODY:
            axes.plot(*start, "o", color=colour, markersize=dot, markeredgecolor=INK, zorder=4)
            continue
        draw_body(axes, np.array([*start, tour.robot.yaw]), body, colour)
        draw_ghosts(axes, tour, body, colour, taken)
        if body.reach * points_a_metre < _RINGED_BODY:
            # A small body is hard to find among the lanes without a ring round it.
            ring = 2 * body.reach * points_a_metre + 5
            axes.plot(*start, "o", color="white", markersize=ring, markeredgecolor=colour, zorder=3.4)
    return len(taken) > len(plan.tours)


def _number_regions(axes: Axes, plan: Plan) -> None:
    """Put each robot's number on the pixel of its region that is nearest the region's middle."""
    step = max(1, max(plan.regions.shape) // 400)
    regions = plan.regions[::step, ::step]
    for index in np.unique(regions[regions >= 0]):
        points = (np.argwhere(regions == index)[:, ::-1] * step + 0.5) * plan.floor.resolution
        x, y = plan.floor.to_map(points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": robot_colour(index), "linewidth": 0.7}
        axes.text(x, y, str(index + 1), color=INK, fontsize=6.5, ha="center", va="center", bbox=box, zorder=5)


def _titles(plan: Plan, coverage: float, floor_coverage: float) -> tuple[str, str]:
    robots = f"{len(plan.tours)} robot{'s' * (len(plan.tours) > 1)}"
    title = f"{robots}, {floor_coverage:.1%} of {plan.floor.work_name} covered in {plan.makespan:,.0f} s"
    return title, f"{coverage:.1%} of the {terms_of(plan.floor).floor} that a tool can reach"


def _robot_entries(plan: Plan, has_ghosts: bool) -> list[LegendEntry]:
    numbered = len(plan.tours) > _TOLD_BY_COLOUR
    entries: list[LegendEntry] = [
        (
            Patch(facecolor=robot_tint(index), edgecolor=robot_colour(index), linewidth=1.4),
            f"{index + 1}: " * numbered + f"{tour.robot.name}, {tour.time:,.0f} s",
        )
        for index, tour in enumerate(plan.tours)
    ]
    if has_ghosts:
        entries.append((Patch(facecolor="white", edgecolor=INK), "body at its start"))
        entries.append((Patch(facecolor=GHOST, edgecolor=INK, alpha=0.35), "body in a turn"))
    else:
        entries.append((Line2D([], [], linestyle="", marker="o", color="white", markeredgecolor=INK), "start"))
    if any(len(reversing_steps(tour)) for tour in plan.tours):
        entries.append((Line2D([], [], color=INK, linewidth=1.8), "in reverse"))
    return entries


def _floor_entries(plan: Plan, left_out: Mapping[LeftOut, float], unasked: Mask) -> list[LegendEntry]:
    areas = [(*_GAPS[cause], left_out[cause]) for cause in _GAPS if left_out[cause] or plan.left_out[cause]]
    if unasked.any():
        areas.append(("swept too", _UNASKED, np.count_nonzero(unasked) * plan.floor.resolution**2))
    return [(Patch(facecolor=colour), f"{name}, {area:,.2f} m²") for name, colour, area in areas]

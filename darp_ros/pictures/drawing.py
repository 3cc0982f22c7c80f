"""Drawing a plan with matplotlib, in the map's frame."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D
from PIL import Image

from darp_ros.geometry.polylines import part
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.plan import LeftOut, Plan
from darp_ros.model.settings import Settings
from darp_ros.pictures.bodies import GHOST, draw_body, draw_ghosts, reversing_steps
from darp_ros.pictures.colours import INK, UNKNOWN, robot_colour, robot_tint

_GAPS = {
    LeftOut.MISSED: ("missed", (0.89, 0.15, 0.17)),
    LeftOut.TOO_TIGHT: ("too tight", (0.99, 0.87, 0.42)),
    LeftOut.CUT_OFF: ("cut off", (0.67, 0.70, 0.75)),
}
_INCHES = 8.5  # the longer side of the map
_TOLD_BY_COLOUR = 8  # the regions of a larger team are numbered too
_LEGEND_ROWS = 36
_LEAST_BODY = 2.5  # points from the origin. A smaller body could not be made out, and gets a dot
_RINGED_BODY = 5.0


def draw_plan(plan: Plan, shares: tuple[float, float] | None = None) -> Figure:
    """A figure whose title, axis labels and legend lie outside its edges: save it with bbox_inches="tight".

    `shares` stand in for the plan's `coverage` and `floor_coverage`.
    """
    bodies = [tour.robot.settings_in(plan.settings) for tour in plan.tours]
    low, high = _view(plan)
    inches_a_metre = _INCHES / max(high - low)
    lane_inches = min(body.lane_spacing for body in bodies) * inches_a_metre
    dpi = int(np.clip(7 / lane_inches, 150, 400))  # seven dots a lane keep neighbouring lanes apart
    width, height = (high - low) * inches_a_metre
    figure = Figure(figsize=(width, height), dpi=dpi)
    axes = figure.add_axes((0, 0, 1, 1), facecolor=UNKNOWN)
    _draw_floor(axes, plan, dots_a_metre=inches_a_metre * dpi)
    _draw_tours(axes, plan, bodies, points_a_metre=72 * inches_a_metre)
    has_ghosts = _draw_robots(axes, plan, bodies, points_a_metre=72 * inches_a_metre)
    if len(plan.tours) > _TOLD_BY_COLOUR:
        _number_regions(axes, plan)
    _draw_title(axes, plan, *(shares or (plan.coverage, plan.floor_coverage)))
    _draw_frame(axes, low, high)
    _draw_scale(axes, low, high)
    _draw_legend(axes, plan, has_ghosts)
    return figure


def _view(plan: Plan) -> tuple[Floats, Floats]:
    """Two corners of what is shown: the free floor and a margin, never more than four times as long as wide."""
    floor = plan.floor
    rows = np.flatnonzero(floor.free.any(axis=1))
    first = floor.free.argmax(axis=1)[rows]
    last = floor.free.shape[1] - floor.free[:, ::-1].argmax(axis=1)[rows]
    outline = np.vstack([np.column_stack([columns, rows + top]) for columns in (first, last) for top in (0, 1)])
    points = floor.to_map(outline * floor.resolution)
    low, high = points.min(axis=0), points.max(axis=0)
    longest = max(high - low)
    half = np.maximum(high - low, longest / 4) / 2 + 0.03 * longest
    scale_room = np.array([0, 0.035 * longest])
    return (low + high) / 2 - half - scale_room, (low + high) / 2 + half


def _draw_floor(axes: Axes, plan: Plan, dots_a_metre: float) -> None:
    floor = plan.floor
    image = Image.fromarray(_floor_colours(plan))
    # Averaging keeps walls that are thinner than a dot, and spares matplotlib the whole of a large map.
    pixels_a_dot = 1 / (dots_a_metre * floor.resolution)
    image = image.reduce(max(1, math.ceil(pixels_a_dot)))
    height, width = np.array(floor.free.shape) * floor.resolution
    x, y, yaw = floor.origin
    axes.imshow(
        np.asarray(image),
        origin="lower",
        extent=(0, width, 0, height),
        interpolation="nearest",
        transform=Affine2D().rotate(yaw).translate(x, y) + axes.transData,
    )


def _floor_colours(plan: Plan) -> Ints:
    """Red, green and blue bytes for each pixel of the map."""
    floor = plan.floor
    tints = [robot_tint(index) for index in range(len(plan.tours))]
    colours = _bytes([*tints, (1, 1, 1)])[plan.regions]  # no region is -1, which picks the white
    for cause, (_, colour) in _GAPS.items():
        colours[plan.gaps == cause] = _bytes(colour)
    colours[~floor.free] = _bytes(INK)
    if floor.unknown is not None:
        colours[floor.unknown & ~floor.free] = _bytes(UNKNOWN)
    return colours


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


def _draw_title(axes: Axes, plan: Plan, coverage: float, floor_coverage: float) -> None:
    robots = f"{len(plan.tours)} robot{'s' * (len(plan.tours) > 1)}"
    title = f"{robots}, {floor_coverage:.1%} of {plan.floor.work_name} covered in {plan.makespan:,.0f} s"
    axes.set_title(title, loc="left", color=INK, fontsize=13, pad=23)
    reach = f"{coverage:.1%} of the floor that a tool can reach"
    axes.annotate(reach, (0, 1), (0, 8), xycoords="axes fraction", textcoords="offset points", color=INK, fontsize=10)


def _draw_frame(axes: Axes, low: Floats, high: Floats) -> None:
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_xlabel("x (m)", color=INK, fontsize=9)
    axes.set_ylabel("y (m)", color=INK, fontsize=9)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(colors=INK, labelsize=8, length=2.5, width=0.6)
    for spine in axes.spines.values():
        spine.set_visible(False)


def _draw_scale(axes: Axes, low: Floats, high: Floats) -> None:
    """A bar of 1, 2 or 5 times a power of ten, in the room that the view leaves at the bottom."""
    most = (high - low)[0] / 4
    power = 10.0 ** math.floor(math.log10(most))
    length = max((digit for digit in (2, 5) if digit * power <= most), default=1) * power
    x, y = low + max(high - low) * np.array([0.028, 0.022])
    (bar,) = axes.plot([x, x + length], [y, y], color=INK, linewidth=3, solid_capstyle="butt")
    label = axes.annotate(f"{length:g} m", (x + length, y), (5, 0), textcoords="offset points", va="center", color=INK)
    # A thick wall may reach that far down, and is as dark as the ink.
    bar.set_path_effects([withStroke(linewidth=5, foreground=UNKNOWN)])
    label.set_path_effects([withStroke(linewidth=2.5, foreground=UNKNOWN)])


def _draw_legend(axes: Axes, plan: Plan, has_ghosts: bool) -> None:
    numbered = len(plan.tours) > _TOLD_BY_COLOUR
    entries: list[tuple[Patch | Line2D, str]] = [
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
    entries += [
        (Patch(facecolor=colour), f"{name}, {plan.left_out[cause]:,.2f} m²")
        for cause, (name, colour) in _GAPS.items()
        if plan.left_out[cause]
    ]
    entries += [(Patch(facecolor=INK), "obstacle"), (Patch(facecolor=UNKNOWN), "unknown")]
    legend = axes.legend(
        [handle for handle, _ in entries],
        [""] * len(entries),
        loc="upper left",
        bbox_to_anchor=(1.015, 1),
        borderaxespad=0,
        frameon=False,
        fontsize=8 if numbered else 10,
        ncol=math.ceil(len(entries) / _LEGEND_ROWS),
    )
    # Set afterwards, because matplotlib drops an entry whose label starts with an underscore.
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, color=INK)


def _bytes(colours: object) -> Ints:
    return np.rint(255 * np.array(colours)).astype(np.uint8)

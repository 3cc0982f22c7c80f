"""Drawing a plan with matplotlib, in the map's frame."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D
from PIL import Image

from darp_ros.geometry.polylines import part
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.plan import LeftOut, Plan
from darp_ros.pictures.colours import INK, UNKNOWN, robot_colour, robot_tint

_GAPS = {
    LeftOut.MISSED: ("missed", (0.89, 0.15, 0.17)),
    LeftOut.TOO_TIGHT: ("too tight", (0.99, 0.87, 0.42)),
    LeftOut.CUT_OFF: ("cut off", (0.67, 0.70, 0.75)),
}
_INCHES = 8.5  # the longer side of the map
_TOLD_BY_COLOUR = 8  # the regions of a larger team are numbered too
_LEGEND_ROWS = 36


def draw_plan(plan: Plan, coverage: float | None = None) -> Figure:
    """A figure whose title, axis labels and legend lie outside its edges: save it with bbox_inches="tight"."""
    low, high = _view(plan)
    inches_a_metre = _INCHES / max(high - low)
    lane_inches = plan.settings.lane_spacing * inches_a_metre
    dpi = int(np.clip(7 / lane_inches, 150, 400))  # seven dots a lane keep neighbouring lanes apart
    width, height = (high - low) * inches_a_metre
    figure = Figure(figsize=(width, height), dpi=dpi)
    axes = figure.add_axes((0, 0, 1, 1), facecolor=UNKNOWN)
    _draw_floor(axes, plan, dots_a_metre=inches_a_metre * dpi)
    _draw_tours(axes, plan, line_points=float(np.clip(0.25 * 72 * lane_inches, 0.2, 1.4)))
    if len(plan.tours) > _TOLD_BY_COLOUR:
        _number_regions(axes, plan)
    _draw_frame(axes, plan, plan.coverage if coverage is None else coverage, low, high)
    _draw_scale(axes, low, high)
    _draw_legend(axes, plan)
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


def _draw_tours(axes: Axes, plan: Plan, line_points: float) -> None:
    size = 9 if len(plan.tours) <= _TOLD_BY_COLOUR else 5.5
    for index, tour in enumerate(plan.tours):
        colour = robot_colour(index)
        axes.plot(*tour.path.T, color=colour, linewidth=line_points / 3)
        for span in tour.spans:
            axes.plot(*part(tour.path, *span).T, color=colour, linewidth=line_points, solid_joinstyle="round")
        axes.plot(*tour.robot.start, "o", color=colour, markersize=size, markeredgecolor=INK, zorder=4)


def _number_regions(axes: Axes, plan: Plan) -> None:
    """Put each robot's number on the pixel of its region that is nearest the region's middle."""
    step = max(1, max(plan.regions.shape) // 400)
    regions = plan.regions[::step, ::step]
    for index in np.unique(regions[regions >= 0]):
        points = (np.argwhere(regions == index)[:, ::-1] * step + 0.5) * plan.floor.resolution
        x, y = plan.floor.to_map(points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": robot_colour(index), "linewidth": 0.7}
        axes.text(x, y, str(index + 1), color=INK, fontsize=6.5, ha="center", va="center", bbox=box, zorder=5)


def _draw_frame(axes: Axes, plan: Plan, coverage: float, low: Floats, high: Floats) -> None:
    robots = f"{len(plan.tours)} robot{'s' * (len(plan.tours) > 1)}"
    title = f"{robots}, {coverage:.1%} covered in {plan.makespan:,.0f} s"
    axes.set_title(title, loc="left", color=INK, fontsize=13, pad=9)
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
    axes.plot([x, x + length], [y, y], color=INK, linewidth=3, solid_capstyle="butt")
    axes.annotate(f"{length:g} m", (x + length, y), (5, 0), textcoords="offset points", va="center", color=INK)


def _draw_legend(axes: Axes, plan: Plan) -> None:
    numbered = len(plan.tours) > _TOLD_BY_COLOUR
    entries: list[tuple[Patch | Line2D, str]] = [
        (
            Patch(facecolor=robot_tint(index), edgecolor=robot_colour(index), linewidth=1.4),
            f"{index + 1}: " * numbered + f"{tour.robot.name}, {tour.time:,.0f} s",
        )
        for index, tour in enumerate(plan.tours)
    ]
    entries.append((Line2D([], [], linestyle="", marker="o", color="white", markeredgecolor=INK), "start"))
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

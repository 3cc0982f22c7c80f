"""The figure on which a floor is drawn, in the map's frame: its view, scale, title and legend."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Affine2D
from PIL import Image

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.floor import Floor
from darp_ros.pictures.colours import INK, UNKNOWN
from darp_ros.pictures.terms import terms_of

LegendEntry = tuple[Patch | Line2D, str]

_INCHES = 8.5  # the longer side of the map
_LEGEND_ROWS = 36


class Sheet:
    """A figure whose title, axis labels and legend lie outside its edges: save it with bbox_inches="tight".

    It has dots enough to tell apart lines that are `finest` metres from each other.
    """

    def __init__(self, floor: Floor, finest: float) -> None:
        self.floor = floor
        low, high = _view(floor)
        inches_a_metre = _INCHES / max(high - low)
        self.points_a_metre = 72 * inches_a_metre
        width, height = (high - low) * inches_a_metre
        self.figure = Figure(figsize=(width, height), dpi=int(np.clip(7 / (finest * inches_a_metre), 150, 400)))
        self.axes = self.figure.add_axes((0, 0, 1, 1), facecolor=UNKNOWN)
        self._low, self._high = low, high

    def paint(self, colours: Ints) -> None:
        """Draw the map, with these red, green and blue bytes for its free pixels. The others are changed in place."""
        floor = self.floor
        colours[~floor.free] = as_bytes(INK)
        if floor.unknown is not None:
            colours[floor.unknown & ~floor.free] = as_bytes(UNKNOWN)
        # Averaging keeps walls that are thinner than a dot, and spares matplotlib the whole of a large map.
        pixels_a_dot = 72 / (self.points_a_metre * self.figure.dpi * floor.resolution)
        image = Image.fromarray(colours).reduce(max(1, math.ceil(pixels_a_dot)))
        height, width = np.array(floor.free.shape) * floor.resolution
        x, y, yaw = floor.origin
        self.axes.imshow(
            np.asarray(image),
            origin="lower",
            extent=(0, width, 0, height),
            interpolation="nearest",
            transform=Affine2D().rotate(yaw).translate(x, y) + self.axes.transData,
        )

    def finish(self, title: str, below: str, legend: Sequence[LegendEntry], fontsize: float = 10) -> Figure:
        """The figure with its frame and scale, a headline and a smaller line under it, and the legend."""
        self._draw_frame(self._low, self._high)
        self._draw_scale(self._low, self._high)
        self.axes.set_title(title, loc="left", color=INK, fontsize=13, pad=23)
        self.axes.annotate(
            below, (0, 1), (0, 8), xycoords="axes fraction", textcoords="offset points", color=INK, fontsize=10
        )
        self._write_legend(legend, fontsize)
        return self.figure

    def _write_legend(self, own: Sequence[LegendEntry], fontsize: float) -> None:
        terms = terms_of(self.floor)
        entries = [*own, (Patch(facecolor=INK), terms.obstacle), (Patch(facecolor=UNKNOWN), terms.unknown)]
        legend = self.axes.legend(
            [handle for handle, _ in entries],
            [""] * len(entries),
            loc="upper left",
            bbox_to_anchor=(1.015, 1),
            borderaxespad=0,
            frameon=False,
            fontsize=fontsize,
            ncol=math.ceil(len(entries) / _LEGEND_ROWS),
        )
        # Set afterwards, because matplotlib drops an entry whose label starts with an underscore.
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=label, color=INK)

    def _draw_frame(self, low: Floats, high: Floats) -> None:
        axes = self.axes
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        axes.set_xlabel("x (m)", color=INK, fontsize=9)
        axes.set_ylabel("y (m)", color=INK, fontsize=9)
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.tick_params(colors=INK, labelsize=8, length=2.5, width=0.6)
        for spine in axes.spines.values():
            spine.set_visible(False)

    def _draw_scale(self, low: Floats, high: Floats) -> None:
        """A bar of 1, 2 or 5 times a power of ten, in the room that the view leaves at the bottom."""
        most = (high - low)[0] / 4
        power = 10.0 ** math.floor(math.log10(most))
        length = max((digit for digit in (2, 5) if digit * power <= most), default=1) * power
        x, y = low + max(high - low) * np.array([0.028, 0.022])
        (bar,) = self.axes.plot([x, x + length], [y, y], color=INK, linewidth=3, solid_capstyle="butt")
        label = self.axes.annotate(
            f"{length:g} m", (x + length, y), (5, 0), textcoords="offset points", va="center", color=INK
        )
        # A thick wall may reach that far down, and is as dark as the ink.
        bar.set_path_effects([withStroke(linewidth=5, foreground=UNKNOWN)])
        label.set_path_effects([withStroke(linewidth=2.5, foreground=UNKNOWN)])


def as_bytes(colours: object) -> Ints:
    """Colours of parts from 0 to 1, as bytes."""
    return np.rint(255 * np.array(colours)).astype(np.uint8)


def _view(floor: Floor) -> tuple[Floats, Floats]:
    """Two corners of what is shown: the free floor and a margin, never more than four times as long as wide."""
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

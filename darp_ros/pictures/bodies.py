"""Drawing the robots as they are: outline and tool, and where they drive backwards."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon

from darp_ros.geometry.polylines import norm
from darp_ros.geometry.poses import goes_backwards
from darp_ros.model.arrays import Floats
from darp_ros.model.plan import Tour
from darp_ros.model.settings import Settings
from darp_ros.pictures.colours import INK
from darp_ros.pictures.outlines import at_pose, nose, outline, tool_centres

Colour = tuple[float, float, float]

GHOST = (1.0, 1.0, 1.0, 0.45)  # so that missed floor shows through
_TURNING = 0.02  # radians from one pose to the next
_MOST_GHOSTS = 6  # for each robot
_GHOSTS_APART = 7  # times the body's reach


def draw_body(axes: Axes, pose: Floats, settings: Settings, colour: Colour) -> None:
    """The outline, the tool's disc, and an arrow from the origin the way that it faces."""
    axes.add_patch(Polygon(outline(pose, settings), facecolor="white", edgecolor=INK, linewidth=0.9, zorder=3.5))
    x, y = tool_centres(pose, settings)
    # A camera's or a boom's disc must not hide the lanes under it.
    alpha = 0.75 if settings.tool_width < 4 * settings.reach else 0.2
    axes.add_patch(Circle((x, y), settings.tool_width / 2, facecolor=colour, alpha=alpha, linewidth=0, zorder=3.6))
    arrow = nose(settings) * np.array([[0, 0], [0.95, 0], [0.7, 0.15], [0.95, 0], [0.7, -0.15]])
    axes.add_patch(Polygon(at_pose(arrow, pose), closed=False, fill=False, edgecolor=INK, linewidth=0.8, zorder=3.7))


def draw_ghosts(axes: Axes, tour: Tour, settings: Settings, colour: Colour, taken: list[Floats]) -> None:
    """Faint outlines in a few of the tour's turns. They keep away from the places `taken`, and add their own."""
    if tour.poses is None or not settings.footprint:
        return
    turns = np.abs(np.diff(np.unwrap(tour.poses[:, 2])))
    in_turns = _halfway(tour.poses)[turns > _TURNING]
    if not len(in_turns):
        return
    room = np.min([norm(in_turns[:, :2] - place) for place in taken], axis=0)
    for _ in range(_MOST_GHOSTS):
        if room.max() < _GHOSTS_APART * settings.reach:
            return
        pose = in_turns[room.argmax()]
        corners = outline(pose, settings)
        axes.add_patch(Polygon(corners, facecolor=GHOST, edgecolor=colour, linewidth=0.8, zorder=3))
        taken.append(pose[:2])
        room = np.minimum(room, norm(in_turns[:, :2] - pose[:2]))


def reversing_steps(tour: Tour) -> Floats:
    """The steps that go against the body's yaw, with the shape (steps, 2, 2)."""
    if tour.poses is None:
        return np.zeros((0, 2, 2))
    places = tour.poses[:, :2]
    return np.stack([places[:-1], places[1:]], axis=1)[goes_backwards(tour.poses)]


def _halfway(poses: Floats) -> Floats:
    """The pose in the middle of each step."""
    unwound = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
    return (unwound[:-1] + unwound[1:]) / 2

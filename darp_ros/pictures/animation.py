"""A mission as an animated GIF, in the axes of the map's image."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from darp_ros.geometry.poses import goes_backwards
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Settings
from darp_ros.pictures.colours import INK, UNKNOWN, robot_colour, robot_tint
from darp_ros.pictures.outlines import at_pose, nose, outline, tool_centres

_DOTS, _FRAMES = 720, 160
_FINE = 2  # drawn this much larger, then reduced, for smooth edges
_LEAST_REACH = 3 * _FINE  # dots
_NO_DITHER: Any = 0  # Pillow has moved the name of this
_FRAME_MILLISECONDS, _LAST_FRAME_MILLISECONDS = 80, 2500


class _View(NamedTuple):
    """How the floor lies in a frame."""

    floor: Floor
    corner: Floats  # the local point at the top left
    scale: float  # dots to a metre

    def dots(self, points: Floats) -> Floats:
        return (self.floor.to_local(points) - self.corner) * (self.scale, -self.scale)


def encode_animation(floor: Floor, bodies: Sequence[Settings], times: Floats, poses: Floats, charges: Floats) -> bytes:
    """The GIF. `bodies` has each robot's settings.

    `poses` has the shape (times, robots, 3), in the map's frame, and `charges` (times, robots or 0).
    """
    walls, view = _walls(floor)
    swept, trails = Image.new("RGB", walls.size, "white"), Image.new("RGBA", walls.size)
    frames, done = [], 0
    for step in np.unique(np.linspace(0, len(times) - 1, _FRAMES).astype(int)):
        for robot, body in enumerate(bodies):
            _draw_moves(swept, trails, view, robot, body, poses[done : step + 1, robot])
        done = step
        frame = swept.copy()
        for layer in (trails, walls):
            frame.paste(layer, mask=layer)
        for robot, body in enumerate(bodies):
            _draw_robot(frame, view, robot, body, poses[step, robot])
        for robot, charge in enumerate(charges[step].tolist()):
            _draw_charge(frame, _magnified_outline(view, bodies[robot], poses[step, robot]), robot, charge)
        frames.append(frame.reduce(_FINE))
        ImageDraw.Draw(frames[-1]).text((6, 2), f"{times[step]:.0f} s", _bytes(INK))
    # One palette for all frames lets the file hold only what changes.
    palette = frames[-1].quantize(96)
    first, *others = (frame.quantize(palette=palette, dither=_NO_DITHER) for frame in frames)
    file = io.BytesIO()
    durations = [_FRAME_MILLISECONDS] * len(others) + [_LAST_FRAME_MILLISECONDS]
    first.save(file, "GIF", save_all=True, append_images=others, duration=durations if others else durations[0], loop=0)
    return file.getvalue()


def _walls(floor: Floor) -> tuple[Image.Image, _View]:
    """All that is not free, around the free floor."""
    colours = np.zeros((*floor.free.shape, 4), np.uint8)
    colours[~floor.free] = (*_bytes(INK), 255)
    if floor.unknown is not None:
        colours[floor.unknown & ~floor.free] = (*_bytes(UNKNOWN), 255)
    rows, columns = (np.flatnonzero(floor.free.any(axis=axis)) for axis in (1, 0))
    margin = math.ceil(0.04 * max(int(np.ptp(rows)), int(np.ptp(columns)), 1))
    bottom, left = max(int(rows[0]) - margin, 0), max(int(columns[0]) - margin, 0)
    part = colours[bottom : rows[-1] + 1 + margin, left : columns[-1] + 1 + margin]
    zoom = _DOTS * _FINE / max(part.shape[:2])
    size = (max(round(part.shape[1] * zoom), _FINE), max(round(part.shape[0] * zoom), _FINE))
    image = Image.fromarray(part[::-1].copy()).resize(size, 0 if zoom > 1 else None)  # 0 keeps pixels square
    return image, _View(floor, np.array([left, bottom + len(part)]) * floor.resolution, zoom / floor.resolution)


def _draw_moves(
    swept: Image.Image, trails: Image.Image, view: _View, robot: int, body: Settings, poses: Floats
) -> None:
    """The strip under the tool, which is off in reverse, and the line of the origin."""
    strip = max(round(body.tool_width * view.scale), 1)
    tint = _bytes(robot_tint(robot))
    brush = ImageDraw.Draw(swept)
    tool = view.dots(tool_centres(poses, body))
    runs = np.split(tool, np.flatnonzero(goes_backwards(poses)) + 1) if body.allow_reversing else [tool]
    for run in runs:
        if len(run) > 1:
            brush.line(run.ravel().tolist(), tint, strip)
            for centre in run:
                brush.ellipse(_box(centre, strip / 2), tint)
    line = view.dots(poses[:, :2]).ravel().tolist()
    ImageDraw.Draw(trails).line(line, _bytes(robot_colour(robot)), max(strip // 12, 1))


def _draw_robot(frame: Image.Image, view: _View, robot: int, body: Settings, pose: Floats) -> None:
    """The outline, and a line from the origin to the front. A tool that is not at the origin gets a ring."""
    draw = ImageDraw.Draw(frame)
    corners = _magnified_outline(view, body, pose)
    draw.polygon(corners.ravel().tolist(), _bytes(robot_colour(robot)))
    draw.line(np.vstack([corners, corners[:2]]).ravel().tolist(), _bytes(INK), _FINE, joint="curve")
    if any(body.tool_offset):
        ring = _box(view.dots(tool_centres(pose, body)), body.tool_width / 2 * view.scale)
        draw.ellipse(ring, None, _bytes(robot_tint(robot)), _FINE)
    ahead = at_pose(np.array([[0, 0], [nose(body) * _magnification(view, body), 0]]), pose)
    draw.line(view.dots(ahead).ravel().tolist(), "white", 2 * _FINE)


def _draw_charge(frame: Image.Image, corners: Floats, robot: int, charge: float) -> None:
    """A bar above the outline."""
    draw = ImageDraw.Draw(frame)
    (left, highest), (right, _) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    x = (left + right) / 2
    half = 9 * _FINE
    top, bottom = highest - 8 * _FINE, highest - 2 * _FINE
    draw.rectangle((x - half, top, x + half, bottom), "white")
    draw.rectangle((x - half, top, x - half + 2 * half * charge, bottom), _bytes(robot_colour(robot)))
    draw.rectangle((x - half, top, x + half, bottom), None, _bytes(INK), _FINE)


def _magnification(view: _View, body: Settings) -> float:
    """More than 1 for a robot that would be too small to see."""
    return max(_LEAST_REACH / (body.reach * view.scale), 1.0)


def _magnified_outline(view: _View, body: Settings, pose: Floats) -> Floats:
    return view.dots(pose[:2] + (outline(pose, body) - pose[:2]) * _magnification(view, body))


def _box(centre: Floats, radius: float) -> list[float]:
    return [*(centre - radius).tolist(), *(centre + radius).tolist()]


def _bytes(colour: tuple[float, float, float]) -> tuple[int, ...]:
    return tuple(round(255 * part) for part in colour)

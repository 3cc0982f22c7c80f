"""A mission as an animated GIF, in the axes of the map's image."""

from __future__ import annotations

import io
import math
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.settings import Settings
from darp_ros.pictures.colours import INK, UNKNOWN, robot_colour, robot_tint

_DOTS, _FRAMES = 720, 160
_FINE = 2  # drawn this much larger, then reduced, for smooth edges
_NO_DITHER: Any = 0  # Pillow has moved the name of this
_FRAME_MILLISECONDS, _LAST_FRAME_MILLISECONDS = 80, 2500


def encode_animation(floor: Floor, settings: Settings, times: Floats, poses: Floats, charges: Floats) -> bytes:
    """The GIF. `poses` has the shape (times, robots, 3), in the map's frame, and `charges` (times, robots or 0)."""
    walls, corner, scale = _walls(floor)
    dots = (floor.to_local(poses[..., :2]) - corner) * (scale, -scale)
    strip = max(round(settings.tool_width * scale), 1)
    swept, trails = Image.new("RGB", walls.size, "white"), Image.new("RGBA", walls.size)
    frames, done = [], 0
    for step in np.unique(np.linspace(0, len(times) - 1, _FRAMES).astype(int)):
        for robot in range(poses.shape[1]):
            line = [tuple(dot) for dot in dots[done : step + 1, robot].tolist()]
            brush = ImageDraw.Draw(swept)
            brush.line(line, _bytes(robot_tint(robot)), strip)
            for x, y in line:
                brush.ellipse((x - strip / 2, y - strip / 2, x + strip / 2, y + strip / 2), _bytes(robot_tint(robot)))
            ImageDraw.Draw(trails).line(line, _bytes(robot_colour(robot)), max(strip // 12, 1))
        done = step
        frame = swept.copy()
        for layer in (trails, walls):
            frame.paste(layer, mask=layer)
        _draw_robots(
            frame, dots[step], poses[step, :, 2] - floor.origin[2], max(settings.robot_radius * scale, 3 * _FINE)
        )
        _draw_charges(frame, dots[step], charges[step], max(settings.robot_radius * scale, 3 * _FINE))
        frames.append(frame.reduce(_FINE))
        ImageDraw.Draw(frames[-1]).text((6, 2), f"{times[step]:.0f} s", _bytes(INK))
    # One palette for all frames lets the file hold only what changes.
    palette = frames[-1].quantize(96)
    first, *others = (frame.quantize(palette=palette, dither=_NO_DITHER) for frame in frames)
    file = io.BytesIO()
    durations = [_FRAME_MILLISECONDS] * len(others) + [_LAST_FRAME_MILLISECONDS]
    first.save(file, "GIF", save_all=True, append_images=others, duration=durations if others else durations[0], loop=0)
    return file.getvalue()


def _walls(floor: Floor) -> tuple[Image.Image, Floats, float]:
    """All that is not free, around the free floor; the local point at its top left; and its dots to a metre."""
    colours = np.zeros((*floor.free.shape, 4), np.uint8)
    colours[~floor.free] = (*_bytes(INK), 255)
    if floor.unknown is not None:
        colours[floor.unknown & ~floor.free] = (*_bytes(UNKNOWN), 255)
    rows, columns = (np.flatnonzero(floor.free.any(axis=axis)) for axis in (1, 0))
    margin = math.ceil(0.04 * max(int(np.ptp(rows)), int(np.ptp(columns)), 1))
    bottom, left = max(rows[0] - margin, 0), max(columns[0] - margin, 0)
    part = colours[bottom : rows[-1] + 1 + margin, left : columns[-1] + 1 + margin]
    zoom = _DOTS * _FINE / max(part.shape[:2])
    size = (max(round(part.shape[1] * zoom), _FINE), max(round(part.shape[0] * zoom), _FINE))
    image = Image.fromarray(part[::-1].copy()).resize(size, 0 if zoom > 1 else None)  # 0 keeps pixels square
    return image, np.array([left, bottom + len(part)]) * floor.resolution, zoom / floor.resolution


def _draw_robots(frame: Image.Image, dots: Floats, yaws: Floats, radius: float) -> None:
    draw = ImageDraw.Draw(frame)
    for robot, ((x, y), yaw) in enumerate(zip(dots.tolist(), yaws.tolist(), strict=True)):
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), _bytes(robot_colour(robot)), _bytes(INK), _FINE)
        draw.line((x, y, x + radius * math.cos(yaw), y - radius * math.sin(yaw)), "white", 2 * _FINE)


def _draw_charges(frame: Image.Image, dots: Floats, charges: Floats, radius: float) -> None:
    draw, half = ImageDraw.Draw(frame), max(radius, 9 * _FINE)
    for robot, ((x, y), charge) in enumerate(zip(dots.tolist(), charges.tolist(), strict=False)):
        top, bottom = y - radius - 8 * _FINE, y - radius - 2 * _FINE
        draw.rectangle((x - half, top, x + half, bottom), "white")
        draw.rectangle((x - half, top, x - half + 2 * half * charge, bottom), _bytes(robot_colour(robot)))
        draw.rectangle((x - half, top, x + half, bottom), None, _bytes(INK), _FINE)


def _bytes(colour: tuple[float, float, float]) -> tuple[int, ...]:
    return tuple(round(255 * part) for part in colour)

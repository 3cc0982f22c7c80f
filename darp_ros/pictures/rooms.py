"""Drawing the rooms and zones of a floor, and the floor on which their safety rules hold."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from darp_ros.geometry.distances import distance_to
from darp_ros.geometry.grids import box_of
from darp_ros.geometry.polygons import fill
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.rooms import Room, RoomMap
from darp_ros.pictures.colours import INK, robot_tint
from darp_ros.pictures.names import Lettering, lettering
from darp_ros.pictures.sheet import LegendEntry, Sheet, as_bytes
from darp_ros.pictures.terms import terms_of

_ROOM, _ZONE = (0.42, 0.16, 0.52), (0.02, 0.40, 0.42)
_SKETCH = 800  # pixels along the longer side of the raster on which names are placed and hatching is traced
_LETTERS = (3.5, 8.5)  # points: the smallest and the largest
_LETTER_WIDTH = 0.6  # of its height
_REMARKS = 0.85  # the size of their letters, beside those of the name


def draw_rooms(floor: Floor) -> Figure:
    """A figure of a floor's rooms, each in a tint of its own. Save it with bbox_inches="tight"."""
    assert floor.rooms is not None
    rooms, room_of = floor.rooms.rooms.rooms, floor.rooms.painted("room")
    sheet, terms = Sheet(floor, finest=0.3), terms_of(floor)
    sheet.paint(as_bytes([*map(robot_tint, range(len(rooms))), (1, 1, 1)])[room_of])  # no room is -1: the white
    entries = overlay_rooms(sheet, {})
    entries.append((Patch(facecolor="white", edgecolor=INK, linewidth=0.5), f"in no {terms.room}"))
    area = np.count_nonzero(floor.free & (room_of >= 0)) * floor.resolution**2
    title = f"{len(rooms)} {terms.room}{'s' * (len(rooms) != 1)}"
    return sheet.finish(title, f"{area:,.0f} m² of {terms.floor}", entries)


def overlay_rooms(sheet: Sheet, notes: Mapping[str, str]) -> list[LegendEntry]:
    """Draw outlines, names and rules, with `notes` under some names. Returns the entries for the legend."""
    if (room_map := sheet.floor.rooms) is None:
        return []
    step = math.ceil(max(room_map.labels.shape) / _SKETCH)
    _write_names(sheet, room_map, notes, step)
    return [*_draw_outlines(sheet, room_map), *_draw_hatching(sheet, room_map, step)]


def _draw_outlines(sheet: Sheet, room_map: RoomMap) -> Iterator[LegendEntry]:
    word = terms_of(sheet.floor).room
    kinds: Any = ((room_map.rooms.rooms, _ROOM, "-", word), (room_map.rooms.zones, _ZONE, "--", "zone"))
    for rooms, colour, style, name in kinds:
        if rooms:
            polygons = [room.polygon for room in rooms]
            outlines = PolyCollection(polygons, facecolors="none", edgecolors=[colour], linestyles=style, zorder=3.1)
            outlines.set_linewidth(0.8)
            sheet.axes.add_collection(outlines, autolim=False)
            yield Line2D([], [], color=colour, linewidth=1.2, linestyle=style), name


def _draw_hatching(sheet: Sheet, room_map: RoomMap, step: int) -> Iterator[LegendEntry]:
    floor = sheet.floor
    layers: dict[tuple[str, str], list[Mask]] = {
        ("xxx", "no tool"): [pixels for robots, pixels in room_map.reserved if not robots],
        ("///", "some tools only"): [pixels for robots, pixels in room_map.reserved if robots],
        ("..", "speed limit"): [np.isfinite(own) for own in (room_map.speeds, room_map.paces) if own is not None],
    }
    for (hatch, name), masks in layers.items():
        if not masks or not (pixels := np.pad((np.any(masks, axis=0) & floor.free)[::step, ::step], 1)).any():
            continue
        centres = (np.moveaxis(np.indices(pixels.shape)[::-1], 0, -1) - 1) * step + 0.5
        x, y = np.moveaxis(floor.to_map(centres * floor.resolution), -1, 0)
        with matplotlib.rc_context({"hatch.color": _ZONE, "hatch.linewidth": 0.3}):
            sheet.axes.contourf(x, y, pixels, levels=[0.5, 1.5], colors="none", hatches=[hatch], zorder=1.5)
            yield Patch(facecolor="white", edgecolor=_ZONE, linewidth=0, hatch=hatch), name


def _write_names(sheet: Sheet, room_map: RoomMap, notes: Mapping[str, str], step: int) -> None:
    """Each name goes to the widest place that the names before it leave of its zone or room."""
    floor, rooms = sheet.floor, room_map.rooms
    pixel = step * floor.resolution
    room_of = room_map.painted("room")[::step, ::step]
    taken = np.zeros(room_of.shape, bool)
    for number, room in reversed(list(enumerate(rooms.every))):
        is_zone = number >= len(rooms.rooms)
        own = fill([floor.to_local(np.array(room.polygon)) / pixel], taken.shape) if is_zone else room_of == number
        if (widest := _widest_place(own & ~taken) or _widest_place(own)) is None:
            continue
        row, column, width = widest
        name = lettering(room.name, stand_in=f"no. {number + 1}")
        remarks = [*_rules(room), *notes.get(room.name, "").splitlines()]
        place = floor.to_map((np.array([column, row]) + 0.5) * pixel)
        size = _write_name(sheet, name, remarks, place, width * pixel, _ZONE if is_zone else _ROOM)
        rows, columns = np.ceil(size / pixel / 2).astype(int)
        taken[max(row - rows, 0) : row + rows + 1, max(column - columns, 0) : column + columns + 1] = True


def _widest_place(pixels: Mask) -> tuple[int, int, float] | None:
    """Its row and column, and the pixels across it. Along a corridor it is the middle."""
    if (window := box_of(pixels)) is None:
        return None
    depths = distance_to(~np.pad(pixels[window], 1))[1:-1, 1:-1]
    deep = np.argwhere(depths >= 0.9 * depths.max())
    row, column = deep[np.linalg.norm(deep - deep.mean(axis=0), axis=1).argmin()].tolist()
    return row + window[0].start, column + window[1].start, 2 * float(depths.max())


def _write_name(
    sheet: Sheet, name: Lettering, remarks: list[str], place: Floats, width: float, colour: tuple[float, ...]
) -> Floats:
    """Write as large as suits a place of that `width`. Returns about how many metres high and wide that is."""
    lines = name.text.splitlines()
    longest = max([*map(len, lines), *(_REMARKS * len(line) for line in remarks)])
    letters = np.array([1.2 * (len(lines) + _REMARKS * len(remarks)), _LETTER_WIDTH * longest])
    size = float(np.clip(width * sheet.points_a_metre / letters.max(), *_LETTERS))
    box = {"boxstyle": "square,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    style: dict[str, Any] = {"ha": "center", "bbox": box, "zorder": 3.3, "clip_on": True}
    name.font.set_size(size)
    align = "bottom" if remarks else "center"
    x, y = place
    sheet.axes.text(x, y, name.text, fontproperties=name.font, va=align, color=colour, **style)
    if remarks:
        sheet.axes.text(x, y, "\n".join(remarks), va="top", color=INK, fontsize=_REMARKS * size, **style)
    return letters * size / sheet.points_a_metre


def _rules(room: Room) -> list[str]:
    """The rules that the lanes do not show, a line for each."""
    return [
        *[f"order {room.order}"] * bool(room.order),
        *[f"{room.passes} passes"] * ((room.passes or 1) > 1),
        *([f"{room.speed:g} m/s"] if room.speed else []),
        *([textwrap.shorten(f"only {', '.join(room.robots)}", 30, placeholder="...")] if room.robots else []),
        *["no tool"] * (not room.cover),
    ]

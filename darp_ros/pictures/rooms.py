"""Drawing the rooms and zones of a floor."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import ndimage

from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.rooms import Room
from darp_ros.pictures.colours import INK, robot_tint
from darp_ros.pictures.names import lettering
from darp_ros.pictures.sheet import LegendEntry, Sheet, as_bytes

_OUTLINE = (0.42, 0.18, 0.55)
_ZONE = (0.05, 0.42, 0.45)
_LABEL_PIXELS = 600  # along the longer side of the raster on which a name's place is sought
_SMALLEST_LETTERS, _LARGEST_LETTERS = 3.0, 8.5  # points


def draw_rooms(floor: Floor) -> Figure:
    """A figure of a floor's rooms, each in a tint of its own. Save it with bbox_inches="tight"."""
    assert floor.rooms is not None
    rooms, room_of = floor.rooms.rooms.rooms, floor.rooms.painted("room")
    sheet = Sheet(floor, finest=0.3)
    sheet.paint(as_bytes([*map(robot_tint, range(len(rooms))), (1, 1, 1)])[room_of])  # no room is -1: the white
    entries = draw_outlines(sheet)
    write_names(sheet, {})
    area = np.count_nonzero(floor.free & (room_of >= 0)) * floor.resolution**2
    sheet.write_title(f"{len(rooms)} room{'s' * (len(rooms) != 1)}", f"{area:,.0f} m² of floor")
    sheet.write_legend([*entries, (Patch(facecolor="white", edgecolor=INK, linewidth=0.5), "in no room")])
    return sheet.figure


def draw_outlines(sheet: Sheet) -> list[LegendEntry]:
    """Draw the polygons of the rooms and of the zones, and return their entries for the legend."""
    assert sheet.floor.rooms is not None
    rooms, entries = sheet.floor.rooms.rooms, []
    for own, colour, style, name in ((rooms.rooms, _OUTLINE, "-", "room"), (rooms.zones, _ZONE, "--", "zone")):
        if own:
            lines = {"edgecolors": [colour], "linewidths": 0.8, "linestyles": style, "facecolors": "none"}
            sheet.axes.add_collection(PolyCollection([room.polygon for room in own], zorder=3.1, **lines), False)
            entries.append((Line2D([], [], color=colour, linewidth=1.2, linestyle=style), name))
    return list(entries)


def write_names(sheet: Sheet, notes: Mapping[str, str]) -> None:
    pass

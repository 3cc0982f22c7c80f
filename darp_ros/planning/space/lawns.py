"""The parts of a field that each have a headland and a lane bearing of their own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from darp_ros.geometry.grids import Window
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.settings import Settings
from darp_ros.planning.space.bearing import fit_lattice
from darp_ros.planning.space.cells import Lattice

_MOST_LAWNS = 16  # with the same rules. Fitting lanes takes a while, so the smaller ones beyond share a bearing


@dataclass(frozen=True, eq=False)
class Lawn:
    """A connected part of a field's area with one order and one bearing. Rooms that touch may so be one lawn.

    `inside` has its pixels in the `window` of a floor of that `shape`. `passes` are the numbers of those that are due.
    """

    shape: tuple[int, ...]
    window: Window
    inside: Mask
    passes: tuple[int, ...] = (0,)
    lane_bearing: float | None = None

    @property
    def pixels(self) -> Mask:
        """Its pixels on the whole floor."""
        pixels = np.zeros(self.shape, bool)
        pixels[self.window] = self.inside
        return pixels

    def lattice(self, floor: Floor, settings: Settings, level: float, headland: float, number: int = 0) -> Lattice:
        """As `fit_lattice`, for the pass of that number over this lawn. Each runs across the one before."""
        if self.lane_bearing is not None:
            settings = replace(settings, lane_bearing=self.lane_bearing % 180)
        own = Floor(self.inside, floor.resolution, floor.origin)
        lattice = fit_lattice(own, settings, level, headland)
        if number and floor.rooms is not None:
            bearing = (lattice.bearing_and_spacing(floor)[0] + 90 * number) % 180
            asked = self.inside & (floor.rooms.within(self.window).painted("passes") > number)
            lattice = fit_lattice(replace(own, area=asked), replace(settings, lane_bearing=bearing), level, headland)
        return _moved(lattice, _corner_of(self.window, floor))


def lawns_of(floor: Floor, wanted: Mask) -> list[Lawn]:
    """The lawns that hold any of the `wanted` pixels, the largest first. Failing those, all the area is one."""
    area, rooms = floor.free if floor.area is None else floor.area, floor.rooms
    whole = [Lawn(area.shape, np.s_[0 : area.shape[0], 0 : area.shape[1]], area)]
    if rooms is None:
        return whole
    rules = [(section.order, section.lane_bearing) for section in rooms.sections]
    lawns = []
    for order, bearing in dict.fromkeys(rules):
        is_ruled = np.array([own == (order, bearing) for own in rules])
        labels = _parts(area & is_ruled[rooms.labels])
        for label, window in enumerate(ndimage.find_objects(labels), 1):
            inside, own = labels[window] == label, rooms.within(window)
            most = int(own.painted("passes")[inside].max())
            if passes := tuple(number for number in range(most) if (inside & wanted[window] & own.due(number)).any()):
                lawns.append(Lawn(area.shape, window, inside, passes, bearing))
    return sorted(lawns, key=lambda lawn: -np.count_nonzero(lawn.inside)) or whole


def _parts(pixels: Mask) -> Ints:
    """A label for each connected part, from 1 for the largest. The last label may stand for several."""
    labels = ndimage.label(pixels)[0]
    ranks = np.argsort(np.argsort(-np.bincount(labels.ravel())[1:], kind="stable"))
    return np.r_[0, np.minimum(ranks + 1, _MOST_LAWNS)].astype(np.int8)[labels]


def _corner_of(window: Window, floor: Floor) -> Floats:
    """The local point at which a window begins."""
    return np.array([window[1].start, window[0].start]) * floor.resolution


def _moved(lattice: Lattice, offset: Floats) -> Lattice:
    """The lattice shifted by a local offset."""
    along, across = offset @ rotation(lattice.angle)
    return replace(lattice, column_edges=lattice.column_edges + along, row_edges=lattice.row_edges + across)

"""Reading a map_server file as an area or a keep-out, as Nav2's keepout filter does.

That filter forbids an occupancy of 100, and makes a cost of any less. Beyond Nav2, paint that is plainly meant counts
too: a strong colour, and a black that is not quite full.
"""

from __future__ import annotations

import logging

import numpy as np

from darp_ros.formats.images import WHITE
from darp_ros.formats.maps import MapFile
from darp_ros.formats.unexplored import GREY, is_grey
from darp_ros.formats.values import places_text
from darp_ros.model.arrays import Mask
from darp_ros.model.errors import about
from darp_ros.model.floor import Floor

_FORBIDDEN = 100
_SLIGHT_COST = 2  # as of a white that a JPEG has dulled
_NEARLY_FULL = 3 * 230  # of brightness or of darkness

_log = logging.getLogger(__name__)


def load_mask(file: MapFile) -> Floor:
    """A floor whose "free" pixels are the zone. Its `unknown` ones are transparent, or of map_saver's grey."""
    shades, free, unknown = file.read()
    occupancies = file.occupancies(shades, unknown)
    paint = shades.painted
    if file.mode == "scale":
        darkness = shades.brightness if file.negate else WHITE - shades.brightness
        # With a free_thresh of 0, not even the faintest tint is free.
        paint = (paint & (unknown | (darkness > WHITE - 3 * GREY))) | (~unknown & (darkness >= _NEARLY_FULL))
    zone = (occupancies == _FORBIDDEN) | (paint & ~free)
    grey = is_grey(shades, within=5)
    blank = unknown if file.mode == "raw" else grey | ~shades.opaque
    with about(file.path):
        mask = Floor(zone, file.resolution, file.origin, unknown=blank & ~zone)

    if painted := np.count_nonzero(zone & (occupancies != _FORBIDDEN)):
        _log.warning(
            f"{file.path}: {painted:,} painted pixels count as part of the area or keep-out here, but are too "
            "light for Nav2; paint them black"
        )
    costly = (occupancies > _SLIGHT_COST) & ~blank
    _warn_of_costs(file, mask, _apart(costly, zone))
    is_dull = shades.opaque & (unknown if file.negate else shades.brightness < _NEARLY_FULL)
    if file.mode != "raw" and (pale := _apart((shades.painted | (is_dull & ~grey)) & ~costly, zone)).any():
        _log.warning(
            f"{file.path}: {np.count_nonzero(pale):,} painted pixels are too pale to be part of the area or "
            "keep-out; paint them black"
        )
    return mask


def _warn_of_costs(file: MapFile, mask: Floor, pixels: Mask) -> None:
    indices = np.flatnonzero(pixels)
    if not len(indices):
        return
    row, column = divmod(int(indices[len(indices) // 2]), pixels.shape[1])
    x, y = mask.to_map((np.array([column, row]) + 0.5) * mask.resolution).tolist()
    remedy = "give them the value 100" if file.mode == "raw" else f"paint them {'white' if file.negate else 'black'}"
    _log.warning(
        f"{file.path}: {len(indices):,} grey pixels, such as at {places_text([(x, y)])}, are only a cost to Nav2, "
        f"and no part of the area or keep-out; if they should be, {remedy}"
    )


def _apart(pixels: Mask, zone: Mask) -> Mask:
    """The pixels that are neither in the zone, nor the soft edge of a brush stroke round it."""
    pixels = pixels & ~zone
    if pixels.any():
        from scipy import ndimage  # here, so that reading a team needs no scipy

        pixels &= ~ndimage.maximum_filter(zone, 5)
    return pixels

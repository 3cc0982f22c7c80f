"""Telling map_saver's grey for unexplored space from floor that happens to have the same shade.

map_saver draws all unexplored space in one grey, with no shade between that and white. Cartographer draws floor
darker where it has seen it less, so that all shades are about as common. A JPEG or an editor only blurs the difference.
"""

from __future__ import annotations

import numpy as np

from darp_ros.formats.images import Shades
from darp_ros.model.arrays import Mask

GREY = 205

_SHIFT = 14  # shades by which an editor or a JPEG may move that grey
_BETWEEN = slice(GREY + _SHIFT + 1, 236)  # shades that are neither that grey nor white
_JPEG_REACH = 7  # pixels from a wall within which a JPEG makes up shades
_PEAK = 3  # times as common as other shades are those of a grey that stands out
_SOME, _MUCH = 0.005, 0.05  # parts of the open floor


def is_grey(shades: Shades, within: int) -> Mask:
    """The pixels within so many shades of map_saver's grey."""
    return (shades.brightness >= 3 * (GREY - within)) & (shades.brightness <= 3 * (GREY + within))


def unexplored(shades: Shades, free: Mask) -> Mask:
    """Those of the `free` pixels that stand for unexplored space. In doubt, that is all that are near its grey."""
    grey = free & is_grey(shades, _SHIFT)
    levels = (shades.brightness // 3).astype(np.uint8)
    counts = np.bincount(levels[free], minlength=256)
    if not grey.any() or not counts[_BETWEEN].any():
        return grey

    # Imported here, so that reading an ordinary map needs no scipy.
    from darp_ros.geometry.distances import grown_square
    from darp_ros.geometry.patches import in_full_squares

    in_the_open = np.bincount(levels[free & ~grown_square(~free, _JPEG_REACH)], minlength=256)
    # A graded map may have unexplored space in exactly that grey as well.
    has_both = counts[GREY] > _PEAK * np.delete(counts[GREY - 6 : GREY + 7], 6).max()
    if has_both:
        counts[GREY] = in_the_open[GREY] = 0
    between = in_the_open[_BETWEEN] / max(in_the_open.sum(), 1)
    peak = np.convolve(counts[GREY - _SHIFT : GREY + _SHIFT + 1], np.ones(5) / 5).max() / counts.sum()
    if between.sum() < (_MUCH if has_both else _SOME) or peak > _PEAK * between.mean():
        return grey
    patches = in_full_squares(grey & (levels == GREY), 2) if has_both else np.zeros_like(grey)
    return grey & grown_square(patches, 1)

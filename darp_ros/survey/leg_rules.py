"""The safety rules of rooms and zones on a mission's legs. An autopilot changes speed and tool only at waypoints."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from darp_ros.geometry.polylines import alongs, points_along
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.settings import Settings
from darp_ros.planning.rooms.rules import SafetyRules

_SHORTEST_SPURT = 6.0  # seconds at full speed. Less is not worth the stops before and after it
_SAME_PLACE = 0.02  # metres; a mission's positions are rounded to a centimetre


class Limited(NamedTuple):
    """Waypoints, with the most speed on the leg from each to the next.

    `given` has each one's number on that line, or for a new one that of the waypoint before it.
    """

    points: Floats
    given: Ints
    is_new: Mask
    speeds: Floats

    @property
    def changes(self) -> Mask:
        """The waypoints at which the speed changes. A vehicle stops there, as it would else brake too late."""
        return np.r_[False, self.speeds[1:] != self.speeds[:-1], False]


def with_speed_limits(points: Floats, rules: SafetyRules, settings: Settings, step: float) -> Limited:
    """The line through these points, with one more wherever the limit changes. It is looked up every `step` metres."""
    at = alongs(points)
    if not rules.limits_speed:
        return Limited(points, np.arange(len(at)), np.zeros(len(at), bool), np.full(len(at) - 1, settings.speed))
    metres = np.linspace(0, at[-1], math.ceil(at[-1] / step) + 1)
    limits = ndimage.minimum_filter1d(rules.speeds(points_along(points, metres)), 3)
    limits = ndimage.grey_opening(limits, 2 * math.ceil(_SHORTEST_SPURT * settings.speed / step / 2) + 1)
    # Each change lies on the faster side.
    after = np.flatnonzero(np.diff(limits)) + 1
    cuts = metres[after - (limits[after] < limits[after - 1])]
    cuts = cuts[np.abs(cuts[:, None] - at).min(axis=1) > _SAME_PLACE]
    order = np.argsort(np.r_[at, cuts], kind="stable")
    ends, is_new = np.r_[at, cuts][order], order >= len(at)
    inner = metres.searchsorted(np.column_stack([ends[:-1] + _SAME_PLACE, ends[1:] - _SAME_PLACE])).tolist()
    middles = rules.speeds(points_along(points, (ends[:-1] + ends[1:]) / 2)).tolist()
    speeds = [limits[first:stop].min(initial=middle) for (first, stop), middle in zip(inner, middles, strict=True)]
    placed = np.vstack([points, points_along(points, cuts)])[order]
    return Limited(
        placed, np.cumsum(~is_new) - 1, is_new, np.minimum(np.round(np.array(speeds, float), 3), settings.speed)
    )


def stops_for_the_tool(points: Floats, work: Mask, rules: SafetyRules, blend: float) -> Mask:
    """The waypoints at which the tool is switched on, within `blend` metres of floor that it must not touch.

    An autopilot counts a waypoint as reached when it begins to blend into the next leg, unless it stops there.
    """
    switches_on = np.r_[False, work[1:] & ~work[:-1], False]
    return switches_on & ~rules.may_work(points, blend)

"""The places where robots have had no link. One that had to wait there could not be told to go on."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.zones import NOWHERE, Zone
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.protocol import Point

_AROUND = 0.5  # metres around what was driven unheard that count too, so that nobody waits on the very edge
_SAME_PLACE = 0.4  # metres within which a robot that is heard shows that a silence was not due to the place
_LEAST_DEPTH = 0.03  # metres; a robot that got no further unheard has told nothing of any place
_MOST_SILENCES = 100


class _Silence(NamedTuple):
    """What one robot drove unheard. It is disproved by one that is heard within `reaches` of its `inner` points."""

    points: Floats
    inner: Floats
    reaches: Floats


class DeadSpots:
    """What the whole team has learnt of them, as a `zone` in which no robot is to wait.

    A link also drops for reasons other than the place, so a silence counts only until a robot is heard in its midst.
    """

    def __init__(self) -> None:
        self._silences: deque[_Silence] = deque(maxlen=_MOST_SILENCES)
        self._gather()

    def note_silence(self, points: Floats, heard_again_at: Point) -> None:
        """Take what a robot has driven since it was last heard, at the first of these points."""
        depths = cdist(points, np.array([points[0], heard_again_at])).min(axis=1)
        if depths.max() < _LEAST_DEPTH:
            return
        is_inner = depths >= depths.max() / 2
        reaches = np.minimum(depths[is_inner] / 2, _SAME_PLACE)
        self._silences.append(_Silence(points, points[is_inner], reaches))
        self._gather()

    def note_heard(self, position: Point) -> None:
        """Take the position of a robot that is heard."""
        if self._silences and _disproves(position, self._all):
            kept = [silence for silence in self._silences if not _disproves(position, silence)]
            self._silences = deque(kept, maxlen=_MOST_SILENCES)
            self._gather()

    def _gather(self) -> None:
        """Join the silences, so that most positions are settled at one look."""
        parts = zip(_Silence(NOWHERE, NOWHERE, np.zeros(0)), *self._silences, strict=True)
        self._all = _Silence(*map(np.concatenate, parts))
        self.zone = Zone(self._all.points, _AROUND)


def _disproves(position: Point, silence: _Silence) -> bool:
    return bool((norm(silence.inner - position) < silence.reaches).any())

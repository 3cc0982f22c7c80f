"""What scans show standing on the floor from afar, before it has blocked any robot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.fleet.traffic.occupancy import OBSTACLE_LIFE, shown_and_seen_past
from darp_ros.fleet.traffic.outline import Outline
from darp_ros.fleet.traffic.zones import NOWHERE, Zone
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import SECTORS, Point

LOOK_EVERY = 0.5  # seconds, in which a person who walks has left the place of the last look
_BLUR = math.pi / SECTORS  # metres by which a hit may be beside what it shows, for each metre of range
_STANDS_WITHIN = 0.12  # metres between the hits of two looks that show one thing in one place
_REPLACED_WITHIN = 0.06  # metres of a newer hit
_ONE_THING = 0.6  # metres across a person
_WALKING_OFF = 2.0  # seconds
_DEPTH = 0.25  # metres behind its near side to which a thing is likely to reach
_BERTH = 0.03  # metres beyond the margin, so that a closer look does not find a way too tight

_POINT = np.dtype([("place", float, 2), ("blur", float), ("seen_at", float), ("stirred_at", float), ("is_guess", bool)])


class Look(NamedTuple):
    """A robot's view from a position, and the hits in it that are on neither a wall nor a robot."""

    position: Point
    view: Sequence[float]
    hits: Floats


class Sightings:
    """The hits that the team has seen twice running in one place. They are too coarse to count as obstacles.

    A scan shows only the near side of a thing, so each is kept until a view sees past it, and has a guess behind it.
    """

    def __init__(self) -> None:
        self._known = np.zeros(0, _POINT)
        self._last_hits = NOWHERE

    @property
    def points(self) -> Floats:
        """Where something has been seen."""
        return self._seen["place"]

    def note(self, looks: Sequence[Look], now: float) -> bool:
        """Take what the robots see now, every `LOOK_EVERY`. Returns whether something has been seen to walk off."""
        if not len(self._known) and not any(len(look.hits) for look in looks):
            self._last_hits = NOWHERE
            return False
        fresh = np.concatenate([self._known[:0], *(self._standing(look, now) for look in looks)])
        self._last_hits = np.vstack([NOWHERE, *(look.hits for look in looks)])
        known = self._known[self._known["seen_at"] > now - OBSTACLE_LIFE]
        places = known["place"]
        is_gone = np.zeros(len(known), bool)
        for look in looks:
            is_gone |= shown_and_seen_past(places - look.position, look.view)[1]
        # What has gone from where it is in view, and stands nowhere near, has left its hidden side too.
        known["stirred_at"][_is_near(places, places[is_gone], _ONE_THING)] = now
        has_left = (known["stirred_at"] > now - _WALKING_OFF) & ~_is_near(places, fresh["place"], _ONE_THING)
        is_replaced = _is_near(places, fresh["place"][~fresh["is_guess"]], _REPLACED_WITHIN)
        is_replaced |= known["is_guess"] & _is_near(places, fresh["place"], _REPLACED_WITHIN)
        self._known = np.concatenate([known[~(is_gone | has_left | is_replaced)], fresh])
        return bool(has_left.any())

    def block(self, outline: Outline, points: Floats) -> Mask:
        """At which points a round robot would touch something, even if each hit were off by all of its blur."""
        seen = self._seen
        reaches = np.maximum(outline.settings.robot_radius - seen["blur"], 0.0)
        blocked = np.zeros(len(points), bool)
        for near in cKDTree(points).query_ball_point(seen["place"], reaches) if len(seen) else ():
            blocked[near] = True
        return blocked

    def tight_zone(self, outline: Outline) -> Zone:
        """What a way past them has to keep clear of."""
        return outline.obstacle_zone(self.points)

    def wide_zone(self, outline: Outline) -> Zone:
        """What it has to keep clear of to be sure of getting by."""
        return outline.obstacle_zone(self._known["place"], _BERTH)

    @property
    def _seen(self) -> np.ndarray:
        return self._known[~self._known["is_guess"]]

    def _standing(self, look: Look, now: float) -> np.ndarray:
        """The points for the hits that were there last time too."""
        hits = look.hits[_is_near(look.hits, self._last_hits, _STANDS_WITHIN)]
        rays = hits - look.position
        ranges = norm(rays)
        points = np.zeros((2, len(hits)), _POINT)
        points["place"] = [hits, hits + _DEPTH * rays / ranges[:, None]]
        points["blur"] = _BLUR * ranges
        points["seen_at"] = now
        points["stirred_at"] = -math.inf
        points["is_guess"][1] = True
        return points.ravel()


def _is_near(points: Floats, others: Floats, metres: float) -> Mask:
    return Zone(others, metres).too_near(points)

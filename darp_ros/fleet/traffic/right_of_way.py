"""Right of way. A robot drives only what it has reserved, and reservations keep apart, so robots cannot touch."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.mission.disputes import Disputes
from darp_ros.mission.protocol import Release, Report
from darp_ros.mission.track import Track
from darp_ros.planning.arrays import Floats
from darp_ros.planning.plan import Plan
from darp_ros.planning.space import Space

# A robot is granted this many seconds of driving beyond its braking distance, and more when half is used.
_GRANT = 1.6
# Robots look this many separations along each other's routes, to wait where they are in nobody's way.
_HORIZON = 12


class Traffic:
    """Releases each robot's route a stretch at a time. Nothing here depends on when a robot gets anywhere."""

    def __init__(self, plan: Plan, space: Space, numbers: Iterator[int], is_swept: Callable[[Floats], bool]) -> None:
        settings = plan.settings
        self._acceleration = settings.acceleration
        # Each robot may be off its route by the safety margin.
        self._separation = 2 * settings.clearance
        step = min(self._separation, 4 * settings.speed) / 8
        self.tracks = {
            tour.robot.name: Track(tour.robot.name, tour.path, tour.robot.speed or settings.speed, step, numbers)
            for tour in plan.tours
        }
        self._horizon = max(_HORIZON * self._separation, *(2 * self._grant(track) for track in self.tracks.values()))
        self._disputes = Disputes(space, list(self.tracks.values()), self._separation, self._horizon, is_swept)

    @property
    def finished(self) -> bool:
        """Whether every robot stands at the end of its route."""
        return all(track.finished for track in self.tracks.values())

    def hear(self, reports: Mapping[str, Report]) -> None:
        """Take the reports of the followers that are heard."""
        for name, track in self.tracks.items():
            track.hear(reports.get(name))

    def advance(self) -> None:
        """Reserve and grant more where it is needed, and end any deadlock."""
        for track in self.tracks.values():
            grant = self._grant(track)
            if track.answering and track.granted < min(track.along + grant - _GRANT * track.speed / 2, track.limit):
                if track.reserved < min(track.along + grant, track.limit - 1e-5):
                    self._reserve(track, track.along + grant)
                track.granted = max(track.granted, min(track.reserved, track.along + grant))
        self._disputes.settle()

    def release(self, name: str) -> Release:
        """What the robot may drive now."""
        track = self.tracks[name]
        return track.route.release(track.along, track.granted)

    def _grant(self, track: Track) -> float:
        return track.speed * (_GRANT + track.speed / self._acceleration)

    def _reserve(self, track: Track, wanted: float) -> None:
        """Reserve up to a place where the robot could wait in nobody's way, or not at all if it is in one now."""
        window = track.ahead(self._horizon)
        alongs = track.route.alongs[window]
        points = np.vstack([track.held[-1], track.route.samples[window]])
        free, track.blocker = len(alongs), None
        in_the_way = np.zeros(len(points), bool)
        for other in self.tracks.values():
            if other is track or math.dist(other.position, track.position) > 2 * self._horizon + self._separation:
                continue
            gaps = cdist(points, other.held).min(axis=1)
            # Robots that stand closer than the separation may part, but come no nearer.
            too_near = gaps[1 : free + 1] < min(self._separation, gaps[0]) - 1e-3 * self._separation
            if too_near.any():
                free, track.blocker = int(too_near.argmax()), other
            coming = other.route.samples[other.ahead(self._horizon)]
            if len(coming):
                in_the_way |= cdist(points, coming).min(axis=1) < self._separation

        if track.blocker:
            free = max(free - 2, 0)  # room for the other to get away
        else:
            in_the_way[-1] = False
        havens = alongs[:free][~in_the_way[1 : free + 1]]
        if len(havens):
            track.reserve(float(havens[min(int(havens.searchsorted(wanted)), len(havens) - 1)]))
        elif free and in_the_way[0]:
            track.reserve(float(alongs[min(int(alongs.searchsorted(wanted)), free - 1)]))

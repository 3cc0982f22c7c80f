"""End deadlocks: a blocked robot drives around the other, or the other backs into a siding until it has passed."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import numpy as np
from scipy.spatial import cKDTree

from darp_ros.mission.detours import Ways, search_outwards
from darp_ros.mission.track import Siding, Track
from darp_ros.planning.arrays import Floats
from darp_ros.planning.polylines import length_and_turning, norm
from darp_ros.planning.space import Space

# A robot that has had its way this often without getting further gives that part of its tour up.
# This is what makes every mission end: what was skipped is planned again afterwards.
_MOST_WINS = 8
_NOWHERE = np.zeros((0, 2))


class Disputes:
    """Only robots that stand are rerouted, and their new routes need reservations like any other."""

    def __init__(
        self, space: Space, tracks: list[Track], separation: float, horizon: float, is_swept: Callable[[Floats], bool]
    ) -> None:
        self._space, self._tracks, self._is_swept = space, tracks, is_swept
        self._separation, self._horizon = separation, horizon
        self._orders = count()

    def settle(self) -> None:
        """Act on the first deadlock, if there is one."""
        for track in self._tracks:
            if stuck := _deadlock(track):
                self._settle(stuck)
                return

    def _settle(self, stuck: list[Track]) -> None:
        blocked = [(track, track.blocker) for track in stuck if track.blocker and not track.in_siding]
        if not blocked:
            stuck[0].siding = None
            return
        # One that is making way goes first, or it and the robot that it makes way for would swap roles for ever.
        making_way = [(track.siding.order, track, other) for track, other in blocked if track.siding]
        if making_way:
            blocked = [max(making_way, key=lambda entry: entry[0])[1:]]
        for track, _ in blocked:
            track.wins += 1
        for track, other in blocked:
            if track.wins <= _MOST_WINS and not track.siding and self._go_around(track, other, giving_up=False):
                return
        escapes = [(self._escape(other, track), track, other) for track, other in blocked if track.wins <= _MOST_WINS]
        options = [(path, track, other) for path, track, other in escapes if path is not None]
        if options:
            self._make_way(*min(options, key=lambda option: length_and_turning(option[0])[0]))
            return
        track, other = max(blocked, key=lambda pair: pair[0].wins)
        if not self._go_around(track, other, giving_up=True):
            self._reroute(track, track.position[None], 0.0)

    def _go_around(self, track: Track, other: Track, giving_up: bool) -> bool:
        """Rejoin the route beyond the other robot, if that skips nothing that is still to be swept."""
        route, first = track.route, track.route.index(track.along) + 1
        others = self._held_by_others(track)
        near = cKDTree(others).query(route.samples[first:])[0] < self._separation * 1.1
        blocked = cKDTree(other.held).query(route.samples[first:])[0] < self._separation
        beyond = first + np.flatnonzero(~near & (np.cumsum(blocked) > 0))
        if giving_up:
            beyond = beyond[route.length - route.alongs[beyond] < track.tour_left - self._separation]
        if not len(beyond):
            # Its home is taken; a robot that is only passing through will leave it again.
            return (giving_up or other.finished) and self._park_near_home(track, others)
        if not giving_up:
            beyond = beyond[: np.searchsorted(route.alongs[beyond], route.alongs[beyond[0]] + self._separation) + 1]
            beyond = beyond[:: max(len(beyond) - 1, 1)][::-1]
            tour = max(first, route.index(route.length - track.tour_left))
            beyond = beyond[[self._is_swept(route.samples[tour : index + 1]) for index in beyond]]
        rejoined = []

        def pick(ways: Ways) -> Floats | None:
            reached = ways.points[np.isfinite(ways.costs)]
            gaps = cKDTree(reached).query(route.samples[beyond], distance_upper_bound=2 * self._space.step)[0]
            for index in np.compress(np.isfinite(gaps), beyond)[:20]:
                node = ways.node_at(route.samples[index])
                skipped = route.alongs[index] - track.along
                if node is not None and (giving_up or ways.costs[node] < skipped + self._horizon):
                    rejoined.append(route.length - route.alongs[index])
                    return ways.path(node, route.samples[index])
            return None

        path = self._search(track.position, others, _NOWHERE, pick) if len(beyond) else None
        if path is not None:
            self._reroute(track, path, rejoined[0])
        return path is not None

    def _park_near_home(self, track: Track, others: Floats) -> bool:
        home = track.route.samples[-1]

        def pick(ways: Ways) -> Floats | None:
            gaps = np.where(np.isfinite(ways.costs), norm(ways.points - home) + 0.02 * ways.costs, np.inf)
            return ways.path(int(gaps.argmin())) if len(gaps) and gaps.min() < 1.2 * self._separation else None

        path = self._search(track.position, others, _NOWHERE, pick)
        if path is not None:
            self._reroute(track, path, 0.0)
        return path is not None

    def _escape(self, track: Track, passer: Track) -> Floats | None:
        """The way to the nearest place that is clear of every robot and of the passer's route."""
        room = self._separation * 1.15
        waited_for = [passer, *(other.siding.passer for other in self._tracks if other.siding and other is not track)]
        others = self._held_by_others(track)
        taken = cKDTree(np.vstack([others, self._coming(passer, self._horizon)]))
        later = cKDTree(np.vstack([self._coming(other, 3 * self._horizon) for other in waited_for]))

        def pick(ways: Ways) -> Floats | None:
            nodes = np.flatnonzero(np.isfinite(ways.costs))
            nodes = nodes[np.isinf(taken.query(ways.points[nodes], distance_upper_bound=room)[0])]
            if not len(nodes):
                return None
            soon_again = np.isfinite(later.query(ways.points[nodes], distance_upper_bound=room)[0])
            return ways.path(int(nodes[(ways.costs[nodes] + 3 * self._separation * soon_again).argmin()]))

        # Beyond the place where the passer is about to park, there would be no way back.
        parking = passer.route.samples[-1:] if passer.left < self._horizon else _NOWHERE
        path = self._search(track.position, parking, others, pick)
        return self._search(track.position, _NOWHERE, others, pick) if path is None and len(parking) else path

    def _make_way(self, escape: Floats, passer: Track, track: Track) -> None:
        resume = track.route.point(track.route.length - track.tour_left)

        def pick(ways: Ways) -> Floats | None:
            node = ways.node_at(resume)
            return None if node is None else ways.path(node, resume)

        back, left = escape[::-1], track.left
        if track.left > track.tour_left + 1e-4:
            # It is on a detour already, which it need not retrace.
            direct = self._search(escape[-1], _NOWHERE, self._held_by_others(track), pick)
            back, left = (back, left) if direct is None else (direct, track.tour_left)
        self._reroute(track, np.vstack([escape, back]), left)

        # The passer is through once it has left the way by which the other comes back.
        window = passer.ahead(self._horizon)
        way = track.route.samples[: track.route.index(track.route.length - left) + 1]
        near = cKDTree(way).query(passer.route.samples[window])[0] < self._separation * 1.05
        through = np.flatnonzero(~near & (np.cumsum(near) > 0))
        last = window.start + int(through[0]) if len(through) else window.stop - 1
        passed = passer.route.length - float(passer.route.alongs[last])
        track.siding = Siding(track.route.length - length_and_turning(escape)[0], passer, passed, next(self._orders))

    def _reroute(self, track: Track, detour: Floats, left: float) -> None:
        track.reroute(detour, left)
        for other in self._tracks:
            if other.siding and other.siding.passer is track and other.siding.passed > left:
                other.siding = Siding(other.siding.left, track, left, other.siding.order)

    def _search(
        self, start: Floats, barred: Floats, crowd: Floats, pick: Callable[[Ways], Floats | None]
    ) -> Floats | None:
        return search_outwards(self._space, start, barred, crowd, self._separation, pick)

    def _held_by_others(self, track: Track) -> Floats:
        return np.vstack([other.held for other in self._tracks if other is not track])

    def _coming(self, track: Track, distance: float) -> Floats:
        return np.vstack([track.held, track.route.samples[track.ahead(distance)]])


def _deadlock(track: Track) -> list[Track]:
    """The robots, from this one on, that wait for each other in a ring, or the one that waits for a parked robot."""
    chain: list[Track] = []
    waiting: Track | None = track
    while waiting is not None and waiting.standing:
        if waiting in chain:
            return chain[chain.index(waiting) :]
        if waiting.finished:
            return chain[-1:]
        chain.append(waiting)
        waiting = waiting.siding.passer if waiting.siding and waiting.in_siding else waiting.blocker
    return []

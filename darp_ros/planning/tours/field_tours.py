"""Tours over a field: each lane is driven whole and straight, and only the links between lanes are chosen."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from darp_ros.geometry.graphs import first_of_each
from darp_ros.geometry.obstacles import Obstacles
from darp_ros.geometry.polylines import alongs, angle_between, corners, cross, length_and_turning, norm, thin
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Pattern
from darp_ros.model.protocol import Span
from darp_ros.model.settings import Settings
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.blocks import Blocks
from darp_ros.planning.space.roadmap import Roadmap
from darp_ros.planning.space.walls import pass_level
from darp_ros.planning.tours.lane_order import improved, one_way_order, spanning_tree_order

_ROUNDS = 12  # of finding out what the links that look cheapest really cost
# What a metre of transit counts as along a stripe, and across the stripes. On the headland it is a metre.
ALONG_STRIPES, _ACROSS_STRIPES = 1.1, 3.0
_OFF_TRACK = 0.25  # lane spacings by which transit may cut a corner
_SIGHTS = 64  # the nearest places of the tracks that a robot may head for from its start
_FIRST_MET = 1.5  # what the way to a closed pass counts as, beside the way on from it
_BLADE_RUNS_ON = 2  # lane spacings of a link over which the tool stays on

# Takes a first place, some lanes and a last place, and gives the numbers of the lanes in the order to drive them.
LaneOrder = Callable[[int, list[list[int]], int], Ints]


class FieldTour(NamedTuple):
    """A local path, and the spans of it that are work, each with the number of its pass."""

    path: Floats
    work: list[tuple[Span, int]]


class _Lane(NamedTuple):
    """Places in the order in which they are driven, in the pass of that number."""

    number: int
    places: list[int]


class FieldTours:
    """The builder of a field's tours. A part of the headland pass counts as a lane too.

    A rover leaves stripes, so each of its lanes has a given direction, and its links keep to the tracks.
    """

    def __init__(self, router: Router) -> None:
        self.router, roadmap = router, router.roadmap
        self._points, self._space = roadmap.points, roadmap.space
        is_striped = self._space.floor.pattern is Pattern.HEADLAND
        self._next = np.full(len(self._points), -1)  # the place that each one's lane goes on to
        for moves in (roadmap.along_rows, roadmap.along_walls):
            self._next[moves[:, 0]] = moves[:, 1]
        self._tracks = _Tracks(roadmap) if is_striped else None
        self._ways: dict[tuple[int, int], Floats] = {}
        self._tours: dict[tuple[bytes, int, int], FieldTour] = {}

    def build(self, blocks: Blocks, owner: Ints, team: TeamArrays, robots: list[int]) -> dict[int, Floats]:
        """A local path for each of `robots`, from its start through the blocks that it owns to its end."""
        owners = np.full(len(self._points), -1)
        owners[blocks.places] = owner[blocks.block_of]
        return {robot: self.tour(owners == robot, team.starts[robot], team.ends[robot]).path for robot in robots}

    def reorder(self, blocks: Blocks, owner: Ints, team: TeamArrays, paths: list[Floats]) -> list[Floats]:
        """The same paths, as a field has no halls."""
        return paths

    def polish(self, paths: Sequence[Floats], team: TeamArrays | None = None) -> list[Floats]:
        """The same paths: nothing is trimmed or bent to save time."""
        return list(paths)

    def tour(self, owned: Mask, start: int, end: int, order: LaneOrder | None = None) -> FieldTour:
        """The tour over the lanes that lead on from these places. One in a given `order` is theirs from then on."""
        key = (np.packbits(owned).tobytes(), start, end)
        if order or key not in self._tours:
            driven = self._pass_by_pass(owned & (self._next >= 0), start, end, order)
            self._tours[key] = self._joined(start, driven, end)
        return self._tours[key]

    def _pass_by_pass(self, owned: Mask, start: int, end: int, order: LaneOrder | None) -> list[_Lane]:
        """All lanes in their order. A lawn's further passes follow where the robot would else leave it for good."""
        roadmap, driven = self.router.roadmap, list[_Lane]()
        lawn_of = roadmap.sections.stay[roadmap.section]
        for number, due in enumerate(roadmap.due):
            by_lawn: dict[int | None, list[list[int]]] = {}
            begun = {lawn_of.item(lane.places[0]) for lane in driven}
            for places in self._lanes(owned & due, start):
                lawn = lawn_of.item(places[0])
                by_lawn.setdefault(lawn if lawn in begun else None, []).append(places)
            for lawn, lanes in by_lawn.items():
                own = [index for index, lane in enumerate(driven) if lawn_of[lane.places[0]] == lawn]
                at = own[-1] + 1 if own else len(driven)
                before = driven[at - 1].places[-1] if at else start
                after = driven[at].places[0] if at < len(driven) else end
                if order is None:
                    lanes = self._ordered(before, lanes, after)
                else:
                    lanes = self._entered(before, [lanes[lane] for lane in order(before, lanes, after)], after)
                driven[at:at] = [_Lane(number, places) for places in lanes]
        return driven

    def _ordered(self, start: int, lanes: list[list[int]], end: int) -> list[list[int]]:
        """A rover drives each lane in its own direction, and a drone from whichever end suits."""
        lanes = [[end, start], *lanes]  # which makes the way a round trip
        self.router.budget.spend(2000 + 100 * len(lanes))
        if self._tracks is None:
            return [lanes[one // 2][:: 1 - 2 * (one % 2)] for one in self._order(lanes)[2::2]]
        driven = [lanes[lane] for lane in one_way_order(self._one_way_costs(lanes, self._tracks))[1:]]
        return self._entered(start, driven, end)

    def _entered(self, start: int, driven: list[list[int]], end: int) -> list[list[int]]:
        """Lanes that are in their order, each from the place at which it is best entered."""
        if self._tracks is None:
            ends = self._points[np.array([(start, start), *((lane[0], lane[-1]) for lane in driven), (end, end)])]
            return [lane[::-1] if turned else lane for lane, turned in zip(driven, _turned(ends), strict=True)]
        for number, lane in enumerate(driven):
            if lane[0] == lane[-1]:
                before = driven[number - 1][-1] if number else start
                after = driven[number + 1][0] if number + 1 < len(driven) else end
                driven[number] = self._opened(lane, before, after, self._tracks)
        return driven

    def _opened(self, lap: list[int], before: int, after: int, tracks: _Tracks) -> list[int]:
        """A closed pass from the place that lies best on the way between two others. A tie goes to the first met."""
        to_lap = tracks.costs(np.array([before]), np.array(lap))[0]
        onwards = norm(self._points[lap] - self._points[after])
        first = int((_FIRST_MET * to_lap + onwards).argmin())
        return lap[first:-1] + lap[: first + 1]

    def _one_way_costs(self, lanes: list[list[int]], tracks: _Tracks) -> Floats:
        """From the end of each lane to the beginning of each. The turning counts as if the link were straight."""
        first, second, last_but_one, last = np.array([(lane[0], lane[1], lane[-2], lane[-1]) for lane in lanes]).T
        entering = self._points[second] - self._points[first]
        leaving = self._points[last] - self._points[last_but_one]
        entering[0] = leaving[0] = 0
        moves = self._points[first] - self._points[last, None]
        turning = angle_between(leaving[:, None], moves) + angle_between(moves, entering)
        metres = tracks.costs(last, first)
        metres = np.where(np.isfinite(metres), metres, _ACROSS_STRIPES * norm(moves))
        # One long link is better than many that skip a lane, at each of which the tool is switched.
        switching = self._space.spacing * (metres > _BLADE_RUNS_ON * self._space.spacing)
        return metres + switching + self.router.metres_per_radian * turning

    def _lanes(self, owned: Mask, start: int) -> list[list[int]]:
        """Chains of places. A closed pass begins where it is nearest to the robot."""
        led_to = np.zeros_like(owned)
        led_to[self._next[owned]] = True
        places, left, lanes = np.flatnonzero(owned), owned.copy(), []
        for place in places[np.lexsort((self.router.distance_from[start][places], led_to[places]))].tolist():
            lane = [place]
            while left[lane[-1]]:
                left[lane[-1]] = False
                lane.append(self._next.item(lane[-1]))
            lanes += [lane] * (len(lane) > 1)
        return sorted(lanes)

    def _order(self, lanes: list[list[int]]) -> Ints:
        """Links count as straight until they are chosen, as few of them meet anything."""
        ends = np.array([(lane[0], lane[-1]) for lane in lanes]).ravel()
        points = self._points[ends]
        outwards = points - self._points[np.array([(lane[1], lane[-2]) for lane in lanes]).ravel()]
        outwards[:2] = 0
        moves = points - points[:, None]
        turning = angle_between(outwards[:, None], moves)
        costs = norm(moves) + self.router.metres_per_radian * (turning + turning.T)
        known, order = np.zeros(costs.shape, bool), spanning_tree_order(costs)
        for _ in range(_ROUNDS):
            order = improved(costs, order)
            a, b = order[1::2], np.roll(order, -1)[1::2]
            a, b = a[~known[a, b]], b[~known[a, b]]
            known[a, b] = known[b, a] = True
            blocked = ~self._space.obstacles.clear(points[a], points[b], self._space.clearance)
            if not blocked.any():
                break
            for one, other in zip(a[blocked].tolist(), b[blocked].tolist(), strict=True):
                length, bending = length_and_turning(self._way(ends[one], ends[other]))
                costs[one, other] += length - norm(moves[one, other]) + self.router.metres_per_radian * bending
                costs[other, one] = costs[one, other]
        return order

    def _way(self, a: int, b: int) -> Floats:
        """The path around what lies between two places."""
        if a > b:
            return self._way(b, a)[::-1]
        if (a, b) not in self._ways:
            points = self._points[[a, *self.router.via(a, b), b]]
            every = np.arange(len(points))
            loose = (every > 0) & (every < len(points) - 1)
            self._ways[a, b] = points[thin(points, np.roll(every, -1), loose, self._space.can_skip)[0]]
        return self._ways[a, b]

    def _direct_links(self, lasts: list[int], firsts: list[int]) -> list[Floats]:
        """The corners between each two places, on the shortest way."""
        clear = self._space.obstacles.clear(self._points[lasts], self._points[firsts], self._space.clearance)
        return [
            self._points[:0] if is_clear else self._way(last, first)[1:-1]
            for last, first, is_clear in zip(lasts, firsts, clear, strict=True)
        ]

    def _links(self, lasts: list[int], firsts: list[int]) -> list[Floats]:
        """The corners between each two places: on the tracks, if there are any that lead there."""
        if self._tracks is None:
            return self._direct_links(lasts, firsts)
        return [
            self._direct_links([last], [first])[0] if link is None else link
            for last, first, link in zip(lasts, firsts, self._tracks.links(lasts, firsts), strict=True)
        ]

    def _joined(self, start: int, driven: list[_Lane], end: int) -> FieldTour:
        lanes = [*(lane.places for lane in driven), [end]]
        links = self._links([start, *(lane.places[-1] for lane in driven)], [lane[0] for lane in lanes])
        pieces = [self._points[[start]]]
        for link, lane in zip(links, lanes, strict=True):
            pieces += [link, self._points[lane]]
        path, stops = np.vstack(pieces), np.cumsum([len(piece) for piece in pieces])
        metres = alongs(path)
        begins, ends = metres[stops[1:-2:2]], metres[stops[2:-1:2] - 1]
        numbers = np.array([lane.number for lane in driven], int)
        if self._tracks and driven:
            rests = (begins[1:] - ends[:-1] > _BLADE_RUNS_ON * self._space.spacing) | (numbers[1:] != numbers[:-1])
            begins, numbers, ends = begins[np.r_[True, rests]], numbers[np.r_[True, rests]], ends[np.r_[rests, True]]
        spans = zip(begins.tolist(), ends.tolist(), strict=True)
        return FieldTour(corners(path), list(zip(spans, numbers.tolist(), strict=True)))


def _turned(ends: Floats) -> list[int]:
    """Which lanes of a row to turn round for the shortest straight links. `ends` has the two points of each.

    The first and the last stand for the robot's own ends, and are not in the answer.
    """
    metres, choices = np.zeros(2), []
    for before, after in pairwise(ends):
        totals = metres[:, None] + norm(before[::-1, None] - after)
        metres = totals.min(axis=0)
        choices.append(totals.argmin(axis=0))
    turned = [0]
    for choice in choices[:0:-1]:
        turned.append(int(choice[turned[-1]]))
    return turned[:0:-1]


def headland_depth(settings: Settings) -> float:
    """Metres from the outline and the zones within which a round rover's transit leaves no mark on the stripes."""
    passes, spacing = settings.headland_passes, settings.lane_spacing
    inner_passes = 0 if isinstance(passes, str) else max(passes - 1, 0)
    return max(settings.clearance, spacing / 2) + (inner_passes + 0.5) * spacing


def track_corners(points: Floats, loose: Mask, obstacles: Obstacles, clearance: float, spacing: float) -> Mask:
    """Which local points stay when a way is pulled as straight as is safe, and as keeps it on its track."""

    def is_slight(before: Floats, corner: Floats, after: Floats) -> Mask:
        chords = after - before
        slight = np.abs(cross(corner - before, chords)) <= _OFF_TRACK * spacing * norm(chords)
        slight[slight] = obstacles.clear(before[slight], after[slight], clearance)
        return slight

    return thin(points, np.roll(np.arange(len(points)), -1), loose, is_slight)[0]


class _Tracks:
    """The ways that leave no mark on the stripes: along the headland, and down a whole lane in its own direction."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._space = space = roadmap.space
        points, along_rows = roadmap.points, roadmap.along_rows
        # A lane's places are numbered in a row, so its two ends have the same rank among the firsts and the lasts.
        firsts = np.setdiff1d(along_rows[:, 0], along_rows[:, 1])
        lasts = np.setdiff1d(along_rows[:, 1], along_rows[:, 0])
        on_tracks = space.depth[space.nodes(points)] < pass_level(space) + space.spacing
        on_tracks[along_rows] = False
        on_tracks |= ~roadmap.is_cell
        on_tracks[np.r_[firsts, lasts, roadmap.ends.ravel()]] = True
        self._number = np.cumsum(on_tracks) - 1
        self._points = points[on_tracks]

        beside = self._number[roadmap.pairs[on_tracks[roadmap.pairs].all(axis=1)]]
        lanes = self._number[np.column_stack([firsts, lasts])]
        sights = self._sights(self._number[np.unique(roadmap.ends)])
        kinds = (beside, beside[:, ::-1], lanes, sights, sights[:, ::-1])
        factors = np.repeat([1, 1, ALONG_STRIPES, _ACROSS_STRIPES, _ACROSS_STRIPES], [len(kind) for kind in kinds])
        tails, heads = np.vstack(kinds).T
        costs = factors * norm(self._points[heads] - self._points[tails]) + 1e-9
        size = len(self._points)
        cheapest = first_of_each(tails * size + heads, costs)
        self._graph = csr_matrix((costs[cheapest], (tails[cheapest], heads[cheapest])), (size, size))
        self._searches: dict[int, tuple[Floats, Ints]] = {}

    def costs(self, lasts: Ints, firsts: Ints) -> Floats:
        """From each of some places, in rows, to each of some others; infinite where no track leads."""
        sources = self._number[lasts].tolist()
        self._search_from(sources)
        goals = self._number[firsts]
        return np.array([self._searches[source][0][goals] for source in sources])

    def links(self, lasts: list[int], firsts: list[int]) -> list[Floats | None]:
        """The corners between each two places, or None where no track leads."""
        self._search_from(self._number[lasts].tolist())
        ways = [self._way(*self._number[[last, first]].tolist()) for last, first in zip(lasts, firsts, strict=True)]
        link = np.repeat(np.arange(len(ways)), [len(way) for way in ways])
        points = self._points[[place for way in ways for place in way]]
        loose = (np.diff(link, prepend=-1) == 0) & (np.diff(link, append=-1) == 0)
        space = self._space
        kept = loose & track_corners(points, loose, space.obstacles, space.clearance, space.spacing)
        return [points[kept & (link == number)] if way else None for number, way in enumerate(ways)]

    def _search_from(self, sources: list[int]) -> None:
        if new := sorted(set(sources) - self._searches.keys()):
            costs, before = dijkstra(self._graph, indices=new, return_predecessors=True)
            self._searches.update(zip(new, zip(costs, before, strict=True), strict=True))

    def _way(self, source: int, goal: int) -> list[int]:
        before = self._searches[source][1]
        way = [goal]
        while before[way[-1]] >= 0:
            way.append(before.item(way[-1]))
        return way[::-1] if way[-1] == source else []

    def _sights(self, homes: Ints) -> Ints:
        """The straight moves from the robots' ends onto the tracks."""
        gaps = norm(self._points - self._points[homes, None])
        nearest = np.argsort(gaps, axis=1, kind="stable")[:, :_SIGHTS]
        moves = np.column_stack([homes.repeat(nearest.shape[1]), nearest.ravel()])
        starts, ends = self._points[moves.T]
        return moves[self._space.obstacles.clear(starts, ends, self._space.clearance)]

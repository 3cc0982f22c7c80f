"""The straight way into each home that stands among others, and the places to wait for it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.zones import NOWHERE, Zone
from darp_ros.geometry.polylines import norm, to_segment
from darp_ros.model.arrays import Floats, Mask
from darp_ros.model.protocol import Point
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.starts import find_way_out

_DIRECTIONS = np.exp(2j * np.pi * np.arange(32) / 32).view(float).reshape(-1, 2)
_PASSING_SAMPLES = 12  # along the way to a waiting place
# All that follows is in separations.
_CROWDED = 3.0  # a home with no other so near can be reached from any side
PASSING = 1.05  # a little over one, as a parked robot is never exactly at its home
_MOUTH = 1.5  # from every home to where an approach begins
_LENGTHS = np.arange(_MOUTH, 12, 0.25)
_WAITING_RADII = np.arange(1.3, 8, 0.5)  # around a mouth
OFF_THE_WAY = 1.25  # from a waiting place to every approach
_FROM_WALLS = 1.0
_FROM_HOMES = 2.3  # from a waiting place to every home, so that a robot can pass between


@dataclass(frozen=True, eq=False)
class Approach:
    """The line from its `mouth`, in the open, to a home. It leads over the homes of the robots that are `in_front`."""

    mouth: Point
    home: Point
    in_front: frozenset[str]
    # Only a robot that is in front of another, or behind one, has to wait. The nearest to the mouth come first.
    waiting_places: Floats = field(default_factory=lambda: NOWHERE)

    @property
    def has_waiting_place(self) -> bool:
        """Whether its robot can wait anywhere near, and hinder nobody."""
        return len(self.waiting_places) > 0

    def distance(self, points: Floats | Point) -> Floats:
        """Metres from each point to the line."""
        return to_segment(np.asarray(points), np.array(self.home), np.array(self.mouth))

    def is_under(self, point: Point, reach: float) -> bool:
        """Whether the line runs under a robot of this reach that stands at the point."""
        return bool(self.distance(point) < reach)


class Approaches:
    """The approaches on one roadmap. They take a search of it for each home, so the last answer is kept."""

    def __init__(self, space: Space, paths: HomePaths) -> None:
        self._space = space
        self._paths = paths
        self._homes: dict[str, Point] = {}
        self._found: dict[str, Approach] = {}

    def to(self, homes: Mapping[str, Point]) -> Mapping[str, Approach]:
        """The way into each of these homes that stands among others."""
        if homes != self._homes:
            self._homes = dict(homes)
            self._found = _find_approaches(homes, self._space, self._paths)
        return self._found


def _find_approaches(homes: Mapping[str, Point], space: Space, paths: HomePaths) -> dict[str, Approach]:
    """An approach for each crowded home that has one, the outer homes first.

    A home gets its approach only after all that are in front of it, so no two robots ever wait for each other.
    """
    separation = 2 * space.clearance
    points = np.array(list(homes.values())).reshape(-1, 2)
    is_crowded = (cdist(points, points) < _CROWDED * separation).sum(axis=1) > 1
    if not is_crowded.any():
        return {}
    taken = [Zone(points, PASSING * separation)]
    to_the_middle = paths.to_the_middle(taken)
    options = {}
    for name in (name for name, crowded in zip(homes, is_crowded, strict=True) if crowded):
        rays = _rays(name, homes, space)
        if rays:
            mouths = np.array([ray.mouth for ray in rays])
            metres = to_the_middle(mouths) + norm(mouths - homes[name])
            options[name] = [rays[index] for index in metres.argsort() if np.isfinite(metres[index])]
    approaches: dict[str, Approach] = {}
    while layer := _next_layer(options, approaches):
        approaches |= layer
    for approach in approaches.values():
        paths.count_via(approach.home, approach.mouth, taken)
    return _with_waiting_places(approaches, points, space)


def _rays(name: str, homes: Mapping[str, Point], space: Space) -> list[Approach]:
    """The straight ways from a home into the open that keep clear of the walls."""
    separation = 2 * space.clearance
    floor = space.floor
    home = np.array(homes[name])
    way_out = find_way_out(space, floor.to_local(home))
    if way_out is None:
        return []
    others = [other for other in homes if other != name]
    their_homes = np.array([homes[other] for other in others])
    samples = home + _DIRECTIONS[:, None] * (_LENGTHS * separation)[:, None]
    is_open = cdist(samples.reshape(-1, 2), their_homes).min(axis=1).reshape(samples.shape[:2]) >= _MOUTH * separation
    mouths = samples[np.arange(len(samples)), is_open.argmax(axis=1)][is_open.any(axis=1)]
    # A dock at a wall is nearer to that than a path may be, and its way in comes no nearer still.
    depth = float(space.obstacles.distance(floor.to_local(home))[0])
    mouths = mouths[_in_sight(home, mouths, space, min(depth, space.clearance))]
    # Robots that are docked closer than the separation may part.
    room = np.minimum(PASSING * separation, 0.98 * norm(their_homes - home))
    rays = []
    for mouth in mouths:
        passed = np.flatnonzero(to_segment(their_homes, home, mouth) < room)
        rays.append(Approach((float(mouth[0]), float(mouth[1])), homes[name], frozenset(others[i] for i in passed)))
    return rays


def _next_layer(options: Mapping[str, list[Approach]], found: Mapping[str, Approach]) -> dict[str, Approach]:
    """For the homes that lie just behind those that are found, the shortest way that disturbs the fewest robots."""
    layer = {}
    for name in (name for name in options if name not in found):
        usable = []
        for ray in options[name]:
            if ray.in_front <= found.keys():
                # A robot that is to make way needs its own way out.
                in_front = ray.in_front.union(*(found[other].in_front for other in ray.in_front))
                usable.append(replace(ray, in_front=in_front))
        if usable:
            layer[name] = min(usable, key=lambda ray: len(ray.in_front))
    fewest = min((len(ray.in_front) for ray in layer.values()), default=0)
    return {name: ray for name, ray in layer.items() if len(ray.in_front) == fewest}


def _with_waiting_places(approaches: dict[str, Approach], homes: Floats, space: Space) -> dict[str, Approach]:
    """Give each robot that may have to wait the places around its mouth at which it is off every home and approach."""
    separation = 2 * space.clearance
    in_front = {name for approach in approaches.values() for name in approach.in_front}
    result = dict(approaches)
    for name, approach in approaches.items():
        if not approach.in_front and name not in in_front:
            continue
        mouth = np.array(approach.mouth)
        places = mouth + (_WAITING_RADII[:, None, None] * separation * _DIRECTIONS).reshape(-1, 2)
        places = places[cdist(places, homes).min(axis=1) >= _FROM_HOMES * separation]
        for other in approaches.values():
            places = places[other.distance(places) >= OFF_THE_WAY * separation]
        # At a wall it might stand in a doorway.
        places = places[space.obstacles.distance(space.floor.to_local(places)) >= _FROM_WALLS * separation]
        places = places[_in_sight(mouth, places, space, space.clearance)]
        result[name] = replace(approach, waiting_places=places[_has_passing_room(mouth, places, space)])
    return result


def _has_passing_room(mouth: Floats, places: Floats, space: Space) -> Mask:
    """Which places have room for two robots all the way from the mouth. In a corridor, nobody could step out."""
    ways = places - mouth
    sideways = ways[:, ::-1] * (1, -1) / norm(ways)[:, None] * (PASSING * 2 * space.clearance)
    samples = mouth + np.linspace(0, 1, _PASSING_SAMPLES)[:, None, None] * ways
    has_room = np.zeros(samples.shape[:2], bool)
    for beside in (samples + sideways, samples - sideways):
        depths = space.obstacles.distance(space.floor.to_local(beside.reshape(-1, 2)))
        has_room |= depths.reshape(has_room.shape) >= space.clearance
    return np.asarray(has_room.all(axis=0))


def _in_sight(start: Floats, ends: Floats, space: Space, radius: float) -> Mask:
    """Which ends have room for a robot, and can be driven to in a straight line that keeps `radius`."""
    if not len(ends):
        return np.zeros(0, bool)
    local = space.floor.to_local(ends)
    has_room = space.obstacles.distance(local) >= space.clearance + space.step
    return has_room & space.obstacles.clear(np.tile(space.floor.to_local(start), (len(ends), 1)), local, radius)

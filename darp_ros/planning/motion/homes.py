"""From the pose in which a body stands to the open floor, and back."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from darp_ros.geometry.poses import Trajectory, advance, backwards, moves_of, posed, position
from darp_ros.model.arrays import Floats, Mask
from darp_ros.planning.motion.clearance import Clearance
from darp_ros.planning.motion.direct import costs
from darp_ros.planning.motion.pose_graph import PoseGraph

_STILL = np.zeros((0, 2))
# A way out of a cramped start is one move: of so many lengths of the body, and these parts of its tightest turn.
_LENGTHS, _BENDS = (0.1, 0.25, 0.5, 1, 1.5, 2.5, 4), (0, 0.03, -0.03, 0.1, -0.1, 0.3, -0.3, 1, -1)
_OTHER_YAWS = np.array([1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7, 8]) * math.pi / 8


@dataclass(frozen=True, eq=False)
class Home:
    """How a robot gets `out` of its start into a `part` of the pose graph, and `back` from there.

    `gap` is the margin that it keeps on those two ways, which is less than the full one if it stands too near.
    """

    out: Trajectory
    back: Trajectory
    part: int
    gap: float


def touches(clearance: Clearance, pose: Floats) -> bool:
    """Whether the body lies on an obstacle."""
    return not clearance.proves(Trajectory(pose, _STILL), 0.0)


def find_home(graph: PoseGraph, start: Floats, home: Floats) -> Home | None:
    """The ways of a robot that touches nothing, or None if it cannot leave its start."""
    gap = _gap(graph.clearance, start)
    found = _way_out(graph, start, gap)
    if found is None:
        return None
    out, part = found
    return Home(out, way_home(graph, graph.parts == part, home), part, gap)


def way_into(graph: PoseGraph, usable: Mask, start: Floats) -> Trajectory | None:
    """From a pose to one that is linked to the usable nodes; no move at all if it is so itself."""
    return next(_ways(graph, usable, start, _gap(graph.clearance, start), outwards=True), None)


def way_home(graph: PoseGraph, usable: Mask, home: Floats) -> Trajectory:
    """The last moves into a home, from a pose that the usable nodes are linked to.

    They end in the home's own yaw if they can, as that is one which the body can leave again. Otherwise they end in
    another, or failing that, on a node nearby.
    """
    gap = _gap(graph.clearance, home)
    for yaw in (home[2], *(home[2] + _OTHER_YAWS)):
        for way in _ways(graph, usable, posed(position(home), yaw), gap, outwards=False):
            return Trajectory(way.end, backwards(way.moves))
    poses = graph.grid.poses(np.flatnonzero(usable))
    poses = poses[np.argsort(np.abs(position(poses) - position(home)), kind="stable")[:200]]
    parked = graph.links(usable, poses, outwards=False).pose.min(initial=len(poses) - 1)
    return Trajectory(poses[parked], _STILL)


def _gap(clearance: Clearance, pose: Floats) -> float:
    """The full margin, or half of what the body has: beside a wall, its tail closes in as it turns away."""
    still, margin = Trajectory(pose, _STILL), clearance.body.margin
    if clearance.proves(still, margin):
        return margin
    return next(
        (margin * part / 2 for part in (0.8, 0.6, 0.4, 0.2, 0.1) if clearance.proves(still, margin * part)), 0.0
    )


def _way_out(graph: PoseGraph, start: Floats, gap: float) -> tuple[Trajectory, int] | None:
    """The way into the largest part that the body can reach from its start."""
    is_large = graph.sizes > 1
    largest = np.argsort(-graph.sizes, kind="stable")[: np.count_nonzero(is_large)]
    # The largest part is tried by itself, lest a pocket beside the start be taken for the floor.
    for usable in (np.isin(graph.parts, largest[:1]), is_large[graph.parts]):
        for way in _ways(graph, usable, start, gap, outwards=True):
            parts = graph.parts[graph.links(usable, way.end[None], outwards=True, thorough=True).node]
            return way, int(parts[graph.sizes[parts].argmax()])
    return None


def _ways(graph: PoseGraph, usable: Mask, pose: Floats, gap: float, outwards: bool) -> Iterator[Trajectory]:
    """From a pose to those that are linked to the usable nodes, the cheapest first. A way in is given backwards."""
    clearance, body = graph.clearance, graph.clearance.body
    if clearance.fits(pose[None])[0]:
        if len(graph.links(usable, pose[None], outwards).pose):
            yield Trajectory(pose, _STILL)
            return
    elif not clearance.proves(Trajectory(pose, _STILL), gap):
        return
    gears = np.array([1, -1][: 1 + body.reverses]) * (1 if outwards else -1)
    lengths = np.outer(gears, _LENGTHS).reshape(-1, 1) * body.length
    turns = (np.abs(lengths) * _BENDS / max(body.turning_radius, body.width / 2)).clip(-math.pi / 2, math.pi / 2)
    moves = moves_of(lengths, turns).reshape(-1, 1, 2)
    moves = moves[clearance.fits(advance(pose, moves[:, 0]))]
    moves = moves[np.argsort(costs(body, moves if outwards else backwards(moves)), kind="stable")]
    for index in np.unique(graph.links(usable, advance(pose, moves[:, 0]), outwards).pose).tolist():
        if clearance.proves(way := Trajectory(pose, moves[index]), gap):
            yield way

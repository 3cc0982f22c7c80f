"""What a plan leaves behind for each kind of robot, so that traffic can find it further ways."""

from __future__ import annotations

from typing import NamedTuple

from darp_ros.fleet.traffic.home_paths import HomePaths
from darp_ros.fleet.traffic.pose_paths import PosePaths
from darp_ros.fleet.traffic.round_detours import RoundDetours
from darp_ros.fleet.traffic.searching import Detours
from darp_ros.planning.body_planner import BodyPlanner
from darp_ros.planning.covering import Planner
from darp_ros.planning.round_planner import RoundPlanner

Paths = HomePaths | PosePaths


class Ground(NamedTuple):
    """The short ways and the long ways of one robot."""

    detours: Detours
    paths: Paths


def grounds_of(planner: Planner) -> dict[str, Ground]:
    """The ground of each robot of a kind that has been planned for. One that cannot leave its start may have none."""
    if isinstance(planner, RoundPlanner):
        if planner.roadmap is None:
            return {}
        ground = Ground(RoundDetours(planner.roadmap.space), HomePaths(planner.roadmap))
        return {robot.name: ground for robot in planner.robots}
    assert isinstance(planner, BodyPlanner)
    joiners = planner.joiners
    paths = {joiner: PosePaths(joiner) for joiner in set(joiners.values())}
    return {name: Ground(paths[joiner].detours, paths[joiner]) for name, joiner in joiners.items()}

"""Share out a floor that may lie in separate parts: each goes to the robots that stand in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from darp_ros.geometry.graphs import components
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.division.divide import divide
from darp_ros.planning.search.budget import Budget
from darp_ros.planning.search.router import Router
from darp_ros.planning.search.team_arrays import TeamArrays
from darp_ros.planning.space.blocks import group_blocks
from darp_ros.planning.space.roadmap import Roadmap
from darp_ros.planning.tours.build import to_paths
from darp_ros.planning.tours.trim import Trimmer


@dataclass(frozen=True, eq=False)
class Shares:
    """Each robot's local path, and the robot that owns each place of the roadmap, or -1."""

    paths: list[Floats]
    owner: Ints
    perfect: bool


def share_out(roadmap: Roadmap, team: TeamArrays, method: str, trimmer: Trimmer, budget: Budget) -> Shares:
    """Where a part has fewer blocks than robots, those that would do most get one, and the others no work."""
    router = Router(roadmap, float(team.speeds.mean()) / team.turn_rate, budget)
    part = components(roadmap.pairs, len(roadmap.points))
    paths = to_paths(router, np.column_stack([team.starts, team.ends]).tolist())
    owner, perfect = np.full(len(part), -1), True
    for label in np.unique(part[roadmap.needed]):
        blocks = group_blocks(roadmap, part == label, router.metres_per_radian)
        inside = np.flatnonzero(part[team.starts] == label)
        members = np.sort(inside[np.argsort(-team.pace[inside], kind="stable")[: len(blocks)]])
        budget.begin(len(blocks.places) / np.count_nonzero(roadmap.needed))
        division = divide(router, blocks, team[members], method, trimmer)
        for member, path in zip(members, division.paths, strict=True):
            paths[member] = path
        owner[blocks.places] = members[division.owner[blocks.block_of]]
        perfect &= division.perfect and len(members) == len(inside)
    return Shares(trimmer.trim(paths, team), owner, perfect)

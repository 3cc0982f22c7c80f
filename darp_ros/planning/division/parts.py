"""Share out a floor that may lie in separate parts: each goes to the robots that stand in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from darp_ros.geometry.graphs import components
from darp_ros.model.arrays import Floats, Ints
from darp_ros.planning.division.divide import divide
from darp_ros.planning.search.team_arrays import IDLE, TeamArrays
from darp_ros.planning.space.blocks import group_blocks
from darp_ros.planning.tours.build import Tours, to_paths


@dataclass(frozen=True, eq=False)
class Shares:
    """Each robot's local path, and the robot that owns each place of the roadmap, or -1."""

    paths: list[Floats]
    owner: Ints
    perfect: bool


def share_out(tours: Tours, team: TeamArrays, method: str) -> Shares:
    """Where a part has fewer blocks than robots, those that would do most get one, and the others no work."""
    router, roadmap = tours.router, tours.router.roadmap
    part = components(roadmap.pairs, len(roadmap.points))
    paths = to_paths(router, np.column_stack([team.starts, team.ends]).tolist())
    owner, perfect = np.full(len(part), -1), True
    for label in np.unique(part[roadmap.needed]):
        blocks = group_blocks(roadmap, part == label, router.metres_per_radian, team.slowness(roadmap.points))
        inside = np.flatnonzero(part[team.starts] == label)
        if (team.shares[inside] > IDLE).any():
            inside = inside[team.shares[inside] > IDLE]
        members = np.sort(inside[np.argsort(-team.pace[inside], kind="stable")[: len(blocks)]])
        router.budget.begin(len(blocks.places) / np.count_nonzero(roadmap.needed))
        division = divide(tours, blocks, team[members], method)
        reordered = tours.reorder(blocks, division.owner, team[members], division.paths)
        for member, path in zip(members, reordered, strict=True):
            paths[member] = path
        owner[blocks.places] = members[division.owner[blocks.block_of]]
        perfect &= division.perfect and len(members) == len(inside)
    return Shares(tours.polish(paths, team), owner, perfect)

"""Share out a floor that may lie in separate parts: each goes to the robots that stand in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from darp_ros.planning.arrays import Floats, Ints
from darp_ros.planning.blocks import group_blocks
from darp_ros.planning.budget import Budget
from darp_ros.planning.crew import Crew
from darp_ros.planning.division import divide
from darp_ros.planning.graphs import components
from darp_ros.planning.hops import Router
from darp_ros.planning.roadmap import Roadmap
from darp_ros.planning.tours import to_paths
from darp_ros.planning.trim import Trimmer


@dataclass(frozen=True, eq=False)
class Shares:
    """Each robot's local path, and the robot that owns each place of the roadmap, or -1."""

    paths: list[Floats]
    owner: Ints
    perfect: bool


def share_out(roadmap: Roadmap, crew: Crew, method: str, trimmer: Trimmer, budget: Budget) -> Shares:
    """Where a part has fewer blocks than robots, those that would do most get one, and the others no work."""
    router = Router(roadmap, float(crew.speeds.mean()) / crew.turn_rate, budget)
    part = components(roadmap.pairs, len(roadmap.points))
    paths = to_paths(router, np.column_stack([crew.starts, crew.ends]).tolist())
    owner, perfect = np.full(len(part), -1), True
    for label in np.unique(part[roadmap.needed]):
        blocks = group_blocks(roadmap, part == label, router.metres_per_radian)
        inside = np.flatnonzero(part[crew.starts] == label)
        members = np.sort(inside[np.argsort(-crew.pace[inside], kind="stable")[: len(blocks)]])
        budget.begin(len(blocks.places) / np.count_nonzero(roadmap.needed))
        division = divide(router, blocks, crew[members], method, trimmer)
        for member, path in zip(members, division.paths, strict=True):
            paths[member] = path
        owner[blocks.places] = members[division.owner[blocks.block_of]]
        perfect &= division.perfect and len(members) == len(inside)
    return Shares(trimmer.trim(paths, crew), owner, perfect)

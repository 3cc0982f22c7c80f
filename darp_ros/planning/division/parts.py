"""Share out a floor that may lie in separate parts: each goes to the robots that stand in it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from darp_ros.geometry.graphs import components
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.planning.division.divide import Division, divide
from darp_ros.planning.search.team_arrays import IDLE, TeamArrays
from darp_ros.planning.space.blocks import Blocks, group_blocks
from darp_ros.planning.space.sections import FEW_CELLS
from darp_ros.planning.tours.build import Tours, to_paths

# Where whole rooms leave the slowest robot so far over the mean, all but small ones are cut, if that gains enough.
_UNEVEN, _WORTH_A_CUT = 1.04, 1.02
_SMALL_ROOM = 0.1  # of a robot's work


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
        inside = np.flatnonzero(part[team.starts] == label)
        if (team.shares[inside] > IDLE).any():
            inside = inside[team.shares[inside] > IDLE]
        router.budget.begin(np.count_nonzero(roadmap.needed[part == label]) / np.count_nonzero(roadmap.needed))
        blocks, members, division = _divide_part(tours, part == label, team, inside, method)
        reordered = tours.reorder(blocks, division.owner, team[members], division.paths)
        for member, path in zip(members, reordered, strict=True):
            paths[member] = path
        owner[blocks.places] = members[division.owner[blocks.block_of]]
        perfect &= division.perfect and len(members) == len(inside)
    return Shares(tours.polish(paths, team), owner, perfect)


def _divide_part(
    tours: Tours, part: Mask, team: TeamArrays, inside: Ints, method: str
) -> tuple[Blocks, Ints, Division]:
    """The blocks of a part, the robots that get any, and their division. Rooms stay whole unless that is uneven."""
    router, roadmap = tours.router, tours.router.roadmap
    grouped = partial(group_blocks, roadmap, part, router.metres_per_radian, team.slowness(roadmap.points))

    def divided(blocks: Blocks) -> tuple[Blocks, Ints, Division]:
        members = np.sort(inside[np.argsort(-team.pace[inside], kind="stable")[: len(blocks)]])
        return blocks, members, divide(tours, blocks, team[members], method)

    blocks, _, division = whole = divided(grouped())
    if not roadmap.sections.is_whole.any() or division.times.max() <= _UNEVEN * division.times.sum() / len(inside):
        return whole
    finer = grouped(max(_SMALL_ROOM * blocks.weight.sum() / len(inside), FEW_CELLS * roadmap.space.spacing))
    if len(finer) == len(blocks):
        return whole
    cut = divided(finer)
    return cut if cut[2].times.max() * _WORTH_A_CUT < division.times.max() else whole

"""Share out a floor that may lie in separate parts: each goes to the robots that stand in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from darp_ros.geometry.graphs import components
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.methods import Method, is_own
from darp_ros.model.settings import Settings
from darp_ros.planning.division.darp import is_perfect
from darp_ros.planning.division.divide import Division, divide
from darp_ros.planning.methods.round_robots import own_division, own_tour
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


def share_out(tours: Tours, team: TeamArrays, settings: Settings, names: Sequence[str]) -> Shares:
    """The work of the robots with these `names`. A user's own tour is driven as it is, and is not polished."""
    router, roadmap = tours.router, tours.router.roadmap
    part = components(roadmap.pairs, len(roadmap.points))
    paths = to_paths(router, np.column_stack([team.starts, team.ends]).tolist())
    owner, perfect = np.full(len(part), -1), True
    for label in np.unique(part[roadmap.needed]):
        inside = np.flatnonzero(part[team.starts] == label)
        if (team.shares[inside] > IDLE).any():
            inside = inside[team.shares[inside] > IDLE]
        router.budget.begin(np.count_nonzero(roadmap.needed[part == label]) / np.count_nonzero(roadmap.needed))
        if isinstance(settings.division, str) and not is_own(settings.division):
            blocks, members, division = _divide_part(tours, part == label, team, inside, settings.division)
        else:
            blocks, members, division = _divide_by_own(tours, part == label, team, inside, settings.division, names)
        reordered = tours.reorder(blocks, division.owner, team[members], division.paths)
        for member, path in zip(members, reordered, strict=True):
            paths[member] = path
        owner[blocks.places] = members[division.owner[blocks.block_of]]
        perfect &= division.perfect and len(members) == len(inside)
    if not is_own(settings.tour):
        return Shares(tours.polish(paths, team), owner, perfect)
    for robot in np.unique(owner[owner >= 0]).tolist():
        start, end = int(team.starts[robot]), int(team.ends[robot])
        paths[robot] = own_tour(settings.tour, tours, names[robot], owner == robot, start, end)
    return Shares(paths, owner, perfect)


def _divide_by_own(
    tours: Tours, part: Mask, team: TeamArrays, inside: Ints, method: Method, names: Sequence[str]
) -> tuple[Blocks, Ints, Division]:
    """As `_divide_part`, by a user's method. No room is one block: it is for the method to keep rooms whole."""
    router, roadmap = tours.router, tours.router.roadmap
    blocks = group_blocks(roadmap, part, router.metres_per_radian, team.slowness(roadmap.points), 0.0)
    given = own_division(method, roadmap, blocks, team[inside], [names[robot] for robot in inside])
    members, owner = np.unique(inside[given], return_inverse=True)
    busy = team[members]
    paths = list(tours.build(blocks, owner, busy, list(range(len(busy)))).values())
    perfect = is_perfect(blocks, owner, blocks.nearest[busy.starts], busy.pace)
    return blocks, members, Division(owner, paths, busy.times(paths), perfect)


def _divide_part(
    tours: Tours, part: Mask, team: TeamArrays, inside: Ints, method: str
) -> tuple[Blocks, Ints, Division]:
    """The blocks of a part, the robots that get any, and their division. Rooms stay whole unless that is uneven.

    Where a part has fewer blocks than robots, those that would do most get one, and the others no work.
    """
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

"""The units that DARP divides: whole rooms, and blocks of 2 x 2 cells or the connected components of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from darp_ros.geometry.graphs import components, first_of_each, pair_keys, undirected
from darp_ros.geometry.polylines import angle_between, centroids, norm
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Pattern, rotation
from darp_ros.planning.space.lanes import choose_lanes
from darp_ros.planning.space.roadmap import Roadmap

# Blocks that are more than this many blocks apart lie on different patches of work.
FAR = 3
# Of more squares than this, several make one block. The division is then much quicker, and still even.
MOST_BLOCKS = 10_000
# An outpost is a robot's part of a patch, if that is less than this much of all its work.
OUTPOST = 0.2
# What a metre along a lane counts as where regions grow.
IN_LANE = 0.3
# A drone's block is so many cells of one lane. Distance along the lanes counts little, so regions are bands.
LANE_BLOCK, ALONG_LANES = 2, 0.02
# A rover's headland is handed out in squares of so many cells a side, which even out what whole lanes cannot.
HEADLAND_BLOCK = 4


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of one connected part of the floor.

    `places` are the needed places of that part, `block_of` is the block of each, and `square_of` its square of cells
    within that. `nearest` gives the nearest block for every place of the roadmap.
    `weight` estimates the metres that covering a block takes.
    `lanes` are the moves of the roadmap that run in each room's direction. In `growth`, the `graph` on which regions
    grow, those count less, so that borders run along the lanes and cut few.
    """

    places: Ints
    block_of: Ints
    square_of: Ints
    nearest: Ints
    centres: Floats
    weight: Floats
    pairs: Ints
    graph: csr_matrix
    size: float
    lanes: Ints
    growth: csr_matrix

    def __len__(self) -> int:
        return len(self.weight)

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """The blocks beside each block."""
        others, bounds = self.graph.indices.tolist(), self.graph.indptr.tolist()
        return [others[bounds[block] : bounds[block + 1]] for block in range(len(self))]

    def components(self, owner: Ints) -> Ints:
        """A label for each block, the same throughout a connected component of one owner's region."""
        return components(self.pairs[owner[self.pairs[:, 0]] == owner[self.pairs[:, 1]]], len(self))

    def without_outposts(self, owner: Ints) -> Ints:
        """Hand each outpost to the robots that work beside it. Balancing by weight does not see the way there."""
        near = self.graph.copy()
        near.data[near.data > FAR * self.size] = 0
        near.eliminate_zeros()
        patch = connected_components(near, directed=False)[1].astype(int)
        pairing = np.unique(patch * (owner.max() + 1) + owner, return_inverse=True)[1]
        owned = np.bincount(pairing, self.weight)[pairing]
        stays = owned >= OUTPOST * np.bincount(owner, self.weight)[owner]
        stays[first_of_each(owner, -owned)] = True
        source = dijkstra(near, indices=np.flatnonzero(stays), min_only=True, return_predecessors=True)[2]
        return np.where(source >= 0, owner[np.maximum(source, 0)], owner)


def group_blocks(
    roadmap: Roadmap, part: Mask, metres_per_radian: float, slowness: Floats, heaviest: float = math.inf
) -> Blocks:
    """Group the needed places of one `part` of the roadmap. A metre at each place takes `slowness` times as long.

    A room that weighs more than `heaviest` is not kept whole.
    """
    needed = roadmap.needed & part
    places = np.flatnonzero(needed)
    if roadmap.space.floor.pattern is Pattern.ROOMS:
        square, points = _squares(roadmap, needed), roadmap.points
    else:
        column, row = roadmap.cell.T + 1
        square = column // LANE_BLOCK * (row.max() + 1) + row
        if roadmap.space.floor.pattern is Pattern.HEADLAND:
            # A turn in the middle of a lane would show, so a rover's block is a whole lane.
            headland = column // HEADLAND_BLOCK * (row.max() + 1) + row // HEADLAND_BLOCK
            square = np.where(roadmap.is_cell, -1 - roadmap.cell[:, 1], headland)
        points = _with_short_lanes(roadmap)
    a, b = roadmap.pairs.T
    together = roadmap.pairs[needed[a] & needed[b] & (square[a] == square[b])]
    square_of = components(together, len(needed))[places]
    effort = (_effort(roadmap, metres_per_radian) * roadmap.due.sum(axis=0) * slowness)[places]
    room = roadmap.sections.stay[roadmap.section[places]] + 1
    is_whole = roadmap.sections.is_whole[roadmap.section[places]] & (np.bincount(room, effort)[room] <= heaviest)
    side, piece_of = _coarser(roadmap, needed, square_of)
    block_of = np.unique(np.where(is_whole, -room, piece_of), return_inverse=True)[1]
    centres = centroids(points[places], block_of)

    # Blocks are neighbours also across floor that needs no visit.
    distance, _, source = dijkstra(roadmap.graph, indices=places, min_only=True, return_predecessors=True)
    nearest = np.full(len(needed), -1)
    nearest[part] = block_of[np.searchsorted(places, source[part])]
    moves = roadmap.pairs[nearest[a] != nearest[b]]
    detour = distance[moves].sum(axis=1)
    shortest = first_of_each(pair_keys(nearest[moves], len(centres)), detour)
    pairs = nearest[moves[shortest]]
    lengths = np.maximum(norm(centres[pairs[:, 0]] - centres[pairs[:, 1]]), detour[shortest])

    weight = np.bincount(block_of, effort)
    graph = undirected(pairs, lengths, len(centres))
    lanes = pairs[:0] if roadmap.space.is_cell_map else choose_lanes(roadmap, np.where(needed, 0, -1))
    in_lane = np.isin(pair_keys(pairs, len(centres)), pair_keys(nearest[lanes], len(centres)))
    growth = undirected(pairs, lengths * np.where(in_lane, IN_LANE, 1), len(centres))
    size = side * roadmap.space.spacing
    return Blocks(places, block_of, square_of, nearest, centres, weight, pairs, graph, size, lanes, growth)


def _coarser(roadmap: Roadmap, needed: Mask, square_of: Ints) -> tuple[int, Ints]:
    """The cells along the side of a block, and the block of each needed place. Only a large floor has more than 2."""
    side = 2 * math.ceil(math.sqrt(len(np.unique(square_of)) / MOST_BLOCKS))
    if side == 2 or roadmap.space.is_cell_map or roadmap.space.floor.pattern is not Pattern.ROOMS:
        return 2, square_of
    square = _squares(roadmap, needed, side)
    a, b = roadmap.pairs.T
    return side, components(roadmap.pairs[needed[a] & needed[b] & (square[a] == square[b])], len(needed))[needed]


def _with_short_lanes(roadmap: Roadmap) -> Floats:
    """A field's places, with each lawn shrunk along its lanes towards its own middle."""
    section = np.unique(roadmap.section, return_inverse=True)[1]
    angles = roadmap.sections.angles[roadmap.section]
    along = np.column_stack([np.cos(angles), np.sin(angles)])
    from_middle = ((roadmap.points - centroids(roadmap.points, section)[section]) * along).sum(axis=1, keepdims=True)
    return (roadmap.points - (1 - ALONG_LANES) * from_middle * along) @ rotation(roadmap.lattice.angle)


def _squares(roadmap: Roadmap, needed: Mask, side: int = 2) -> Ints:
    """Number the squares of so many cells a side, laid so that in each section as many as possible are whole."""
    counted = needed & roadmap.is_cell
    # A map of cells has one lattice, whatever its rooms.
    section = roadmap.section * (not roadmap.space.is_cell_map)
    choices, wholes = [], []
    for shift in ((0, 0), (1, 0), (0, 1), (1, 1)):
        column, row = ((roadmap.cell + 2 + shift) // side).T
        choices.append(column * (roadmap.cell[:, 1].max() + 4) + row)
        _, firsts, counts = np.unique(choices[-1][counted], return_index=True, return_counts=True)
        wholes.append(np.bincount(section[counted][firsts[counts == side**2]], minlength=len(roadmap.sections)))
    return np.choose(np.argmax(wholes, axis=0)[section], choices)


def _effort(roadmap: Roadmap, metres_per_radian: float) -> Floats:
    """Metres that each place adds to a tour."""
    a, b = roadmap.along_walls.T
    arriving, leaving = np.zeros((2, len(roadmap.points), 2))
    arriving[b] = leaving[a] = roadmap.points[b] - roadmap.points[a]
    along_wall = (norm(arriving) + norm(leaving)) / 2 + metres_per_radian * angle_between(arriving, leaving)
    return np.where(roadmap.is_cell, roadmap.space.spacing, np.maximum(along_wall, roadmap.space.spacing / 100))

"""The places that tours are made of, and the straight moves between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.sparse import csr_matrix, identity
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from darp_ros.geometry.distances import grown_square
from darp_ros.geometry.graphs import components, first_of_each, pair_keys, undirected
from darp_ros.geometry.polylines import norm, subdivide, thin
from darp_ros.model.arrays import Floats, Ints, Mask
from darp_ros.model.floor import Pattern
from darp_ros.planning.space.cells import LEAST_FILL, Cells, Lattice
from darp_ros.planning.space.drivable import Space
from darp_ros.planning.space.sections import Sections, one_section
from darp_ros.planning.space.walls import WallPass

# Places up to this many lane spacings apart are joined: a cell's eight neighbours.
NEIGHBOURHOOD = 1.5


@dataclass(frozen=True, eq=False)
class Roadmap:
    """Places are cells, points of the wall pass, the robots' starts and bends in narrow passages.

    `pairs` and `graph` hold the safe straight moves. `along_walls`, `along_rows` and `along_columns` are the
    moves that sweep floor, and `across_lanes` those of a second or fourth pass. Each place lies in a `section`,
    and `cell` is the (column, row) of that one's lattice under it; no two lattices have any in common. `lattice` is
    the first. `due` has a row for each pass, of the places that some tour must visit. `ends` has each robot's first
    and last place.
    """

    space: Space
    lattice: Lattice
    points: Floats
    cell: Ints
    is_cell: Mask
    sections: Sections
    section: Ints
    due: Mask
    ends: Ints
    pairs: Ints
    graph: csr_matrix
    along_walls: Ints
    along_rows: Ints
    along_columns: Ints
    across_lanes: Ints

    @property
    def needed(self) -> Mask:
        """The places that are due in any pass."""
        return np.asarray(self.due.any(axis=0))


def build_roadmap(
    space: Space,
    reachable: Mask,
    cells: Mapping[int, Cells],
    walls: WallPass,
    todo: Mask | None,
    ends: Floats,
    sections: Sections | None = None,
    crossings: Floats | None = None,
) -> Roadmap:
    """Join the places that see each other, and find ways through the doors that this leaves shut.

    `cells` are those of each of the `sections`. `ends` has each robot's first and last point. With `todo`, only the
    walls beside those pixels need a pass. `crossings` are further points that are only for getting about.
    """
    spacing, first = space.spacing, next(iter(cells.values())).lattice
    sections = sections or one_section(space.floor, first.angle, first.lanes)
    is_needed = np.concatenate([own.needed for own in cells.values()])
    count = len(is_needed)
    wall_points, along_walls = _wall_places(walls, spacing)
    if space.floor.pattern is Pattern.SURVEY:
        along_walls = along_walls[:0]
    elif todo is not None:
        along_walls = along_walls[_is_beside(space, todo, wall_points[along_walls].mean(axis=1))]
    along_walls += count
    given = [*(own.points for own in cells.values()), wall_points, *(() if crossings is None else [crossings])]
    points, end_places = _add_places(np.vstack(given), ends.reshape(-1, 2))
    end_places = end_places.reshape(-1, 2)

    pairs = cKDTree(points, balanced_tree=False).query_pairs(NEIGHBOURHOOD * spacing, output_type="ndarray")
    pairs = np.column_stack(np.divmod(np.sort(pair_keys(pairs, len(points))), len(points)))
    if space.is_cell_map:
        pairs = pairs[norm(points[pairs[:, 0]] - points[pairs[:, 1]]) < 1.001 * spacing]
    pairs = pairs[space.obstacles.clear_pairs(points, pairs, space.clearance)]
    along_walls = along_walls[space.obstacles.clear_pairs(points, along_walls, space.clearance)]
    between_cells = pairs[pairs[:, 1] < count]
    between_cells = between_cells[is_needed[between_cells].all(axis=1)]

    bends, passages = _passages(space, reachable, points, pairs)
    points, pairs = np.vstack([points, bends]), np.vstack([pairs, passages])
    if len(passages):
        pairs = pairs[np.unique(pair_keys(pairs, len(points)), return_index=True)[1]]
    part = components(pairs, len(points))
    # An end that the roadmap does not join to the robot's start gives way to the start.
    end_places[:, 1] = np.where(part[end_places[:, 0]] == part[end_places[:, 1]], end_places[:, 1], end_places[:, 0])
    work = np.pad(is_needed, (0, len(points) - count))
    work[along_walls] = True

    section, cell = _cells_under(points, cells, sections)
    across, up = np.abs(cell[between_cells[:, 0]] - cell[between_cells[:, 1]]).T
    in_row, in_column = (across == 1) & (up == 0), (across == 0) & (up == 1)
    lanes = np.array(sections.lanes)[section[between_cells[:, 0]]]
    return Roadmap(
        space,
        first,
        points,
        cell,
        is_cell=np.arange(len(points)) < count,
        sections=sections,
        section=section,
        due=_due(space, todo, points, sections.passes[section] * (work & np.isin(part, part[end_places[:, 0]]))),
        ends=end_places,
        pairs=pairs,
        graph=undirected(pairs, norm(points[pairs[:, 0]] - points[pairs[:, 1]]), len(points)),
        along_walls=along_walls,
        along_rows=between_cells[in_row & (lanes != "columns")],
        along_columns=between_cells[in_column & (lanes != "rows")],
        across_lanes=between_cells[np.where(lanes == "columns", in_row, in_column)],
    )


def _is_beside(space: Space, pixels: Mask, points: Floats) -> Mask:
    """Whether enough of the pixels lie round each point to be worth a visit."""
    nearby = ndimage.uniform_filter(
        pixels.astype(np.float32), max(round(0.8 * space.spacing / space.floor.resolution), 1)
    )
    return nearby[space.floor.pixels(points)[:2]] > LEAST_FILL * space.thrift


def _cells_under(points: Floats, cells: Mapping[int, Cells], sections: Sections) -> tuple[Ints, Ints]:
    """The section of each place, and its cell. The first places are the cells themselves."""
    section, cell = sections.at(points), np.zeros((len(points), 2), int)
    is_other = np.arange(len(points)) >= sum(len(own.points) for own in cells.values())
    first, offset = 0, 0
    for number, own in cells.items():
        others = is_other & ((section == number) | (len(cells) == 1))
        cell[others] = own.lattice.index(points[others]) + offset
        cell[first : first + len(own.points)] = own.index + offset
        if len(cells) > 1:
            section[first : first + len(own.points)] = number
        first += len(own.points)
        offset += max(len(own.lattice.column_edges), len(own.lattice.row_edges), own.index.max(initial=0)) + 4
    return section, cell


def _due(space: Space, todo: Mask | None, points: Floats, passes: Ints) -> Mask:
    """For each pass, which places it must visit. `passes` has how many each is to get in all."""
    numbers = np.arange(max(passes.max(), 1))[:, None]
    due, rooms = numbers < passes, space.floor.rooms
    if rooms is not None and rooms.passes_done is not None:
        for number in range(len(due) - 1):
            # Floor that is still to do has not had its last pass.
            left = rooms.due(number) if todo is None else rooms.due(number) & todo
            due[number] &= _is_beside(space, left & space.floor.free, points) | (passes == number + 1)
    return due


def _wall_places(walls: WallPass, spacing: float) -> tuple[Floats, Ints]:
    """Points along the wall pass, close enough together for a tour to join or leave it anywhere."""
    points, segment = subdivide(walls.starts, walls.ends, spacing)
    after = np.arange(1, len(points) + 1)
    last = np.searchsorted(segment, np.arange(len(walls.starts)), side="right") - 1
    after[last] = np.searchsorted(segment, walls.after)
    return points, np.column_stack([np.arange(len(points)), after])


def _add_places(points: Floats, extra: Floats) -> tuple[Floats, Ints]:
    """Append the points that are not places yet. Returns all places, and the index of each extra point."""
    places = []
    for point in extra:
        in_line = np.flatnonzero(np.abs(points[:, 0] - point[0]) < 1e-7)
        same = in_line[np.abs(points[in_line, 1] - point[1]) < 1e-7]
        places.append(same[0] if len(same) else len(points))
        if not len(same):
            points = np.vstack([points, point])
    return points, np.array(places, int)


def _passages(space: Space, reachable: Mask, points: Floats, pairs: Ints) -> tuple[Floats, Ints]:
    """New places and moves that join what a robot can drive between, but not in a few straight moves.

    The rim of the drivable floor leads through every door. Each part of it belongs to the nearest place
    that sees it; where two parts meet and their places are far apart on the roadmap, the rim is the way.
    """
    rim_points, rim_pairs = _rim(space, reachable)
    everything = np.vstack([points, rim_points])
    gap, nearest = cKDTree(rim_points, balanced_tree=False).query(
        points, distance_upper_bound=space.spacing + 2 * space.step
    )
    beside = np.flatnonzero(np.isfinite(gap))
    spaced = np.arange(0, len(rim_points), max(round(space.spacing / space.step / 2), 1))
    sights = np.column_stack(
        [
            np.r_[beside, cKDTree(points, balanced_tree=False).query(rim_points[spaced])[1]],
            np.r_[nearest[beside], spaced] + len(points),
        ]
    )
    sights = sights[np.unique(pair_keys(sights, len(everything)), return_index=True)[1]]
    sights = sights[space.obstacles.clear(everything[sights[:, 0]], everything[sights[:, 1]], space.clearance)]
    if not len(sights):
        return np.zeros((0, 2)), np.zeros((0, 2), int)
    links = np.vstack([rim_pairs + len(points), sights])
    graph = undirected(links, norm(everything[links[:, 0]] - everything[links[:, 1]]), len(everything))
    beside = np.unique(sights[:, 0])
    distance, towards, place = dijkstra(graph, indices=beside, min_only=True, return_predecessors=True)

    meetings = links[place[links[:, 0]] != place[links[:, 1]]]
    meetings = meetings[first_of_each(pair_keys(place[meetings], len(points)), distance[meetings].sum(axis=1))]
    near = undirected(pairs, np.ones(len(pairs), np.float32), len(points)) + identity(len(points), np.float32, "csr")
    if len(meetings):
        meetings = meetings[np.asarray(near[place[meetings[:, 0]], place[meetings[:, 1]]]).ravel() == 0]
    within_three_moves = (near[place[meetings[:, 0]]] @ near).multiply(near[place[meetings[:, 1]]]).getnnz(axis=1) > 0
    ways = [_back_to_source(towards, a)[::-1] + _back_to_source(towards, b) for a, b in meetings[~within_three_moves]]
    if not ways:
        return np.zeros((0, 2)), np.zeros((0, 2), int)

    chain = np.concatenate(ways)
    last = np.cumsum([len(way) for way in ways]) - 1
    kept, after = thin(
        everything[chain],
        np.roll(np.arange(len(chain)), -1),
        chain >= len(points),
        space.can_skip,
    )
    bends = np.unique(chain[kept & (chain >= len(points))])
    number = np.where(chain < len(points), chain, len(points) + np.searchsorted(bends, chain))
    kept[last] = False
    return everything[bends], np.column_stack([number[kept], number[after[kept]]])


def _rim(space: Space, reachable: Mask) -> tuple[Floats, Ints]:
    """The outermost reachable nodes, and the pairs of them that are neighbours."""
    width = reachable.shape[1]
    rim = (reachable & grown_square(~reachable, 1)).ravel()
    nodes = np.flatnonzero(rim)
    pairs = [np.column_stack([nodes, nodes + step])[rim[nodes + step]] for step in (1, width)]
    return space.points(*np.divmod(nodes, width)), np.searchsorted(nodes, np.vstack(pairs))


def _back_to_source(towards: Ints, node: int) -> list[int]:
    way = [node]
    while towards[way[-1]] >= 0:
        way.append(towards[way[-1]])
    return way

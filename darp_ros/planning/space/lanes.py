"""Which way the lanes run."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from darp_ros.geometry.graphs import source_side
from darp_ros.model.arrays import Ints
from darp_ros.planning.space.roadmap import Roadmap


def choose_lanes(roadmap: Roadmap, owner: Ints) -> Ints:
    """The moves that make up the fewest lanes through each owner's cells. `owner` is -1 for other places."""
    rows, columns = (within_regions(moves, owner) for moves in (roadmap.along_rows, roadmap.along_columns))
    return np.vstack(fewest_lanes(rows, columns))


def fewest_lanes(rows: Ints, columns: Ints) -> tuple[Ints, Ints]:
    """Of the moves between cells along the rows and along the columns, those that make up the fewest lanes.

    Each cell lies in a row lane or in a column lane, and each move between two cells of its own kind saves a
    lane. That is a minimum cut: neighbours pay for differing, and a cell pays for each neighbour that its
    choice turns away from. So every room and corridor gets the direction that suits it.
    """
    cells, numbered = np.unique(np.vstack([rows, columns]), return_inverse=True)
    if not len(cells):
        return rows, columns
    numbered = numbered.reshape(-1, 2)
    size = len(cells)
    leaning = np.bincount(numbered[: len(rows)].ravel(), minlength=size)
    leaning -= np.bincount(numbered[len(rows) :].ravel(), minlength=size)
    to_rows, to_columns = np.flatnonzero(leaning > 0), np.flatnonzero(leaning < 0)
    tails = np.r_[numbered[:, 0], numbered[:, 1], np.full(len(to_rows), size), to_columns]
    heads = np.r_[numbered[:, 1], numbered[:, 0], to_rows, np.full(len(to_columns), size + 1)]
    capacity = np.r_[np.ones(2 * len(numbered), int), leaning[to_rows], -leaning[to_columns]]
    in_row = source_side(csr_matrix((capacity, (tails, heads)), (size + 2, size + 2)), size, size + 1)[numbered]
    return rows[in_row[: len(rows)].all(axis=1)], columns[~in_row[len(rows) :].any(axis=1)]


def within_regions(moves: Ints, owner: Ints) -> Ints:
    """The moves whose two places have one and the same owner."""
    a, b = owner[moves].T
    return moves[(a == b) & (a >= 0)]

"""A path of several passes. Its third column has the number of the pass that leads to each corner."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from darp_ros.model.arrays import Floats


class Leg(NamedTuple):
    """A stretch of a path that is all of one pass. Each begins where the one before ends."""

    number: int
    path: Floats


def legs_of(path: Floats) -> list[Leg]:
    """The legs of a path, which is one leg of the first pass if it has only two columns."""
    if path.shape[1] == 2:
        return [Leg(0, path)]
    bounds = [0, *(np.flatnonzero(np.diff(path[1:, 2])) + 1).tolist(), len(path) - 1]
    return [Leg(int(path[last, 2]), path[first : last + 1, :2]) for first, last in pairwise(bounds)]


def joined(legs: Sequence[Leg]) -> Floats:
    """The path of these legs."""
    numbered = [np.column_stack([path, np.full(len(path), number)]) for number, path in legs]
    return np.vstack([numbered[0], *(path[1:] for path in numbered[1:])])

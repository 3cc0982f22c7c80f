"""Spans of work that each have a number, such as that of their pass."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.protocol import Span

_SHORTEST = 1e-6  # metres


def marked(spans: Sequence[Span], metres: Floats, marks: Ints) -> tuple[tuple[Span, ...], tuple[int, ...]]:
    """The spans, cut where the mark changes, and the mark of each. Mark k holds from `metres[k]` to `metres[k + 1]`.

    A negative mark is none, and such a stretch goes with the one before.

    >>> marked([(1.0, 5.0)], np.array([0, 2, 3, 6.0]), np.array([7, 7, 9]))
    (((1.0, 3.0), (3.0, 5.0)), (7, 9))
    """
    real = np.flatnonzero((np.diff(metres) > _SHORTEST) & (marks >= 0))
    changes = real[np.diff(marks[real], prepend=-1) != 0]
    begins, numbers = metres[changes[1:]], marks[changes].tolist() or [0]
    cut: list[Span] = []
    found: list[int] = []
    for first, last in spans:
        low = int(begins.searchsorted(first + _SHORTEST))
        bounds = [first, *begins[low : begins.searchsorted(last - _SHORTEST)].tolist(), last]
        cut += pairwise(bounds)
        found += numbers[low : low + len(bounds) - 1]
    return tuple(cut), tuple(found)

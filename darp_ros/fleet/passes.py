"""Counting the passes over floor that is to be covered more than once."""

from __future__ import annotations

import numpy as np

from darp_ros.geometry.grids import Window
from darp_ros.model.arrays import Ints, Mask


class Passes:
    """How many passes each pixel of one floor has `had`, and whether it is `done`.

    Lanes overlap, so the times that a tool has come by say nothing. Each pass of a plan has a number instead, and each
    number counts once.
    """

    def __init__(self, asked: Ints, had: Ints) -> None:
        self.had = had
        self.done: Mask = had >= asked
        self._asked = asked
        self._at_first = had.copy()
        self.renumber()

    @property
    def repeats(self) -> Ints:
        """The passes after a pixel's first that have been counted here."""
        return np.maximum(self.had, 1) - np.maximum(self._at_first, 1)

    def renumber(self) -> None:
        """Go over to the numbers of a new plan, which go on from what each pixel has had."""
        self._numbers: Ints = (np.uint8(1) << self.had) - np.uint8(1)  # a bit for each that has counted

    def count(self, window: Window, under: Mask, number: int | None) -> tuple[Mask, Mask]:
        """Take a stroke of the pass of that number, or with None of all.

        Returns the pixels for which it counts, and those that it ends.
        """
        counts = under & ~self.done[window]
        if number is None:
            self.had[window][counts] = self._asked[window][counts]
        else:
            bit = np.uint8(1 << number)
            counts &= self._numbers[window] & bit == 0
            self._numbers[window] |= counts * bit
            self.had[window] += counts
        ends = counts & (self.had[window] >= self._asked[window])
        self.done[window] |= ends
        return counts, ends

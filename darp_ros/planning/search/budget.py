"""Searches are bounded by work and not by the clock, so that a busy machine finds the same plan."""

from __future__ import annotations

from collections.abc import Callable

# A unit of work is about one place toured, or one step of a search: some microseconds.
WORK = 180_000
REPORT_EVERY = 5_000


class Budget:
    """The work allowed for one part of the floor after another. It reports progress as it goes.

    With no `effort` at all, only what must be done is done.
    """

    def __init__(self, report: Callable[[float], None], effort: float = 1.0) -> None:
        self._report, self._total = report, effort * WORK
        self.effort = effort
        self.allows_search = effort > 0
        self._done, self._portion = 0.0, 0.0
        self.work, self._reported = 0, 0

    def begin(self, portion: float) -> None:
        """Start on a part that gets this fraction of all the work."""
        self._done, self._portion = self._done + self._portion, portion
        self.work = self._reported = 0

    @property
    def spent(self) -> float:
        """The part of the present allowance that is used. What must be done is done, so this can pass 1."""
        return self.work / max(self._total * self._portion, 1)

    def spend(self, work: int) -> None:
        """Count some work."""
        self.work += work
        if self.work > self._reported + REPORT_EVERY:
            self._reported = self.work
            self.report(self.work / (self.work + max(self._total * self._portion, 1) / 3))

    def report(self, done: float) -> None:
        """Tell how much of the present part is done."""
        self._report(float(self._done + self._portion * done))

"""When the simulator's clock may take its next step. Times are wall-clock seconds."""

from __future__ import annotations

from collections.abc import Sequence

# A node that has said nothing for so long is taken for dead, until it speaks again.
PATIENCE = 5.0


class Pacing:
    """The gate before each step. It waits for every node, so that a mission is the same on a busy machine."""

    def __init__(self, step: float, real_time_factor: float, now: float) -> None:
        self._step, self._factor = step, real_time_factor
        self._heard_at: dict[str, float] = {}
        self._done: set[str] = set()
        self._stepped_at = now

    def hear(self, name: str, done: bool, now: float) -> None:
        """Note that a node lives, and whether it has finished the present step."""
        self._heard_at[name] = now
        if done:
            self._done.add(name)

    def may_step(self, awaited: Sequence[str], now: float) -> bool:
        """Whether to step now; a yes counts as the step. A node that has never spoken is waited for without end."""
        missing = [name for name in awaited if name not in self._done]
        if any(now - self._heard_at.get(name, now) < PATIENCE for name in missing):
            return False
        # A dead node gets real time in which to come back.
        factor = min(self._factor or 1, 1) if missing else self._factor
        period = self._step / factor if factor else 0.0
        if now < self._stepped_at + period:
            return False
        self._stepped_at = max(self._stepped_at + period, now - period)
        self._done.clear()
        return True

"""When to plan, and which result counts. No ROS."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Generic, TypeVar

from darp_ros.nodes.snapshot import Snapshot
from darp_ros.nodes.worker import Worker
from darp_ros.planning.pipeline import Progress

Result = TypeVar("Result")

_SAME_PLACE = 0.01  # metres within which a request shares the plan that is being made
_WORTH_A_RETRY = 0.05  # metres that a robot must move before a failed plan is tried again


class Replanner(Generic[Result]):
    """Keeps a plan up to date with its inputs, running `job(snapshot, progress)` in the background."""

    def __init__(self, job: Callable[[Snapshot, Progress], Result]) -> None:
        self.failure: BaseException | None = None  # why the last attempt at the present task failed
        self.restarts = 0  # plans abandoned in a row
        self._job = job
        self._worker = Worker()
        self._running: Future[Result] | None = None
        self._now: Snapshot | None = None
        self._tried: Snapshot | None = None
        self._planned: Snapshot | None = None

    @property
    def progress(self) -> tuple[str, float] | None:
        """The stage and the part done, or None when no plan is being made."""
        return self._worker.progress if self._running else None

    @property
    def up_to_date(self) -> bool:
        """Whether the last result is for the inputs as they were last given, and no newer one is being made."""
        return self._running is None and self._now is not None and self._now.same_task(self._planned)

    def update(self, now: Snapshot | None, *, requested: bool = False) -> Result | None:
        """Take the inputs as they are now, None if some are missing. Return a new result that fits them, once.

        A changed task starts a plan; a robot that merely moves does so only if `requested`.
        """
        interrupted, self._now = self._running is not None, now
        if now is None or not now.same_task(self._tried):
            self._forget()
        if now is not None and self._is_due(now, requested, interrupted):
            self.restarts = self.restarts + 1 if interrupted else 0
            self._tried = now
            self._running = self._worker.submit(partial(self._job, now))
        elif self._running and self._running.done():
            finished, self._running = self._running, None
            self.failure = finished.exception()
            if self.failure is None:
                self._planned = self._tried
                return finished.result()
        return None

    def forget(self) -> None:
        """Let the next update plan afresh."""
        self._forget()
        self._planned = None

    def close(self) -> None:
        """Abandon the plan that is being made, and end the thread."""
        self._worker.close()

    def _is_due(self, now: Snapshot, requested: bool, interrupted: bool) -> bool:
        if self._tried is None:
            return requested or interrupted or not now.same_task(self._planned)
        if self._running:
            return requested and now.moved(self._tried) > _SAME_PLACE
        # A localiser that starts out inside a wall soon corrects itself.
        return requested or (not now.same_task(self._planned) and now.moved(self._tried) > _WORTH_A_RETRY)

    def _forget(self) -> None:
        self._worker.abandon()
        self._running = self._tried = self.failure = None

"""When to plan, and which result counts."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

from darp_ros.fleet.rest_of_job import RestOfJob
from darp_ros.geometry.polylines import wrap
from darp_ros.model.job import Job, Progress
from darp_ros.model.robot import own_settings

Result = TypeVar("Result")

_SAME_PLACE = 0.01  # metres within which a request shares the plan that is being made
_WORTH_A_RETRY = 0.05  # metres that a robot must move before a failed plan is tried again


class Executor(Protocol):
    """What runs the planning: a Worker, or a rehearsal's stand-in."""

    progress: tuple[str, float]

    def submit(self, task: Callable[[Progress], Any]) -> Future[Any]:
        """Run `task(progress)` in place of every earlier task."""

    def abandon(self) -> None:
        """Drop the task."""

    def close(self) -> None:
        """Drop the task, for good."""


class Replanner(Generic[Result]):
    """What keeps a plan up to date with its job, by having a worker run `solve(job, progress)`."""

    def __init__(self, solve: Callable[[Job, Progress], Result], worker: Executor) -> None:
        self.failure: BaseException | None = None  # why the last attempt at the present task failed
        self.restarts = 0  # plans abandoned in a row
        self._solve = solve
        self._worker = worker
        self._running: Future[Result] | None = None
        self._now: Job | None = None
        self._tried: Job | None = None
        self._planned: Job | None = None

    @property
    def progress(self) -> tuple[str, float] | None:
        """The stage and the part done, or None when no plan is being made."""
        return self._worker.progress if self._running else None

    @property
    def up_to_date(self) -> bool:
        """Whether the last result is for the inputs as they were last given, and no newer one is being made."""
        return self._running is None and self._now is not None and is_same_task(self._now, self._planned)

    def update(self, now: Job | None, *, requested: bool = False) -> Result | None:
        """Take the inputs as they are now, None if some are missing. Return a new result that fits them, once.

        A changed task starts a plan; a robot that merely moves does so only if `requested`.
        """
        interrupted = self._running is not None
        self._now = now
        if now is None or not is_same_task(now, self._tried):
            self._forget()
        if now is not None and self._is_due(now, requested, interrupted):
            self.restarts = self.restarts + 1 if interrupted else 0
            self._tried = now
            self._running = self._worker.submit(partial(self._solve, now))
        elif self._running and self._running.done():
            finished = self._running
            self._running = None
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

    def _is_due(self, now: Job, requested: bool, interrupted: bool) -> bool:
        """Whether to begin a plan. Requests share one that is being made, so that many callers cannot starve it."""
        if self._tried is None:
            return requested or interrupted or not is_same_task(now, self._planned)
        if self._running:
            return requested and moved(now, self._tried) > _SAME_PLACE
        # A localiser that starts out inside a wall soon corrects itself.
        return requested or (not is_same_task(now, self._planned) and moved(now, self._tried) > _WORTH_A_RETRY)

    def _forget(self) -> None:
        self._worker.abandon()
        self._running = None
        self._tried = None
        self.failure = None


def is_same_task(a: Job, b: Job | None) -> bool:
    """Whether two jobs differ in nothing but the robots' poses. Floors and what is to do count by identity."""
    if b is None or a.floor is not b.floor or _to_do(a) is not _to_do(b):
        return False
    return a.settings == b.settings and _team(a) == _team(b)


def _to_do(job: Job) -> object:
    """What tells the floor that is to be covered, if that is not all of it."""
    return job.coverage if isinstance(job, RestOfJob) and job.coverage else job.todo


def _team(job: Job) -> list[object]:
    """The robots without their poses. A start that is only assumed is part of the task."""
    return [one if one.name in job.unlocated else (one.name, one.share, own_settings(one)) for one in job.robots]


def moved(a: Job, b: Job) -> float:
    """Metres that any robot has moved. The ends of a body that is not round move when it turns."""
    metres = []
    for one, other in zip(a.robots, b.robots, strict=True):
        own = one.settings_in(a.settings)
        metres.append(
            math.dist(one.start, other.start) + abs(wrap(one.yaw - other.yaw)) * own.reach * (not own.is_round)
        )
    return max(metres)

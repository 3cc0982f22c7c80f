"""One background thread that works on the newest task only."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

from darp_ros.model.job import Progress

Result = TypeVar("Result")


class Abandoned(Exception):
    """Raised in a task, by its progress callback, once nobody wants its result."""


class Worker:
    """A thread that runs one task at a time. Its methods belong to one caller, which polls what `submit` returns."""

    def __init__(self) -> None:
        self.progress = ("starting", 0.0)  # the newest task's stage, and the part of it that is done
        self._wanted: Future[Any] | None = None
        self._tasks: SimpleQueue[tuple[Callable[[Progress], Any], Future[Any]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="worker", daemon=True)
        self._thread.start()

    def submit(self, task: Callable[[Progress], Result]) -> Future[Result]:
        """Run `task(progress)` in place of every earlier task."""
        future: Future[Result] = Future()
        self._wanted = future
        self.progress = ("starting", 0.0)
        self._tasks.put((task, future))
        return future

    def abandon(self) -> None:
        """End the running task when it next reports progress, and start none that waits."""
        self._wanted = None

    def close(self, patience: float = 1.0) -> None:
        """Abandon all work, and give the thread `patience` seconds to end."""
        self.abandon()
        self._tasks.put(None)
        self._thread.join(patience)

    def _work(self) -> None:
        for task, future in iter(self._tasks.get, None):
            self._run(task, future)

    def _run(self, task: Callable[[Progress], Result], future: Future[Result]) -> None:
        def report(stage: str, done: float) -> None:
            if future is not self._wanted:
                raise Abandoned
            self.progress = (stage, done)

        try:
            report("starting", 0.0)
            future.set_result(task(report))
        except Exception as error:
            future.set_exception(error)

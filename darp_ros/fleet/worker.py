"""One background thread that works on the newest job only. No ROS."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

from darp_ros.planning.pipeline import Progress

Result = TypeVar("Result")


class Abandoned(Exception):
    """Raised in a job, by its progress callback, once nobody wants its result."""


class Worker:
    """Runs one job at a time. Its methods belong to one thread, which polls the future that `submit` returns."""

    def __init__(self) -> None:
        self.progress = ("starting", 0.0)  # the newest job's stage, and the part of it that is done
        self._wanted: Future[Any] | None = None
        self._jobs: SimpleQueue[tuple[Callable[[Progress], Any], Future[Any]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="worker", daemon=True)
        self._thread.start()

    def submit(self, job: Callable[[Progress], Result]) -> Future[Result]:
        """Run `job(progress)` in place of every earlier job."""
        future: Future[Result] = Future()
        self._wanted = future
        self.progress = ("starting", 0.0)
        self._jobs.put((job, future))
        return future

    def abandon(self) -> None:
        """End the running job when it next reports progress, and start none that waits."""
        self._wanted = None

    def close(self, patience: float = 1.0) -> None:
        """Abandon all work, and give the thread `patience` seconds to end."""
        self.abandon()
        self._jobs.put(None)
        self._thread.join(patience)

    def _work(self) -> None:
        for job, future in iter(self._jobs.get, None):
            self._run(job, future)

    def _run(self, job: Callable[[Progress], Result], future: Future[Result]) -> None:
        def report(stage: str, done: float) -> None:
            if future is not self._wanted:
                raise Abandoned
            self.progress = (stage, done)

        try:
            report("starting", 0.0)
            future.set_result(job(report))
        except Exception as error:
            future.set_exception(error)

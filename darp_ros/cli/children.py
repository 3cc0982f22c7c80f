"""Nodes as child processes that cannot outlive the command."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from darp_ros.launching.programs import Program
from darp_ros.model.errors import DarpError

_PR_SET_PDEATHSIG = 1


class Children:
    """This package's programs as running processes, with their output in files under `folder`."""

    def __init__(self, programs: Sequence[Program], folder: Path) -> None:
        self._programs, self._folder = programs, folder
        self._processes: list[subprocess.Popen[bytes]] = []

    def __enter__(self) -> Children:
        # Many small processes gain nothing from a pool of threads each.
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
        for number, program in enumerate(self._programs):
            with self._log(number).open("wb") as log:
                self._processes.append(
                    subprocess.Popen(
                        program.command,
                        stdin=subprocess.DEVNULL,
                        stdout=log,
                        stderr=log,
                        env=environment,
                        preexec_fn=_end_with_parent,
                    )
                )
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def check(self) -> None:
        """Raise a DarpError with its last words if a child has ended."""
        for number, process in enumerate(self._processes):
            if process.poll() is not None:
                last_words = "\n".join(self._log(number).read_text(errors="replace").splitlines()[-15:])
                raise DarpError(
                    f"{self._programs[number].executable} ended with status {process.returncode}\n{last_words}"
                )

    def _log(self, number: int) -> Path:
        return self._folder / f"node{number}.log"


def _end_with_parent() -> None:
    """Ask Linux for a signal when the parent dies, which covers even kill -9."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)

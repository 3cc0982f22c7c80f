"""A folder that one process holds, and whose files change all together or not at all."""

from __future__ import annotations

import fcntl
import os
import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from darp_ros.model.errors import DarpError

# A change is written to the first. To give that the second name is the one step by which the change counts.
_DRAFTS, _AGREED = ".saving", ".saved"
_LAST_HOLDER_ENDS_WITHIN = 1.0  # seconds


class HeldFolder:
    """The lock is the kernel's, on the folder itself: it ends with its process, and no copy of the folder has it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise DarpError(f"cannot open {path}: {error.strerror}") from None
        try:
            self._lock()
            self._tidy()
        except OSError as error:
            self.close()
            in_use = isinstance(error, BlockingIOError)
            reason = "it is in use by another console or planner; end that first" if in_use else error.strerror
            raise DarpError(f"cannot open the site {path}: {reason}") from None

    @staticmethod
    def has(path: Path, name: str) -> bool:
        """Whether a folder has this file, or will have once it is next held."""
        return os.path.exists(path / _AGREED / name) or os.path.exists(path / name)

    def write(self, files: Mapping[str, bytes]) -> None:
        """Put these files in place. After a DarpError none has changed."""
        drafts = self.path / _DRAFTS
        try:
            self._tidy()
            drafts.mkdir()
            for name, contents in files.items():
                _write(drafts / name, contents, self.path / name)
            _sync(drafts)
            drafts.rename(self.path / _AGREED)
        except OSError as error:
            shutil.rmtree(drafts, ignore_errors=True)
            raise DarpError(f"nothing was changed, as {self.path} cannot be written: {error.strerror}") from None
        with suppress(OSError):  # the change counts, and whoever next opens or writes the folder finishes it
            self._tidy()

    def close(self) -> None:
        """Let go of the folder."""
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1

    def _lock(self) -> None:
        deadline = time.monotonic() + _LAST_HOLDER_ENDS_WITHIN
        while True:
            try:
                return fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise
            time.sleep(0.05)

    def _tidy(self) -> None:
        """Finish a change that counts, and drop one that does not."""
        if (self.path / _DRAFTS).exists():
            shutil.rmtree(self.path / _DRAFTS)
        agreed = self.path / _AGREED
        if agreed.exists():
            os.fsync(self._descriptor)
            for draft in agreed.iterdir():
                draft.replace(self.path / draft.name)
            os.fsync(self._descriptor)
            agreed.rmdir()


def holds_nothing(path: Path) -> bool:
    """Whether a folder is empty, but for hidden files and what a new disk has."""
    return all(entry.name.startswith(".") or entry.name == "lost+found" for entry in path.iterdir())


def _write(path: Path, contents: bytes, replaced: Path) -> None:
    with path.open("xb") as file:
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())
    if replaced.exists():
        shutil.copymode(replaced, path)


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

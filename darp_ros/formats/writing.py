"""Writing files whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from darp_ros.model.errors import DarpError, InputError


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Raise InputError for an output that cannot be written, is an input, or is named twice.

    This touches no file, so it can be called before long work.
    """
    taken = {_identity(path): "it is one of the inputs" for path in inputs}
    for path in outputs:
        try:
            problem = _obstacle(path) or taken.get(_identity(path))
        except OSError as error:
            problem = error.strerror
        if problem:
            raise InputError(f"cannot write {path}: {problem}")
        if not _is_stream(path):
            taken[_identity(path)] = "it is named for two outputs"


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file to a draft beside it, and put the drafts in place only once all are complete."""
    check_outputs(contents)
    drafts: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            if _is_stream(path):
                path.write_bytes(data)
                continue
            drafts[path] = path.resolve().with_name(f".darp-{os.urandom(8).hex()}.tmp")
            with drafts[path].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise DarpError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _obstacle(path: Path) -> str | None:
    try:
        path.stat()
    except FileNotFoundError:
        pass
    else:
        if path.is_dir():
            return "it is a folder"
        if not os.access(path, os.W_OK):
            return "it is read-only"
        if _is_stream(path):
            return None
    folder = path.resolve().parent
    if not folder.is_dir():
        return f"there is no folder {folder}"
    return None if os.access(folder, os.W_OK | os.X_OK) else f"the folder {folder} is read-only"


def _is_stream(path: Path) -> bool:
    """A pipe or a device such as /dev/null must be written to, not replaced."""
    return path.exists() and not path.is_file()


def _identity(path: Path) -> object:
    """Equal for two names of one file, through links too."""
    if not path.exists():
        return path.resolve()
    status = path.stat()
    return status.st_dev, status.st_ino

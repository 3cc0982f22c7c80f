"""Unpacking the wanted files of a KMZ or a zip archive, in memory and within a limit."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Callable

from darp_ros.model.errors import InputError

MAX_FILES = 1_000


def unpack(data: bytes, is_wanted: Callable[[str], bool], most: int, kind: str) -> dict[str, bytes]:
    """The files by their names, `most` bytes in all. The sizes in their headers are not trusted."""
    files, left = {}, most
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if is_wanted(entry.filename.lower())]
            entries = [entry for entry in entries if not entry.filename.startswith("__MACOSX/")]
            if len(entries) > MAX_FILES:
                raise InputError(f"the archive holds {len(entries)} files with shapes, and may hold {MAX_FILES:,}")
            for entry in entries:
                # Only these two methods unpack no more than is asked for.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise InputError(f"a {kind} must be packed with deflate; unpack it and give the file in it")
                with archive.open(entry) as file:
                    contents = file.read(left + 1)
                if (left := left - len(contents)) < 0:
                    raise InputError(f"it unpacks to more than the limit of {most:,} bytes")
                files[entry.filename.replace("\\", "/")] = contents
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"this is not a readable {kind} archive: {error}") from None
    return files

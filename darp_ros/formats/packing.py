"""Files that travel inside a team file, under its key `files`: each compressed with zlib, and written in Base64."""

from __future__ import annotations

import atexit
import base64
import re
import shutil
import tempfile
import zlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from darp_ros.formats.values import as_text
from darp_ros.formats.writing import write_files
from darp_ros.model.errors import InputError

MOST_BYTES = 200_000_000  # of all files together, once they are unpacked


def packed(files: Mapping[str, bytes]) -> dict[str, str]:
    """The value of the key."""
    return {name: base64.b64encode(zlib.compress(contents, 9)).decode() for name, contents in files.items()}


def unpacked(value: object) -> dict[str, Path]:
    """The path of each file of the key's value, in a folder that lasts until Python exits."""
    if not isinstance(value, dict):
        raise InputError("files must give the packed contents of each file, as the console writes them")
    folder = _folder_of(tuple((checked_file_name(name), as_text(name, text)) for name, text in value.items()))
    return {name: folder / name for name in value}


def checked_file_name(name: object) -> str:
    """The name of a file that comes from elsewhere, which must not lead out of the folder that it is put in."""
    if not isinstance(name, str) or not re.fullmatch(r"[^./\\][^/\\]{0,99}", name) or not name.isprintable():
        raise InputError(f"{str(name)[:100]!r} cannot name a file: give its name alone, in up to 100 characters")
    return name


@cache
def _folder_of(texts: tuple[tuple[str, str], ...]) -> Path:
    files: dict[str, bytes] = {}
    for name, text in texts:
        files[name] = _contents(name, text, MOST_BYTES - sum(map(len, files.values())))
    folder = Path(tempfile.mkdtemp(prefix="darp-team-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    write_files({folder / name: contents for name, contents in files.items()})
    return folder


def _contents(name: str, text: str, most: int) -> bytes:
    stream = zlib.decompressobj()
    try:
        contents = stream.decompress(base64.b64decode(text), most + 1)
    except (ValueError, zlib.error):
        contents = b""
    if len(contents) > most:
        raise InputError(f"its files take more than the limit of {MOST_BYTES:,} bytes")
    if not stream.eof:
        raise InputError(f"the packed file {name} is damaged or cut short; download the team file again")
    return contents

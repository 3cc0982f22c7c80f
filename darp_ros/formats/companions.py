"""Fields that are several files: a shapefile, and ISOXML task data with the files that it refers to."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path

from darp_ros.formats.reading import MAX_FIELD_BYTES, read_bytes
from darp_ros.model.errors import InputError, about

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_EXTERNAL = re.compile(r"[a-z]{3}\d{5}\.xml", re.IGNORECASE)
_NO_GROUND = ("tlg", "dvc")  # logs and machines, which are many or large


def is_task_data_part(name: str) -> bool:
    """Whether task data may keep some of its ground in a file of this name."""
    return bool(_EXTERNAL.fullmatch(name)) and not name.lower().startswith(_NO_GROUND)


def companions(path: Path) -> list[Path]:
    """The files beside this one that belong to it."""
    suffix = path.suffix.lower()
    if suffix not in (".shp", ".xml"):
        return []
    try:
        others = sorted(other for other in path.parent.iterdir() if other.name != path.name)
    except (OSError, ValueError):
        return []  # the reader then names what is missing
    if suffix == ".xml":
        return [other for other in others if is_task_data_part(other.name)]
    namesakes = (other for other in others if other.stem.lower() == path.stem.lower())
    return [other for other in namesakes if other.suffix.lower() in SHAPEFILE_PARTS[1:]]


def with_companions(path: Path) -> dict[str, bytes]:
    """The contents of a field's file and of those that belong to it, by their names."""
    files = {path.name: read_bytes(path, MAX_FIELD_BYTES)}
    for other in companions(path):
        if other.is_file() and other.stat().st_size:
            with about(other.name):
                files[other.name] = read_bytes(other, MAX_FIELD_BYTES)
        if sum(map(len, files.values())) > MAX_FIELD_BYTES:
            raise InputError(f"its files together are larger than the limit of {MAX_FIELD_BYTES:,} bytes")
    return files


def zipped(path: Path) -> bytes:
    """All of such a field as one archive, which is the same for the same files."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, contents in with_companions(path).items():
            archive.writestr(zipfile.ZipInfo(name), contents, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()

"""Telling a team file from a map or a field, where a command takes any of them."""

from __future__ import annotations

import re
from pathlib import Path

from darp_ros.formats.reading import is_field_file, read_text
from darp_ros.formats.team import MAX_BYTES_WITH_FILES
from darp_ros.formats.yaml_file import read_yaml
from darp_ros.model.errors import InputError

_ROBOTS = re.compile(r"""\brobots?["']?\s*:""", re.IGNORECASE)


def is_team_file(path: Path) -> bool:
    """Whether a file that may also be a map or a field lists robots. A pipe is not looked into, as that empties it."""
    if not path.is_file() or (is_field_file(path) and path.suffix.lower() != ".json"):
        return False
    try:
        text = read_text(path, MAX_BYTES_WITH_FILES)
        keys = {key.lower() for key in read_yaml(path, most=MAX_BYTES_WITH_FILES)} if _ROBOTS.search(text) else set()
    except InputError:
        return False  # the reader of maps or fields then names the fault
    return bool(keys & {"robots", "robot"}) and not keys & {"image", "type"}

"""The file site.yaml, which makes a folder a site."""

from __future__ import annotations

import unicodedata
from dataclasses import asdict, dataclass
from pathlib import Path

from darp_ros.formats.values import as_text, check_format, check_keys
from darp_ros.formats.yaml_file import encode_yaml, read_yaml
from darp_ros.model.errors import InputError, about
from darp_ros.model.rooms import LONGEST_NAME

FORMAT = 1


@dataclass(frozen=True)
class SiteFile:
    """What the file says. With no `time_zone`, the computer's holds.

    `made_from` is a checksum of the map and the team with which the site was begun.
    """

    name: str
    time_zone: str = ""
    made_from: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("a site needs a name")
        object.__setattr__(self, "name", " ".join(self.name.split()))
        if len(self.name) > LONGEST_NAME or not _is_text(self.name):
            raise InputError(f"a site's name is one line of text, of up to {LONGEST_NAME} characters")


def load_site_file(path: Path) -> SiteFile:
    """Raises an InputError that names the file and the cause."""
    with about(path):
        entries = read_yaml(path, text_keys=["name"])
        check_format(entries, FORMAT)
        check_keys(entries, ["format", "name", "time_zone", "made_from"])
        given = {key: as_text(key, entries[key]) for key in ("time_zone", "made_from") if entries.get(key)}
        return SiteFile(as_text("name", entries.get("name")), **given)


def encode_site_file(site: SiteFile) -> bytes:
    """The contents of the file."""
    return encode_yaml({"format": FORMAT} | {key: value for key, value in asdict(site).items() if value}, flow=False)


def _is_text(name: str) -> bool:
    return not any(unicodedata.category(character) in ("Cc", "Cs") for character in name)

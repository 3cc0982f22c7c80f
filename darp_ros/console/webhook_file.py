"""The file alerts.yaml, which has the webhook's address."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from darp_ros.formats.values import check_format, check_keys
from darp_ros.formats.writing import write_files
from darp_ros.formats.yaml_file import encode_yaml, read_yaml
from darp_ros.model.errors import InputError, about

FORMAT = 1
_LONGEST = 2000


def checked_address(address: object) -> str:
    """The address of a receiver, or "" for none. It may be a secret, so no error repeats it."""
    if not isinstance(address, str):
        raise InputError('webhook must be an address, or "" for none')
    address = address.strip()
    if address and not _is_address(address):
        raise InputError(f"webhook must be an http:// or https:// address, of up to {_LONGEST:,} characters")
    return address


def load_address(path: Path) -> str:
    """The address in the file, or "" if there is no file."""
    if not path.exists():
        return ""
    with about(path):
        entries = read_yaml(path)
        check_format(entries, FORMAT)
        check_keys(entries, ["format", "webhook"])
        return checked_address(entries.get("webhook") or "")


def save_address(path: Path, address: str) -> None:
    """Write the file, for its owner's eyes alone."""
    write_files({path: encode_yaml({"format": FORMAT, "webhook": address}, flow=False)})
    with suppress(OSError):  # the file system may know no owners
        path.chmod(0o600)


def _is_address(text: str) -> bool:
    if len(text) > _LONGEST or not text.isprintable() or " " in text:
        return False
    try:
        parts = urlsplit(text)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False

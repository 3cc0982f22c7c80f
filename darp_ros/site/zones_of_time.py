"""Time zones by their names, and that of this computer."""

from __future__ import annotations

import os
from contextlib import suppress
from datetime import datetime, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from darp_ros.formats.values import nearest
from darp_ros.model.errors import InputError

_LOCAL_FILE = "/etc/localtime"


def zone_named(name: str) -> tzinfo:
    """The zone of a name such as Europe/Berlin, or with none that of this computer."""
    if not name:
        return local_zone()
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {zone.lower(): zone for zone in available_timezones()}
        match = nearest(name[:100], known)
        hint = f"did you mean {known[match]}?" if match else "write it as Europe/Berlin or America/New_York"
        raise InputError(f"there is no time zone named {name[:100]!r}; {hint}") from None


def local_zone_name() -> str:
    """The name of this computer's zone, or "" if it has none that another computer would know."""
    setting = os.environ.get("TZ", "").removeprefix(":") or _LOCAL_FILE
    name = (os.path.realpath(setting) if os.path.isabs(setting) else setting).rpartition("zoneinfo/")[2]
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name).key
    return ""


def local_zone() -> tzinfo:
    """This computer's zone, with its summer time if that is known."""
    if name := local_zone_name():
        return ZoneInfo(name)
    if "TZ" not in os.environ:
        with suppress(OSError, ValueError), open(_LOCAL_FILE, "rb") as file:
            return ZoneInfo.from_file(file, key="local time")
    zone = datetime.now().astimezone().tzinfo
    assert zone is not None
    return zone

"""The folder that keeps a site: its map, team, rooms and jobs as plain files, and a place for its history."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from darp_ros.formats.gathering import NOWHERE, Gathering
from darp_ros.formats.jobs import encode_jobs, jobs_in, jobs_text, load_jobs
from darp_ros.formats.maps import load_map
from darp_ros.formats.room_laying import given_rooms
from darp_ros.formats.rooms import AUTO, encode_rooms, is_rooms_file, load_rooms, rooms_in, rooms_text
from darp_ros.formats.site_file import SiteFile, encode_site_file, load_site_file
from darp_ros.formats.team import Team, encode_team, load_team
from darp_ros.formats.yaml_file import MAX_BYTES
from darp_ros.model.errors import DarpError, InputError, about
from darp_ros.model.rooms import LONGEST_NAME, Rooms
from darp_ros.site.holding import HeldFolder, holds_nothing
from darp_ros.site.zones_of_time import local_zone_name, zone_named

_SITE, _TEAM, _ROOMS, _JOBS = "site.yaml", "team.yaml", "rooms.yaml", "jobs.yaml"
_HISTORY, _ALERTS = "history.sqlite", "alerts.yaml"
_REAL_STATE, _SIMULATED_STATE = "real.state", "simulated.state"
_RESERVED = (_SITE, _TEAM, _ROOMS, _JOBS, _HISTORY, _ALERTS, _REAL_STATE, _SIMULATED_STATE)
_PARTS = {_ROOMS: "other rooms", _TEAM: "another team or other settings"}


class SiteFiles:
    """A look at a site, which another process may hold. Raises InputError if the folder is none."""

    def __init__(self, path: str | Path) -> None:
        self.path = whole_path(path)
        if not (self.path / _SITE).exists():
            raise InputError(f"{self.path} is not a site, as it has no {_SITE}")
        self._file = load_site_file(self.path / _SITE)
        self.name = self._file.name
        with about(self.path / _SITE):
            self.zone = zone_named(self._file.time_zone)
        self.team_path = self.path / _TEAM
        self.history_path = self.path / _HISTORY
        self.alerts_path = self.path / _ALERTS

    def state_path(self, simulated: bool) -> Path:
        """The state file. A simulation must neither take over the real team's progress nor add to it."""
        return self.path / (_SIMULATED_STATE if simulated else _REAL_STATE)


class SiteFolder(SiteFiles):
    """A site that this process holds until `close`, and alone writes.

    `team` has its rooms as JSON text, and on a field its starts in degrees. `jobs` is JSON text too.
    """

    def __init__(self, path: str | Path, held: HeldFolder | None = None) -> None:
        self._held = held or HeldFolder(whole_path(path))
        self._saved: dict[str, bytes] = {}  # the files as this release would write what they say
        with _closed_on_error(self._held):
            super().__init__(path)
            self._read()

    @classmethod
    def create(cls, path: str | Path, team: Team, name: str = "", time_zone: str = "") -> SiteFolder:
        """Make a site of a team, in a folder that is new or empty. By default it has the folder's name."""
        path = whole_path(path)
        files = _first_files(team, name or path.name[:LONGEST_NAME], time_zone)
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path}: {error.strerror}") from None
        held = HeldFolder(path)
        with _closed_on_error(held):
            if not holds_nothing(path):
                raise InputError(f"{path} has other files, and no {_SITE}; a new site needs a new or empty folder")
            held.write(files)
        return cls(path, held)

    def replaced(self, team: Team, name: str, time_zone: str) -> SiteFolder:
        """Make another site in the place of this one, of whose map and rooms nothing stays."""
        old_map = _first_files(self.team, self.name, "").keys()
        files = _first_files(team, name, time_zone)
        self._held.write(files)
        for old in old_map - files.keys():
            (self.path / old).unlink(missing_ok=True)
        return SiteFolder(self.path, self._held)

    def forget_the_past(self) -> None:
        """Remove the history and the progress of a site that has been `replaced`, once nothing writes them."""
        for path in (*self.path.glob(f"{_HISTORY}*"), self.state_path(simulated=True)):
            path.unlink(missing_ok=True)

    def check_made_from(self, team: Team) -> None:
        """Refuse a team that would be passed over: one that is neither the site's own, nor what it was made from."""
        if _checksum(team) in (self._file.made_from, _checksum(self.team)):
            return
        given, own = _compared_files(team), _compared_files(self.team)
        differing = sorted(name for name in given | own if given.get(name) != own.get(name))
        parts = dict.fromkeys(_PARTS.get(name, "other map or zone files") for name in differing)
        raise InputError(
            f"{self.path} is a site already, and was not made from these arguments: it has {' and '.join(parts)}; "
            f"give the site alone, and change it on its page or in its {_TEAM} and {_ROOMS}, or name a new folder"
        )

    def save(self, team: Team, jobs: str) -> None:
        """Write what has changed. After a DarpError, nothing has."""
        gathering = Gathering(self.path, _RESERVED)
        team = gathering.take(team)
        contents = _contents(team, jobs, self.path)
        changed = {name: data for name, data in contents.items() if data != self._saved.get(name)}
        for name in changed:
            if _read_or_none(self.path / name) not in (self._on_disk[name], None):
                raise DarpError(
                    f"{self.path / name} has been changed by another program, and this edit would undo that; "
                    "start the site again to take it up"
                )
        if changed:
            self._held.write(gathering.files | changed)
        self._on_disk |= changed
        self._saved = contents
        self.team = team
        self.jobs = jobs

    def close(self) -> None:
        """Let another process have the site."""
        self._held.close()

    def _read(self) -> None:
        self._on_disk = {name: _read_or_none(self.path / name) for name in (_TEAM, _ROOMS, _JOBS)}
        as_written = load_team(self.team_path)
        self.team = _without_state_file(as_written)
        if is_rooms_file(as_written.rooms):
            rooms = load_rooms(as_written.rooms)
            self.team = replace(self.team, rooms=rooms_text(rooms) if rooms.every or as_written.cover else "")
        self.jobs = "" if self._on_disk[_JOBS] is None else jobs_text(load_jobs(self.path / _JOBS))
        # Files are written anew only when what they say changes, so that comments stay for as long as they can.
        self._saved = _contents(self.team, self.jobs, self.path)
        if as_written.rooms != str(self.path / _ROOMS) and _ROOMS in self._saved:
            del self._saved[_ROOMS], self._saved[_TEAM]


def whole_path(path: str | Path) -> Path:
    """A site's path as it is kept, which holds in whatever folder a program runs."""
    if not str(path) or "\0" in str(path):
        raise InputError(f"a site needs the name of a folder, not {str(path)!r}")
    return Path(os.path.realpath(os.path.expanduser(path)))


def is_site(path: str | Path) -> bool:
    """Whether the folder has a site, or will have once a change that was cut short is finished."""
    return HeldFolder.has(whole_path(path), _SITE)


def _first_files(team: Team, name: str, time_zone: str) -> dict[str, bytes]:
    zone_named(time_zone)
    site = SiteFile(name, time_zone or local_zone_name(), _checksum(team))
    if team.map and not team.has_field and (team.rooms or AUTO * bool(team.cover)) == AUTO:
        # Jobs go by the rooms' names, which a later release might find differently.
        team = replace(team, rooms=rooms_text(given_rooms(AUTO, load_map(team.map))))
    return _all_files(team) | {_SITE: encode_site_file(site)}


def _all_files(team: Team) -> dict[str, bytes]:
    gathering = Gathering(NOWHERE, _RESERVED)
    team = gathering.take(_without_state_file(team))
    return gathering.files | _contents(team, "", NOWHERE)


def _contents(team: Team, jobs: str, folder: Path) -> dict[str, bytes]:
    """The files that edits change, for a team whose rooms are in no file."""
    contents = {_JOBS: encode_jobs(jobs_in(jobs))}
    are_found = team.rooms == AUTO or (not team.rooms and (team.cover or team.has_field))
    if not are_found:
        contents[_ROOMS] = encode_rooms(rooms_in(team.rooms) if team.rooms else Rooms())
        team = replace(team, rooms=str(folder / _ROOMS))
    contents[_TEAM] = encode_team(team, folder)
    if not team.members:
        raise InputError("a site needs at least one robot")
    if len(contents[_TEAM]) > MAX_BYTES:
        raise InputError(f"the team and its zones take more than the limit of {MAX_BYTES:,} bytes for their file")
    return contents


def _checksum(team: Team) -> str:
    """It goes by what the files hold, and not by where they are."""
    digest = hashlib.sha256()
    for name, contents in sorted(_compared_files(team).items()):
        digest.update(name.encode() + contents)
    return digest.hexdigest()[:16]


def _compared_files(team: Team) -> dict[str, bytes]:
    return _all_files(replace(team, given=frozenset()))  # a default is the same whether or not it is written out


def _without_state_file(team: Team) -> Team:
    return replace(team, supervision=replace(team.supervision, state_file=""))


def _read_or_none(path: Path) -> bytes | None:
    with suppress(FileNotFoundError):
        try:
            return path.read_bytes()
        except (PermissionError, IsADirectoryError) as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return None


@contextmanager
def _closed_on_error(held: HeldFolder) -> Iterator[None]:
    try:
        yield
    except BaseException:
        held.close()
        raise

"""The site of `darp console`, in whose place the operator may begin one from an uploaded map."""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from darp_ros.console.desk import Desk
from darp_ros.console.edits import Document
from darp_ros.console.simulated import SimulatedSite
from darp_ros.formats.site_file import SiteFile
from darp_ros.formats.team import Team
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.mission_settings import Disturbances
from darp_ros.simulation.contacts import check_room
from darp_ros.site.folder import SiteFolder
from darp_ros.site.ground import Ground, read_ground, with_starts
from darp_ros.site.upload import new_folder_for, uploaded_team


class Host:
    """A simulated team with its folder, if it has one. With a `place` for a new site, the team is only the example."""

    def __init__(
        self, desk: Desk, team: Team, folder: SiteFolder | None, disturbances: Disturbances, place: Path | None
    ) -> None:
        self._desk = desk
        self._folder = folder
        self._place = place
        desk.begin_site = self._begin if place else None
        self._site = SimulatedSite(desk, _ground(folder.team if folder else team), disturbances, folder)

    def run(self, finished: Callable[[], bool]) -> None:
        """Simulate, and serve the desk, until `finished()`."""
        self._site.run(finished)

    def close(self) -> None:
        """Keep what there is to keep, and let go of the folder."""
        self._site.close()
        if self._folder:
            self._folder.close()

    def _begin(self, request: Document) -> str:
        """The example goes on until the new site is whole on the disk. If it has a folder, the site gets that."""
        assert self._place is not None
        time_zone = request.get("time_zone") or ""
        if not isinstance(time_zone, str):
            raise InputError("time_zone is a name such as Europe/Berlin")
        name = SiteFile(request.get("name", self._folder.name if self._folder else "")).name
        with TemporaryDirectory(prefix="darp-upload-") as scratch:
            try:
                team = uploaded_team(request.get("files"), request.get("resolution"), Path(scratch))
                if not team.has_field:
                    team = with_starts(team, team.floor())
                checked_ground(team)
                if self._folder:
                    folder = self._folder.replaced(team, name, time_zone)
                else:
                    folder = SiteFolder.create(new_folder_for(name, self._place), team, name, time_zone)
            except DarpError as error:
                raise type(error)(str(error).replace(scratch + os.sep, "")) from None
        self._site.close()
        folder.forget_the_past()
        self._folder = folder
        self._desk.begin_site = None
        self._site.open(_ground(folder.team), folder)
        message = (
            f"{name} is kept in {folder.path}; start it again with: darp console --site {shlex.quote(str(folder.path))}"
        )
        print(message, flush=True)
        return message


def checked_ground(team: Team) -> None:
    """Refuse a team that cannot be simulated, before a site is made of it."""
    ground = _ground(team)
    check_room(ground.team.laid_on(ground.bare_map), ground.team.robots(), team.settings)


def _ground(team: Team) -> Ground:
    """A site of real robots may have no starts."""
    ground = read_ground(team)
    if all(member.start for member in team.members):
        return ground
    return ground._replace(team=with_starts(ground.team, ground.team.laid_on(ground.bare_map)))

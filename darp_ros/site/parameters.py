"""A site as the parameters of the planner node."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from darp_ros.formats.team import Team
from darp_ros.formats.team_parameters import planner_parameters, with_parameters
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.robot import OWN_SETTINGS, unset_parameter
from darp_ros.site.folder import SiteFolder
from darp_ros.site.ground import in_metres

# The console lowers the effort for a while at each edit, and the others say how one start-up is to go.
_NOT_SAVED = ("effort", "autostart", "state_file")


def made_for_planner(path: str | Path, values: Mapping[str, Any]) -> SiteFolder:
    """A new site, of the parameters that the planner was given."""
    if not values.get("robots"):
        raise InputError(f"{path} is not a site yet, and to make one the planner needs the parameter robots")
    folder = SiteFolder.create(path, with_parameters(Team(), values))
    folder.save(folder.team, values.get("jobs", ""))
    return folder


def stored_parameters(folder: SiteFolder, simulated: bool) -> dict[str, Any]:
    """What the planner starts with. What is not set is among them, as it too outranks an older command line."""
    team = in_metres(folder.team)
    unset: dict[str, Any] = {"area": [""], "keep_out": [""], "cover": [""], "rooms": "", "speed_mask": ""}
    for member in team.members:
        unset |= {f"{member.name}.{key}": unset_parameter(key) for key in OWN_SETTINGS}
    if simulated:
        # Without the starts it makes no preview, which would only delay the plan.
        team = team.simulated()
        team = replace(team, members=tuple(replace(member, start=None) for member in team.members))
    parameters = unset | asdict(team.speed_filter) | planner_parameters(team)
    del parameters["autostart"]
    return parameters | {"jobs": folder.jobs, "state_file": str(folder.state_path(simulated))}


def save_changes(folder: SiteFolder, changes: Mapping[str, Any], before: Mapping[str, Any] | None = None) -> None:
    """Write parameters that are being set, or raise the InputError with which to refuse them.

    A robot that joins the team again has the parameters that it had `before`.
    """
    if "state_file" in changes:
        raise InputError("a site has its own state file")
    joining = set(changes.get("robots") or ()) - {member.name for member in folder.team.members}
    own = {name: value for name, value in (before or {}).items() if name.partition(".")[0] in joining}
    kept = {name: value for name, value in {**own, **changes}.items() if name not in _NOT_SAVED}
    team, jobs = with_parameters(folder.team, kept), changes.get("jobs", folder.jobs)
    if (team, jobs) == (folder.team, folder.jobs):
        return
    try:
        folder.save(team, jobs)
    except DarpError as error:
        raise InputError(str(error)) from None

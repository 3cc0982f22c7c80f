"""A team as the planner's parameters, and back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from darp_ros.fleet.inputs import zone_texts
from darp_ros.formats.rooms import is_rooms_file
from darp_ros.formats.team import POSE_KEYS, SETTING_GROUPS, Member, Team
from darp_ros.model.robot import OWN_SETTINGS, checked_own, own_parameters
from darp_ros.model.settings import as_parameters, options
from darp_ros.survey.settings import SORTIE_OPTIONS


def planner_parameters(team: Team) -> dict[str, Any]:
    """The team file as parameters of darp_planner. On a field, the team's starts must be in metres."""
    parameters = {
        **as_parameters(team.settings),
        **asdict(team.supervision),
        "robots": [member.name for member in team.members],
    }
    parameters |= {key: list(zones) for key, zones in (("area", team.area), ("keep_out", team.keep_out)) if zones}
    parameters |= room_parameters(team)
    if not team.flies:  # a drone's follower has its own max_time
        parameters |= {name: getattr(team.export, name) for name in SORTIE_OPTIONS}
    if team.map and team.has_field:
        parameters |= {"field": str(team.map.absolute()), **field_parameters(team)}
    for member in team.members:
        if team.following_of(member).driver == "mavros":
            parameters[f"{member.name}.pose_topic"] = f"{member.name}/mavros/global_position/global"
        for key in ("start", "share", *POSE_KEYS):
            if getattr(member, key) is not None:
                parameters[f"{member.name}.{key}"] = getattr(member, key)
        parameters |= {f"{member.name}.{key}": value for key, value in own_parameters(member).items()}
    return parameters


def room_parameters(team: Team) -> dict[str, Any]:
    """Those that are set. Files get their whole paths, as a node may run in another folder."""
    rooms = str(Path(team.rooms).expanduser().absolute()) if is_rooms_file(team.rooms) else team.rooms
    parameters = {name: value for name, value in (("rooms", rooms), ("cover", list(team.cover))) if value}
    if not team.speed_mask:
        return parameters
    return {**parameters, "speed_mask": str(Path(team.speed_mask).expanduser().absolute()), **asdict(team.speed_filter)}


def field_parameters(team: Team) -> dict[str, Any]:
    """Those of a field that are set, beside its file."""
    given = {"no_fly": [str(path.absolute()) for path in team.no_fly], "field_origin": list(team.field_origin)}
    return {"vehicle": team.flight.vehicle, **{key: value for key, value in given.items() if value}}


def with_parameters(team: Team, values: Mapping[str, Any]) -> Team:
    """The team with these of the planner's parameters. Those that a team file has no key for are passed over."""
    changes: dict[str, Any] = {
        group: replace(getattr(team, group), **{name: values[name] for name in options(kind) if name in values})
        for group, kind in SETTING_GROUPS.items()
    }
    if "tool_width" in values:
        changes["flight"] = replace(changes["flight"], fov_degrees=0.0)  # else the camera would set it
    changes |= {key: zone_texts(values[key]) for key in ("area", "keep_out", "cover") if key in values}
    changes |= {key: values[key] for key in ("rooms", "speed_mask") if key in values}
    if values.get("field"):
        changes["map"] = Path(values["field"])
        changes["no_fly"] = tuple(map(Path, zone_texts(values.get("no_fly"))))
        changes["field_origin"] = tuple(map(float, values.get("field_origin") or ()))
    team = replace(team, **changes)
    members = {member.name: member for member in team.members}
    listed = [members.get(name, Member(name)) for name in values.get("robots", members) or ()]
    return replace(team, members=tuple(_member_with(member, values, team.has_field) for member in listed))


def _member_with(member: Member, values: Mapping[str, Any], on_field: bool) -> Member:
    prefix = f"{member.name}."
    given = {name.removeprefix(prefix): value for name, value in values.items() if name.startswith(prefix)}
    own = {key: checked_own(prefix + key, given[key]) for key in OWN_SETTINGS if key in given}
    own |= {key: given[key] or None for key in POSE_KEYS if key in given}
    if "share" in given:
        own["share"] = float(given["share"])
    if "start" in given and not on_field:  # where the parameter is in metres, and the file in degrees
        start = [float(part) for part in given["start"] or ()]
        own |= {"start": tuple(start[:2]) or None, "yaw": start[2] if start[2:] else member.yaw}
    return replace(member, **own)

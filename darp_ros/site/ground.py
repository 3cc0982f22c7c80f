"""A team's map or field as a simulation takes it, and starts for robots that have none."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from darp_ros.formats.maps import load_map
from darp_ros.formats.team import Member, Team
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.site.saved_survey import with_saved_survey

if TYPE_CHECKING:
    from darp_ros.survey.field import Field


class Ground(NamedTuple):
    """A `bare_map` has no zones, and no rooms but a field's own. The team's starts are in its metres."""

    bare_map: Floor
    team: Team
    field: Field | None = None


def read_ground(team: Team, live: bool = True) -> Ground:
    """Read the map or the field of a team as its file has it. A field that is not `live` is for exported missions."""
    if team.map is None:
        raise InputError("a simulation needs a map, and the team file names none")
    team.check_ground()
    team.check_bodies()
    if not team.has_field:
        return Ground(load_map(team.map), team)
    field = field_of(team)
    team = replace(team, settings=team.flight.applied_to(team.settings))
    return field_ground(_on_field(team, field), field, live)


def field_ground(team: Team, field: Field, live: bool) -> Ground:
    """The ground of a team whose starts are in the metres of this field."""
    from darp_ros.survey.field_floor import field_floor

    homes = np.array([member.start for member in team.members if member.start])
    floor = field_floor(field, homes, team.settings, live=live, flies=team.flies, robots=team.robots())
    return Ground(floor, team, field)


def field_of(team: Team) -> Field:
    """The field of a team that has one."""
    from darp_ros.formats.geographic.field_file import load_field  # shapely and pyproj are loaded for a field only

    assert team.map is not None
    return load_field(team.map, team.no_fly, team.field_origin)


def in_metres(team: Team) -> Team:
    """The team with its starts in the map's frame. On a field, its file has them in degrees."""
    return _on_field(team, field_of(team)) if team.has_field else team


def with_starts(team: Team, floor: Floor) -> Team:
    """At least one robot. Those with no start stand where the floor is widest, for the operator to move."""
    members = list(team.members or [Member("robot1")])
    if all(member.start for member in members):
        return team
    from darp_ros.geometry.distances import distance_to
    from darp_ros.geometry.grids import paint

    room = distance_to(~np.pad(floor.work, 1))[1:-1, 1:-1]
    taken = room == 0
    bodies = replace(team, members=tuple(members)).own_settings().values()
    apart = 3 * max(body.reach + body.safety_margin for body in bodies)
    for index, member in sorted(enumerate(members), key=lambda entry: entry[1].start is None):
        if member.start is None:
            if taken.all():
                raise InputError(f"the map has no free floor to place {member.name} on")
            row, column = np.unravel_index(np.where(taken, 0, room).argmax(), room.shape)
            x, y = floor.to_map((np.array([column, row]) + 0.5) * floor.resolution).round(3).tolist()
            members[index] = replace(member, start=(x, y))
        paint(taken, floor, np.array([members[index].start]), apart)
    return replace(team, members=tuple(members))


def _on_field(team: Team, field: Field) -> Team:
    members = tuple(replace(member, start=member.start and field.home(member.start)) for member in team.members)
    return replace(with_saved_survey(team, field), members=members, is_projected=True)

"""What the operator may change in a team. Each edit checks its request, and gives a team and words for it."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry

from darp_ros.console.machines import with_form
from darp_ros.formats.team import Member, Team
from darp_ros.formats.zones import is_polygon, polygon_text, read_zones
from darp_ros.model.arrays import Floats
from darp_ros.model.errors import InputError
from darp_ros.model.floor import FARTHEST, Floor
from darp_ros.model.footprint import Corner
from darp_ros.model.robot import check_names
from darp_ros.model.settings import Option, Settings
from darp_ros.pictures.outlines import outline

ZONE_KINDS = ("area", "keep_out")
MOST_CORNERS = 200
_HEADING = Option(0.0, "", "degrees", least=-360, most=360)

Document = dict[str, Any]
Edited = tuple[Team, str]


def polygon_of(text: str) -> Floats | None:
    """The corners of a zone, or None if it is a file."""
    return np.asarray(read_zones([text])[0]) if is_polygon(text) else None


def zone_id(text: str) -> str:
    """A name for a zone that stays the same while others come and go."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def degrees_of(yaw: float) -> float:
    """A start's yaw as the page shows it."""
    return round(math.degrees(math.remainder(yaw, math.tau)), 1)


def spelled_out(texts: tuple[str, ...]) -> tuple[str, ...]:
    """The zones with each file of polygons replaced by those, so that they can be seen and deleted one by one."""
    spelled: list[str] = []
    for text in texts:
        try:
            zones = [] if is_polygon(text) else read_zones([text])
        except InputError:  # it lies on the planner's computer
            zones = []
        polygons = [polygon_text(zone) for zone in zones if not isinstance(zone, Floor)]
        spelled += polygons if 0 < len(polygons) == len(zones) else [text]
    return tuple(spelled)


def checked_corners(corners: object, least: int, most: int) -> tuple[Corner, ...]:
    """So many points of a request, to a millimetre."""
    if not isinstance(corners, list) or not least <= len(corners) <= most:
        raise InputError(f"it needs {least} points" if least == most else f"it needs {least} to {most:,} corners")
    return tuple(_point(corner) for corner in corners)


def checked_outline(corners: object, most: int) -> tuple[Corner, ...]:
    """The corners of a request, if they go round some floor."""
    points = checked_corners(corners, 3, most)
    shape = Polygon(points)
    if not shape.is_valid or not shape.area:
        raise InputError("the edges must not cross: give the corners in their order around it")
    return points


def _add_zone(team: Team, request: Document) -> Edited:
    """A keep-out with two corners is a wall."""
    kind, corners = _kind(request), request.get("corners")
    is_wall = kind == "keep_out" and isinstance(corners, list) and len(corners) == 2
    points = checked_corners(corners, 2, 2) if is_wall else checked_outline(corners, MOST_CORNERS)
    zones: Any = {kind: tuple(dict.fromkeys([*getattr(team, kind), polygon_text(np.array(points))]))}
    read_zones([text for text in zones[kind] if is_polygon(text)])  # for their limits
    return replace(team, **zones), f"added {_zone_words(kind, zones[kind][-1])}"


def check_keep_outs(team: Team, edited: Team, status: Document) -> None:
    """Refuse each new keep-out that touches a robot."""
    for text in set(edited.keep_out) - set(team.keep_out):
        if (corners := polygon_of(text)) is not None:
            _check_clear(LineString(corners) if len(corners) == 2 else Polygon(corners), edited, status)


def _check_clear(keep_out: BaseGeometry, team: Team, status: Document) -> None:
    """Where each robot stands, and at its start."""
    bodies = team.own_settings()
    for robot in status["robots"]:
        if robot["name"] in bodies and _touches(keep_out, bodies[robot["name"]], robot["position"], robot["heading"]):
            raise InputError(f"{robot['name']} stands in this keep-out")
    for member in team.members:
        if _touches(keep_out, bodies[member.name], member.start, member.yaw):
            raise InputError(f"the start of {member.name} is in this keep-out")


def _touches(zone: BaseGeometry, body: Settings, place: tuple[float, float] | None, yaw: float | None) -> bool:
    if place is None:
        return False
    if yaw is None or not body.footprint:
        return bool(zone.distance(Point(place)) < body.reach)
    return bool(zone.intersects(Polygon(outline(np.array([*place, yaw]), body))))


def _delete_zone(team: Team, request: Document) -> Edited:
    kind = _kind(request)
    deleted = next((text for text in getattr(team, kind) if zone_id(text) == request.get("id")), None)
    if deleted is None:
        raise InputError("that zone has been deleted already")
    zones: Any = {kind: tuple(text for text in getattr(team, kind) if text != deleted)}
    return replace(team, **zones), f"deleted {_zone_words(kind, deleted)}"


def _zone_words(kind: str, text: str) -> str:
    corners = polygon_of(text)
    if corners is None:
        return Path(text).name
    x, y = corners.mean(axis=0)
    return f"the {'wall' if len(corners) == 2 else kind.replace('_', '-')} at ({x:.1f}, {y:.1f})"


def _place_robot(team: Team, request: Document) -> Edited:
    """Without a name, it is a new robot."""
    members, start = {member.name: member for member in team.members}, _point(request.get("position"))
    if request.get("name") is None:
        name = next(name for number in count(1) if (name := f"robot{number}") not in members)
        check_names([*members, name])
        member = Member(name)
    else:
        member = _member(team, request)
    members[member.name] = _edited(replace(member, start=start), team, request)
    words = f"{'added' if request.get('name') is None else 'moved'} {member.name}"
    return replace(team, members=tuple(members.values())), words


def _edit_robot(team: Team, request: Document) -> Edited:
    member = _member(team, request)
    members = tuple(_edited(one, team, request) if one is member else one for one in team.members)
    return replace(team, members=members), f"changed {member.name}"


def _edited(member: Member, team: Team, request: Document) -> Member:
    """The member with the request's `machine` and `heading`, as far as it has them."""
    if "machine" in request:
        member = with_form(member, team.settings, request["machine"])
    heading = request.get("heading", degrees_of(member.yaw))
    if heading is None:
        raise InputError("the way that it faces needs a value, in degrees")
    # The page shows it rounded, which is no reason to change it.
    if _HEADING.checked("the way that it faces", heading) == degrees_of(member.yaw):
        return member
    return replace(member, yaw=round(math.radians(heading), 6))


def _remove_robot(team: Team, request: Document) -> Edited:
    leaving = _member(team, request)
    if len(team.members) == 1:
        raise InputError("a team needs at least one robot")
    members = tuple(member for member in team.members if member is not leaving)
    return replace(team, members=members), f"removed {leaving.name}"


def _set_tool_width(team: Team, request: Document) -> Edited:
    settings = team.settings.overridden({"tool_width": request.get("value")})
    return replace(team, settings=settings), f"set the tool's width to {settings.tool_width:g} m"


def _kind(request: Document) -> str:
    if request.get("kind") not in ZONE_KINDS:
        raise InputError(f"the kind of a zone is {' or '.join(ZONE_KINDS)}")
    return str(request["kind"])


def _member(team: Team, request: Document) -> Member:
    for member in team.members:
        if member.name == request.get("name"):
            return member
    raise InputError("the team has no such robot")


def _point(value: Any) -> tuple[float, float]:
    parts = value if isinstance(value, list) else []
    if len(parts) != 2 or not all(type(part) in (int, float) and abs(part) <= FARTHEST for part in parts):
        raise InputError("a point is [x, y], in metres")
    return round(float(parts[0]), 3), round(float(parts[1]), 3)


EDITS: dict[str, Callable[[Team, Document], Edited]] = {
    "add_zone": _add_zone,
    "delete_zone": _delete_zone,
    "place_robot": _place_robot,
    "edit_robot": _edit_robot,
    "remove_robot": _remove_robot,
    "tool_width": _set_tool_width,
}

"""Releases, briefings and reports as standard messages, so that the package needs no interfaces of its own."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header, String

from darp_ros.formats.floor_json import DAMAGE, decode_floor, encode_floor
from darp_ros.geometry.polylines import wrap
from darp_ros.model.errors import InputError
from darp_ros.model.footprint import checked_footprint
from darp_ros.model.protocol import CALM, Activity, Briefing, Point, Release, Report
from darp_ros.nodes.common.messages import nanoseconds, planar_pose, stamp_from_nanoseconds, yaw_of

RELEASE_TOPIC, BRIEFING_TOPIC, REPORT_TOPIC = "released_path", "briefing", "follower_status"
FORMAT = 1  # of a briefing. Keys may be added to it; any other change needs a new number
_HAS_YAWS = 0.01  # the z of each pose of a release whose orientations are the body's; any other has 0


def path_from_release(release: Release, frame: str) -> Path:
    """A release as a path. Its stamp is the route's number, and a pose's is a second later for each metre along.

    Without yaws, each pose is headed for the next.
    """
    poses = []
    for index, (point, along) in enumerate(zip(release.points, release.alongs, strict=True)):
        segment = release.points[: index + 2][-2:]  # the one that starts here, or for the last point ends here
        (x0, y0), (x1, y1) = segment[0], segment[-1]
        header = Header(stamp=stamp_from_nanoseconds(release.route + round(along * 1e9)), frame_id=frame)
        pose = planar_pose(*point, release.yaws[index] if release.yaws else math.atan2(y1 - y0, x1 - x0))
        if release.yaws:
            pose.position.z = _HAS_YAWS
        poses.append(PoseStamped(header=header, pose=pose))
    return Path(header=Header(stamp=stamp_from_nanoseconds(release.route), frame_id=frame), poses=poses)


def release_from_path(path: Path) -> Release:
    """The reverse of `path_from_release`. A path that is not finite releases nothing."""
    route = nanoseconds(path.header.stamp)
    points = tuple((pose.pose.position.x, pose.pose.position.y) for pose in path.poses)
    has_yaws = all(pose.pose.position.z == _HAS_YAWS for pose in path.poses)
    yaws = [_yaw(pose) for pose in path.poses] if has_yaws else []
    if not all(math.isfinite(x + y) for x, y in points) or not all(map(math.isfinite, yaws)):
        return Release(route)
    alongs = tuple((nanoseconds(pose.header.stamp) - route) / 1e9 for pose in path.poses)
    return Release(route, points, alongs, tuple(accumulate(yaws, lambda last, yaw: last + wrap(yaw - last))))


def text_from_briefing(briefing: Briefing) -> String:
    """A briefing as one JSON object."""
    values = {**vars(briefing), "map": briefing.map and encode_floor(briefing.map)}
    return String(data=json.dumps({"format": FORMAT, **values}))


def briefing_from_text(text: String) -> Briefing:
    """The reverse of `text_from_briefing`. Raises InputError for any other text."""
    try:
        values = json.loads(text.data)
        if values["format"] != FORMAT:
            raise InputError(f"the planner's briefings have format {values['format']!r}; this follower reads {FORMAT}")
        return Briefing(
            **{name: read(values[name]) for name, read in _BRIEFING.items() if values.get(name) is not None}
        )
    except DAMAGE as error:
        raise InputError(f"not a briefing: {error!r}") from None


def status_from_report(report: Report) -> DiagnosticStatus:
    """A report as a status whose values are JSON."""
    values = {name: getattr(report, name) for name in _REPORT}
    values["obstacle"] = [[round(x, 3), round(y, 3)] for x, y in report.obstacle]
    if report.battery is not None and math.isnan(report.battery):
        values["battery"] = "NaN"  # JSON has no such number
    return DiagnosticStatus(
        level=DiagnosticStatus.OK if report.activity in CALM else DiagnosticStatus.WARN,
        name="darp_follower",
        message=report.activity.value,
        values=[KeyValue(key=key, value=json.dumps(value)) for key, value in values.items()],
    )


def report_from_status(status: DiagnosticStatus) -> Report:
    """The reverse of `status_from_report`. Raises InputError for any other status."""
    try:
        values = {pair.key: json.loads(pair.value) for pair in status.values if pair.key in _REPORT}
        given = {name: _REPORT[name](value) for name, value in values.items() if value is not None}
        return Report(Activity(status.message), given.pop("moving"), given.pop("route"), given.pop("along"), **given)
    except DAMAGE as error:
        raise InputError(f"not a follower's status: {error!r}") from None


def _yaw(pose: PoseStamped) -> float:
    """NaN for what is no turn about z."""
    turn = pose.pose.orientation
    return yaw_of(turn) if abs(math.hypot(turn.z, turn.w) - 1) < 1e-3 and not (turn.x or turn.y) else math.nan


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError("a number is not finite")
    return float(value)


def _limit(value: Any) -> float:
    if _number(value) <= 0:
        raise ValueError("a limit is not above 0")
    return float(value)


def _numbers(values: Any) -> tuple[float, ...]:
    return tuple(map(_number, values))


def _pair(values: Any) -> Point:
    x, y = _numbers(values)
    return x, y


def _pairs(values: Any) -> tuple[Point, ...]:
    return tuple(map(_pair, values))


# How each key is read. One that is absent or null keeps its default, and one that is not listed is ignored.
_BRIEFING: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("robot_radius", "safety_margin", "until", "heading", "pace", "min_turning_radius"), _number),
    **dict.fromkeys(("paused", "may_back_out", "docked", "allow_reversing", "has_rules"), bool),
    "route": int,
    "work": _pairs,
    "barred": _pairs,
    "slow": lambda spans: tuple((_number(begins), _number(ends), _limit(most)) for begins, ends, most in spans),
    "footprint": lambda corners: checked_footprint("the briefing's footprint", corners),
    "manoeuvre": str,
    "dock": _numbers,
    "map_number": int,
    "map": decode_floor,
    **dict.fromkeys(("speed", "turn_rate", "acceleration", "turn_acceleration"), _limit),
    "instance": str,
}
_REPORT: dict[str, Callable[[Any], Any]] = {
    "moving": bool,
    "route": int,
    "along": _number,
    "position": _pair,
    "obstacle": _pairs,
    "frame": str,
    "detail": str,
    "view": _numbers,
    **dict.fromkeys(("backed_out", "takes_arcs", "tool", "loose", "takes_limits", "takes_poses"), bool),
    "takes_rules": bool,
    "instance": str,
    "battery": float,
    **dict.fromkeys(("briefed", "map_number", "manoeuvred"), int),
    **dict.fromkeys(("yaw", "error", "link_timeout", "trail", "dock_distance"), _number),
    **dict.fromkeys(("aloft", "max_time", "landing_time"), _number),
}

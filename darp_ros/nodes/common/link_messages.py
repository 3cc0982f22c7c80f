"""Releases and reports as standard messages, so that the package needs no interfaces of its own."""

from __future__ import annotations

import json
import math

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from darp_ros.model.errors import InputError
from darp_ros.model.protocol import Activity, Point, Release, Report
from darp_ros.nodes.common.messages import nanoseconds, planar_pose, stamp_from_nanoseconds

RELEASE_TOPIC, REPORT_TOPIC = "released_path", "follower_status"
CALM = (Activity.DRIVING, Activity.WAITING, Activity.HELD, Activity.CLIMBING)


def path_from_release(release: Release, frame: str) -> Path:
    """A release as a path. Its stamp is the route's number, and a pose's is a second later for each metre along."""
    poses = []
    for index, (point, along) in enumerate(zip(release.points, release.alongs, strict=True)):
        segment = release.points[: index + 2][-2:]  # the one that starts here, or for the last point ends here
        (x0, y0), (x1, y1) = segment[0], segment[-1]
        header = Header(stamp=stamp_from_nanoseconds(release.route + round(along * 1e9)), frame_id=frame)
        poses.append(PoseStamped(header=header, pose=planar_pose(*point, math.atan2(y1 - y0, x1 - x0))))
    return Path(header=Header(stamp=stamp_from_nanoseconds(release.route), frame_id=frame), poses=poses)


def release_from_path(path: Path) -> Release:
    """The reverse of `path_from_release`. A path that is not finite releases nothing."""
    route = nanoseconds(path.header.stamp)
    points = tuple((pose.pose.position.x, pose.pose.position.y) for pose in path.poses)
    if not all(math.isfinite(x + y) for x, y in points):
        return Release(route)
    return Release(route, points, tuple((nanoseconds(pose.header.stamp) - route) / 1e9 for pose in path.poses))


def status_from_report(report: Report) -> DiagnosticStatus:
    """A report as a status whose values are JSON."""
    values = {
        "moving": report.moving,
        "route": report.route,
        "along": report.along,
        "position": report.position,
        "obstacle": [[round(x, 3), round(y, 3)] for x, y in report.obstacle],
        "frame": report.frame,
        "detail": report.detail,
    }
    return DiagnosticStatus(
        level=DiagnosticStatus.OK if report.activity in CALM else DiagnosticStatus.WARN,
        name="darp_follower",
        message=report.activity.value,
        values=[KeyValue(key=key, value=json.dumps(value)) for key, value in values.items()],
    )


def report_from_status(status: DiagnosticStatus) -> Report:
    """The reverse of `status_from_report`. Raises InputError for any other status."""
    try:
        values = {pair.key: json.loads(pair.value) for pair in status.values}
        return Report(
            Activity(status.message),
            bool(values["moving"]),
            int(values["route"]),
            _point((values["along"], 0))[0],
            None if values["position"] is None else _point(values["position"]),
            tuple(map(_point, values["obstacle"])),
            str(values["frame"]),
            str(values["detail"]),
        )
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"not a follower's status: {error!r}") from None


def _point(values: tuple[float, float]) -> Point:
    x, y = map(float, values)
    if not math.isfinite(x + y):
        raise ValueError("a number is not finite")
    return x, y

"""Maps, poses and paths to and from ROS messages. What cannot be used raises an InputError that says why."""

from __future__ import annotations

import math
from array import array
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, PoseWithCovarianceStamped, Quaternion
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from sensor_msgs.msg import LaserScan, NavSatFix, NavSatStatus
from std_msgs.msg import Header

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.errors import InputError
from darp_ros.model.floor import FARTHEST, Floor
from darp_ros.model.occupancy import floor_from_occupancy
from darp_ros.model.scan import Scan

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

POSE_TYPES = (PoseStamped, PoseWithCovarianceStamped, Odometry)
PoseMessage: TypeAlias = PoseStamped | PoseWithCovarianceStamped | Odometry

_MOST_STEPS = 50_000  # in one Path: 4 MB, and half a second to build


def floor_from_grid(grid: OccupancyGrid, free_threshold: float) -> Floor:
    """Cells from 0 to `free_threshold` are free, and negative ones unknown."""
    if not frame_of(grid.header):
        raise InputError("the map has no header.frame_id")
    return floor_from_occupancy(grid, free_threshold=free_threshold)


def grid_from_floor(floor: Floor, stamp: Time) -> OccupancyGrid:
    """The floor as a trinary map: 0 is free, 100 occupied and -1 unknown."""
    cells = np.full(floor.free.shape, 100, np.int8)
    if floor.unknown is not None:
        cells[floor.unknown] = -1
    cells[floor.free] = 0
    return grid_from_cells(cells, floor, stamp)


def grid_from_cells(cells: Ints, floor: Floor, stamp: Time) -> OccupancyGrid:
    """Values from -1 to 100 on the floor's grid."""
    cells = cells.astype(np.int8, copy=False)
    grid = OccupancyGrid(header=Header(stamp=stamp, frame_id=floor.frame_id), data=array("b", cells.tobytes()))
    grid.info.map_load_time = stamp
    grid.info.resolution = float(floor.resolution)
    grid.info.height, grid.info.width = floor.free.shape
    grid.info.origin = planar_pose(*floor.origin)
    return grid


def pose_from_message(message: PoseMessage) -> tuple[float, float, float]:
    """The (x, y, yaw) of a pose, in its own frame."""
    pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
    if not _is_finite(pose):
        raise InputError("the pose is not finite")
    return pose.position.x, pose.position.y, yaw_of(pose.orientation)


def position_from_fix(fix: NavSatFix, projection: Projection | None) -> tuple[float, float]:
    """The (x, y) of a satellite position, in a field's metres."""
    if projection is None:
        raise InputError("latitude and longitude need a field, not a map")
    if fix.status.status == NavSatStatus.STATUS_NO_FIX or not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360):
        raise InputError("the receiver has no fix")
    x, y = projection.to_metres(np.array([fix.latitude, fix.longitude])).tolist()
    if not math.isfinite(x + y):
        raise InputError("the position is on the other side of the earth")
    return x, y


def yaw_of(turn: Quaternion) -> float:
    """The heading of a rotation's x axis, also where it is tilted or not of unit length."""
    return math.atan2(2 * (turn.w * turn.z + turn.x * turn.y), turn.w**2 + turn.x**2 - turn.y**2 - turn.z**2)


def path_from_corners(corners: Floats, header: Header, spacing: float) -> Path:
    """Every corner, and poses between them at most `spacing` apart (0 for none), each headed for the next."""
    moves = np.diff(corners, axis=0)
    lengths = np.hypot(moves[:, 0], moves[:, 1])
    spacing = max(spacing, lengths.sum() / _MOST_STEPS) if spacing else math.inf
    poses, heading = [], 0.0
    for corner, move, length in zip(corners[:-1], moves, lengths, strict=True):
        if length > 0:
            heading = math.atan2(move[1], move[0])
            steps = max(math.ceil(length / spacing), 1)
            points = corner + np.outer(np.arange(steps) / steps, move)
            poses += [planar_pose(x, y, heading) for x, y in points.tolist()]
    poses.append(planar_pose(corners[-1, 0], corners[-1, 1], heading))
    return Path(header=header, poses=[PoseStamped(header=header, pose=pose) for pose in poses])


def path_from_poses(poses: Floats, header: Header, spacing: float) -> Path:
    """Every (x, y, yaw), and poses between them at most `spacing` apart (0 for none). The yaws stay the body's."""
    unwound = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
    moves = np.diff(unwound, axis=0)
    lengths = np.hypot(moves[:, 0], moves[:, 1])
    spacing = max(spacing, lengths.sum() / _MOST_STEPS) if spacing else math.inf
    filled = []
    for pose, move, length in zip(unwound[:-1], moves, lengths, strict=True):
        steps = max(math.ceil(length / spacing), 1)
        filled += (pose + np.outer(np.arange(steps) / steps, move)).tolist()
    filled.append(unwound[-1].tolist())
    return Path(header=header, poses=[PoseStamped(header=header, pose=planar_pose(*pose)) for pose in filled])


def scan_from_message(message: LaserScan, turn: Floats, shift: Floats) -> Scan:
    """A scan as REP 117 means it, taken to the robot's frame by a 2 by 2 matrix and a shift."""
    ranges = np.array(message.ranges, float)
    angles = message.angle_min + message.angle_increment * np.arange(len(ranges))
    rays = np.nan_to_num(np.column_stack([np.cos(angles), np.sin(angles)])) @ turn.T
    # Drivers from before that REP, such as the TurtleBot 3's, say 0 or their greatest range for no echo.
    no_echo = (ranges >= message.range_max) | ((ranges == 0) & bool(np.nan_to_num(ranges).any()))
    failed = ~np.isfinite(angles) | (np.isfinite(ranges) & (ranges < max(message.range_min, 1e-3)) & ~no_echo)
    ranges = np.where(failed, np.nan, np.where(no_echo, np.inf, ranges)) * np.maximum(np.hypot(*rays.T), 1e-6)
    reach = message.range_max if 0 < message.range_max < FARTHEST else 0.0
    return Scan(np.arctan2(rays[:, 1], rays[:, 0]), ranges, reach, (float(shift[0]), float(shift[1])))


def deviation_of(message: PoseMessage | NavSatFix | None) -> float:
    """The standard deviation of a PoseWithCovarianceStamped in metres, or 0."""
    if not isinstance(message, PoseWithCovarianceStamped):
        return 0.0
    variance = max(message.pose.covariance[0], message.pose.covariance[7])
    return math.sqrt(variance) if variance > 0 else 0.0


def scan_from_ranges(ranges: Floats, angles: Floats, longest: float, header: Header) -> LaserScan:
    """A scan along evenly spaced angles."""
    scan = LaserScan(header=header, range_max=longest, ranges=array("f", ranges.tolist()))
    scan.angle_min, scan.angle_max, scan.angle_increment = map(float, (angles[0], angles[-1], angles[1] - angles[0]))
    return scan


def nanoseconds(stamp: Time) -> int:
    """A stamp as one exact number."""
    return int(stamp.sec) * 10**9 + int(stamp.nanosec)


def seconds(stamp: Time) -> float:
    """A stamp in seconds."""
    return nanoseconds(stamp) / 1e9


def stamp_from_nanoseconds(total: int) -> Time:
    """The reverse of `nanoseconds`."""
    return Time(sec=total // 10**9, nanosec=total % 10**9)


def stamp_from_seconds(total: float) -> Time:
    """The reverse of `seconds`."""
    return stamp_from_nanoseconds(round(total * 1e9))


def planar_pose(x: float, y: float, yaw: float) -> Pose:
    """A pose on the floor."""
    return Pose(
        position=Point(x=float(x), y=float(y)), orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    )


def frame_of(header: Header) -> str:
    """The frame's name."""
    return str(header.frame_id).lstrip("/")  # bridges from ROS 1 keep its leading slash


def _is_finite(pose: Pose) -> bool:
    place, turn = pose.position, pose.orientation
    # A number that is vast overflows as soon as it is squared, and is no better than infinity.
    return all(abs(value) <= FARTHEST for value in (place.x, place.y, turn.x, turn.y, turn.z, turn.w))

"""Maps, poses and paths to and from ROS messages. What cannot be used raises an InputError that says why."""

from __future__ import annotations

import math
from array import array
from typing import TypeAlias

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, PoseWithCovarianceStamped, Quaternion
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from std_msgs.msg import Header

from darp_ros.planning.arrays import Floats
from darp_ros.planning.errors import InputError
from darp_ros.planning.floor import Floor

POSE_TYPES = (PoseStamped, PoseWithCovarianceStamped, Odometry)
PoseMessage: TypeAlias = PoseStamped | PoseWithCovarianceStamped | Odometry

_MOST_STEPS = 50_000  # in one Path: 4 MB, and half a second to build
_MOST_TILT = 0.01  # radians


def floor_from_grid(grid: OccupancyGrid, free_threshold: float) -> Floor:
    """Cells from 0 to `free_threshold` are free, and negative ones unknown."""
    info, frame = grid.info, _frame(grid.header)
    if len(grid.data) != info.width * info.height:
        raise InputError(f"the map is {info.width} by {info.height} cells, but holds {len(grid.data)}")
    if not frame:
        raise InputError("the map has no header.frame_id")
    turn = info.origin.orientation
    if math.hypot(turn.x, turn.y) > _MOST_TILT / 2 * math.hypot(turn.z, turn.w):
        raise InputError("the map's origin is tilted out of the horizontal")
    if not _is_finite(info.origin):
        raise InputError("the map's origin is not finite")
    cells = np.asarray(grid.data, np.int8).reshape(info.height, info.width)
    # The message holds a float32, in which 0.05 is 0.0500000007: enough to change which doors a robot fits.
    resolution = float(str(np.float32(info.resolution)))
    origin = (info.origin.position.x, info.origin.position.y, 2 * math.atan2(turn.z, turn.w))
    return Floor((cells >= 0) & (cells <= free_threshold), resolution, origin, frame, unknown=cells < 0)


def grid_from_floor(floor: Floor, stamp: Time) -> OccupancyGrid:
    """The floor as a trinary map: 0 is free, 100 occupied and -1 unknown."""
    cells = np.full(floor.free.shape, 100, np.int8)
    if floor.unknown is not None:
        cells[floor.unknown] = -1
    cells[floor.free] = 0
    grid = OccupancyGrid(header=Header(stamp=stamp, frame_id=floor.frame_id), data=array("b", cells.tobytes()))
    grid.info.map_load_time = stamp
    grid.info.resolution = float(floor.resolution)
    grid.info.height, grid.info.width = floor.free.shape
    grid.info.origin = planar_pose(*floor.origin)
    return grid


def position_from_pose(message: PoseMessage, frame: str | None) -> tuple[float, float]:
    """The (x, y) of a pose that is in `frame`; None accepts any frame."""
    pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
    if not _is_finite(pose):
        raise InputError("the pose is not finite")
    if frame is not None and _frame(message.header) != frame:
        raise InputError(f"the pose is in the frame {message.header.frame_id!r}, but the map is in {frame!r}")
    return pose.position.x, pose.position.y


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


def planar_pose(x: float, y: float, yaw: float) -> Pose:
    """A pose on the floor."""
    return Pose(
        position=Point(x=float(x), y=float(y)), orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    )


def _frame(header: Header) -> str:
    return str(header.frame_id).lstrip("/")  # bridges from ROS 1 keep its leading slash


def _is_finite(pose: Pose) -> bool:
    place, turn = pose.position, pose.orientation
    return all(map(math.isfinite, (place.x, place.y, turn.x, turn.y, turn.z, turn.w)))

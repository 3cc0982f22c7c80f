"""Small messages for the tests, made without the package's own conversions."""

from array import array

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid


def room(width=4.0):
    """The cells of a walled room, 3 m deep, with a pillar from (1.8, 1.3) to (2.2, 1.7)."""
    cells = np.pad(np.zeros((58, round(width / 0.05) - 2), np.int8), 1, constant_values=100)
    cells[26:34, 36:44] = 100
    return cells


def grid(cells, origin=(0.0, 0.0), frame="map"):
    message = OccupancyGrid(data=array("b", cells.astype(np.int8).tobytes()))
    message.header.frame_id = frame
    message.info.resolution = 0.05
    message.info.height, message.info.width = cells.shape
    message.info.origin.position.x, message.info.origin.position.y = origin
    return message


def pose(x, y, kind=PoseStamped, frame="map"):
    message = kind()
    message.header.frame_id = frame
    position = (message.pose if kind is PoseStamped else message.pose.pose).position
    position.x, position.y = x, y
    return message


def points(path):
    return np.array([(entry.pose.position.x, entry.pose.position.y) for entry in path.poses])


def is_tour_from(path, x, y):
    return len(path.poses) > 2 and np.allclose(points(path)[[0, -1]], (x, y))

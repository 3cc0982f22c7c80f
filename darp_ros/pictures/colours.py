"""The colour of each robot, the same in pictures and in RViz."""

import colorsys

# Red is left out: it marks missed floor.
_FIRST = ("2474c4", "ee8a12", "2a9d58", "8d5bc9", "12a5b4", "d45fa8", "8c6239", "9aa312")
_GOLDEN = (5**0.5 - 1) / 2
INK = (0.17, 0.19, 0.23)
UNKNOWN = (0.91, 0.92, 0.93)


def robot_colour(index: int) -> tuple[float, float, float]:
    """Red, green and blue, each 0 to 1, for the robot at `index` in its team."""
    if index < len(_FIRST):
        red, green, blue = bytes.fromhex(_FIRST[index])
        return red / 255, green / 255, blue / 255
    # Golden-ratio steps keep robots that are close in the list far apart in hue.
    hue = 0.08 + 0.8 * (index * _GOLDEN % 1)
    return colorsys.hsv_to_rgb(hue, (0.85, 0.6)[index % 2], (0.72, 0.52, 0.82)[index % 3])


def robot_tint(index: int) -> tuple[float, float, float]:
    """A pale shade of the robot's colour, for the floor that it covers."""
    red, green, blue = (1 - 0.25 * (1 - part) for part in robot_colour(index))
    return red, green, blue

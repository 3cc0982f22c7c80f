"""What a robot that starts on a wall is told."""

import numpy as np
import pytest

from darp_ros import Floor, InputError, Robot, Settings
from darp_ros.planning.space.starts import check_start


def floor(**more):
    """A wall from x 1 to 12, with a slot 0.5 m wide on its left and a hall on its right."""
    free = np.zeros((40, 160), bool)
    free[:, 5:10] = free[:, 120:] = True
    return Floor(free, 0.1, **more)


@pytest.mark.parametrize(
    ("radius", "more", "advice"),
    [
        (0.1, {}, r"with 0.15 m of room all round is \(0.85, 2.05\)"),
        (0.4, {}, r"with 0.45 m of room all round is \(12.45, 2.05\)"),
        (0.4, {"field_origin": (48.0, 11.0)}, "is 11.2 m east and 0.0 m north of it"),
        (3, {}, "no free place is 3.05 m from all obstacles"),
    ],
)
def test_the_nearest_place_with_room_for_the_robot_is_named(radius, more, advice):
    with pytest.raises(InputError, match=f"inside an obstacle; .*{advice}"):
        check_start(floor(**more), Robot("ada", (1.25, 2.04)), Settings(robot_radius=radius, safety_margin=0.05))


def test_the_place_is_in_the_frame_of_a_turned_map_and_suits_the_robots_own_body():
    with pytest.raises(InputError, match=r"is \(-1.05, 12.45\)"):
        check_start(floor(origin=(1, 0, np.pi / 2)), Robot("ada", (-1.04, 1.25), robot_radius=0.38))

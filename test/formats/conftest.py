"""Small files and plans for the tests of the readers and writers."""

import numpy as np
import pytest
from PIL import Image

from darp_ros import Floor, LeftOut, Plan, Robot, Settings, Tour


@pytest.fixture
def write_map(tmp_path):
    """Write a map's YAML file, and its image if `pixels` is given. A key that is None is left out."""

    def write(pixels=None, **changes):
        entries = {
            "image": "floor.png",
            "resolution": 0.1,
            "origin": [1.5, -2.0, 0.25],
            "negate": 0,
            "occupied_thresh": 0.65,
            "free_thresh": 0.196,
        } | changes
        if pixels is not None:
            Image.fromarray(np.array(pixels, np.uint8)).save(tmp_path / entries["image"])
        path = tmp_path / "floor.yaml"
        path.write_text("".join(f"{key}: {value}\n" for key, value in entries.items() if value is not None), "utf-8")
        return path

    return write


@pytest.fixture
def make_plan():
    """A plan for a room of 6 x 2 m in a map of 10 x 10 m, with a strip for each robot and one missed patch."""

    def make(names=("left", "right"), origin=(0.0, 0.0, 0.0)):
        free = np.zeros((100, 100), bool)
        free[10:30, 10:70] = True
        floor = Floor(free, 0.1, origin, unknown=~free)
        regions = np.where(free, (np.arange(100) - 10) * len(names) // 60, -1)
        gaps = np.zeros(free.shape, np.uint8)
        regions[10:14, 10:14], gaps[10:14, 10:14] = -1, LeftOut.MISSED
        tours = []
        for index, name in enumerate(names):
            x = 1 + 6 * (index + 0.5) / len(names) + 1e-3 / 3
            path = floor.to_map(np.array([[x, 1.5], [x, 2.5 + 1e-6], [x, 1.5]]))
            area = np.count_nonzero(regions == index) * 0.01
            tours.append(Tour(Robot(name, tuple(path[0])), path, area, 2.0, np.pi, 6.0 + index))
        return Plan(floor, Settings(), tuple(tours), regions, gaps, perfect=True, warnings=("mind the step",))

    return make

"""A small team with its files."""

import numpy as np
import pytest
from PIL import Image

from darp_ros import load_team

MAP = "{image: floor.png, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"
ROOMS = """\
format: 1
rooms:
  - {name: Kitchen, polygon: [[0, 0], [2, 0], [2, 2], [0, 2]]}
  - {name: Hall, polygon: [[2, 0], [5, 0], [5, 2], [2, 2]], speed: 0.8}
"""
TEAM = """\
map: floor.yaml
rooms: rooms.yaml
tool_width: 0.5
speed: 1
turn_rate: 3
effort: quick
robots:
  - {name: ada, start: [0.5, 0.5]}
"""


@pytest.fixture
def team(tmp_path):
    """One robot on a floor of 5 x 2 m that has two rooms."""
    folder = tmp_path / "given"
    folder.mkdir()
    Image.fromarray(np.pad(np.full((36, 96), 254, np.uint8), 2)).save(folder / "floor.png")
    for name, text in (("floor", MAP), ("rooms", ROOMS), ("team", TEAM)):
        (folder / f"{name}.yaml").write_text(text)
    return load_team(folder / "team.yaml")

"""Running `darp` as a real process, in a folder that holds a small map and team."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

ROOM = "{image: room.png, resolution: 0.05, origin: [-2, -1.5, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.1}"
TEAM = """\
map: room.yaml
tool_width: 0.5
speed: 0.3
robots:
  - {name: ada, start: [-1, 0]}
  - {name: bob, start: [1, 0], share: 2}
"""


@pytest.fixture
def folder(tmp_path):
    """room.yaml is a walled room of 4 x 3 m around (0, 0), and team.yaml has two robots in it."""
    Image.fromarray(np.pad(np.full((58, 78), 254, np.uint8), 1)).save(tmp_path / "room.png")
    (tmp_path / "room.yaml").write_text(ROOM)
    (tmp_path / "team.yaml").write_text(TEAM)
    return tmp_path


@pytest.fixture
def command():
    """What the installed script runs. pip and colcon put that script in different places."""
    return [sys.executable, "-c", "import sys; from darp_ros.cli.main import main; sys.exit(main())"]


@pytest.fixture
def darp(command, folder):
    def run(line):
        return subprocess.run([*command, *line.split()], cwd=folder, capture_output=True, text=True, timeout=300)

    return run

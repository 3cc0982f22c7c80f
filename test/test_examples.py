"""Each example runs as a user would run it, from a folder that has the bundled config."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from darp_ros import load_plan, load_rooms

ROOT = Path(__file__).parents[1]
TESTED_ELSEWHERE = {"own_division", "own_tour", "ros_client"}
FOLLOWS = {"plan_map": "open_plan"}  # which opens what the first has saved
EXAMPLES = sorted({path.stem for path in (ROOT / "examples").glob("*.py")} - TESTED_ELSEWHERE - set(FOLLOWS.values()))
WROTE = {
    "plan_map": lambda folder: len(load_plan(folder / "plan.json").tours) == 2 and (folder / "plan.png").exists(),
    "plan_field": lambda folder: len(list(folder.glob("missions/*.waypoints"))) >= 2,
    "find_rooms": lambda folder: len(load_rooms(folder / "rooms.yaml").rooms) == 4,
}


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_runs_and_covers_its_floor(example, tmp_path):
    (tmp_path / "config").symlink_to(ROOT / "config")
    for name in filter(None, (example, FOLLOWS.get(example))):
        command = [sys.executable, ROOT / "examples" / f"{name}.py"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert (result.returncode, result.stderr) == (0, "")
        assert float(re.search(r"([\d.]+)% covered$", result.stdout)[1]) > 95
    if example in WROTE:
        assert WROTE[example](tmp_path)

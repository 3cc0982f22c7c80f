"""The bundled files are found wherever the package is installed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import darp_ros
from darp_ros.formats.bundled import bundled


def test_the_example_robots_stand_on_the_example_floor():
    team = darp_ros.load_team(bundled("example/team.yaml"))
    floor = darp_ros.load_map(team.map)
    rows, columns, _ = floor.pixels(floor.to_local([robot.start for robot in team.robots()]))
    assert floor.free[rows, columns].tolist() == [True] * 3


def test_a_missing_file_is_named():
    with pytest.raises(darp_ros.DarpError, match="config/nothing is missing"):
        bundled("nothing")


@pytest.mark.parametrize("packages", ["lib/python3.12/site-packages", "local/lib/python3.10/dist-packages", "."])
def test_an_installed_package_looks_in_its_prefix(tmp_path, packages):
    shutil.copytree(Path(darp_ros.__file__).parent, tmp_path / packages / "darp_ros")
    share = tmp_path / "share" / "darp_ros"
    (share / "config" / "example").mkdir(parents=True)
    (share / "package.xml").touch()
    code = "from darp_ros.formats.bundled import bundled; print(bundled('example'))"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / packages, text=True)
    assert Path(found.strip()).samefile(share / "config" / "example")

"""The package as a whole: its version, its public names and what it loads."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import darp_ros

ROOT = Path(__file__).parents[2]


def loaded_by(code, folder):
    code += "\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True).splitlines()[-1].split())


def test_the_version_is_that_of_the_manifest(darp):
    assert darp("--version").stdout == f"darp {ElementTree.parse(ROOT / 'package.xml').findtext('version')}\n"


def test_every_public_name_exists_and_is_in_the_manual():
    listed = re.findall(r"^\| `(\w+)", (ROOT / "docs" / "library.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(getattr(darp_ros, name).__name__ for name in darp_ros.__all__)


def test_the_manuals_example_runs(tmp_path):
    code = "".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "library.md").read_text("utf-8"), re.DOTALL))
    (tmp_path / "config").symlink_to(ROOT / "config")
    assert "rclpy" not in loaded_by(code, tmp_path)
    assert (tmp_path / "plan.json").exists()


def test_importing_the_package_loads_nothing_heavy(folder):
    assert not {"numpy", "rclpy"} & loaded_by("import darp_ros.cli.main", folder)


def test_a_plan_without_a_picture_loads_neither_ros_nor_matplotlib(folder):
    code = "from darp_ros.cli.main import main; assert main(['plan', '--team', 'team.yaml', '--output', 'p']) == 0"
    assert not {"matplotlib", "rclpy", "tqdm"} & loaded_by(code, folder)


@pytest.mark.parametrize(
    ("robot", "extras"),
    [
        ({}, {"rviz2", "ros_gz_sim", "ros_gz_bridge", "python3-aiohttp", "nav2_msgs", "mavros_msgs", "tf2_ros"}),
        ({"DARP_ROS_ROBOT": "cmd_vel"}, set()),
        ({"DARP_ROS_ROBOT": "nav2"}, {"nav2_msgs"}),
        ({"DARP_ROS_ROBOT": "mavros"}, {"mavros_msgs"}),
    ],
)
def test_rosdep_brings_a_robot_only_what_its_driver_needs(robot, extras):
    package = pytest.importorskip("catkin_pkg.package").parse_package(str(ROOT))
    package.evaluate_conditions(robot)
    assert {one.name for one in package.exec_depends if one.condition and one.evaluated_condition} == extras

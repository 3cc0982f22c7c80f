"""Where Nav2's programs are installed. Imports without ROS."""

from pathlib import Path

import pytest

CONTROLLER = ("nav2_controller", "nav2_regulated_pure_pursuit_controller", "nav2_costmap_2d", "nav2_msgs", "tf2_msgs")
_PROGRAMS = {
    "controller_server": ("nav2_controller", "controller_server"),
    "docking_server": ("opennav_docking", "opennav_docking"),
    "amcl": ("nav2_amcl", "amcl"),
}


def _installed():
    try:
        from ament_index_python import get_packages_with_prefixes

        return get_packages_with_prefixes()
    except (ImportError, OSError):
        return {}


def require(*packages):
    """Skip the test unless all of these are installed."""
    installed = _installed()
    if missing := [name for name in packages if name not in installed]:
        debians = " ".join(f"ros-$ROS_DISTRO-{name.replace('_', '-')}" for name in missing)
        pytest.skip(f"cannot find {', '.join(missing)}. Source ROS 2 Jazzy, after: sudo apt install {debians}")


def program(node):
    """The path of the program that runs this node."""
    package, name = _PROGRAMS[node]
    return str(Path(_installed()[package], "lib", package, name))

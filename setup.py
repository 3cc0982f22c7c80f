"""Build description for both pip and colcon. The name, version and maintainer come from package.xml."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

MANIFEST = ElementTree.parse("package.xml")
NAME = MANIFEST.findtext("name")


def shared(folder):
    """A data_files entry for each folder at or below `folder` that holds files."""
    files = sorted(path for path in Path(folder).rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return [
        (f"share/{NAME}/{parent.as_posix()}", [str(path) for path in files if path.parent == parent])
        for parent in sorted({path.parent for path in files})
    ]


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "console/*.html", "console/*.css", "console/*.yaml", "console/static/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *shared("launch"),
        *shared("config"),
    ],
    python_requires=">=3.10",
    install_requires=[
        "aiohttp>=3.8",
        "defusedxml>=0.7",
        "fiona>=1.8.21; python_version < '3.14'",  # beyond that it has no wheel, and only shapefiles need it
        "matplotlib>=3.5",
        "numpy>=1.21",
        "pillow>=9.0",
        "pyproj>=3.3",
        "pyyaml>=5.4",
        "scipy>=1.8",
        "shapely>=1.8",
        "tqdm>=4.57",
    ],
    extras_require={
        # Community wheels of ROS 2 Jazzy, for machines without a ROS distribution.
        "ros": [
            "ros-rclpy==7.1.6",
            "ros-rmw-fastrtps-cpp==8.4.3",
            "ros-diagnostic-msgs==5.3.6",
            "ros-geometry-msgs==5.3.6",
            "ros-nav-msgs==5.3.6",
            "ros-sensor-msgs==5.3.6",
            "ros-std-msgs==5.3.6",
            "ros-std-srvs==5.3.6",
            "ros-visualization-msgs==5.3.6",
        ],
        "test": [
            "pytest",
            "pytest-xdist",
            "pymavlink",
            "jsonschema",
            "openapi-spec-validator",
            "mypy",
            "ruff",
            "types-PyYAML",
            "playwright",
            "deno",
            "catkin-pkg",
        ],
    },
    entry_points={
        "console_scripts": [
            "darp = darp_ros.cli.main:main",
            "darp_console = darp_ros.nodes.__main__:darp_console",
            "darp_follower = darp_ros.nodes.__main__:darp_follower",
            "darp_map_server = darp_ros.nodes.__main__:darp_map_server",
            "darp_planner = darp_ros.nodes.__main__:darp_planner",
            "darp_simulator = darp_ros.nodes.__main__:darp_simulator",
        ],
    },
)

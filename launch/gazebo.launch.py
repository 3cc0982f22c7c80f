"""ros2 launch darp_ros gazebo.launch.py [team:=FILE] [map:=FILE] [headless:=true] [lidar:=true] [rviz:=false]"""

from darp_ros.launching.description import describe
from darp_ros.launching.gazebo import gazebo_programs
from darp_ros.launching.programs import CONSOLE, ROOMS, SITE


def generate_launch_description():
    return describe(
        gazebo_programs,
        team=("", "the team file, by default the example"),
        map=("", "the map file, by default the team file's"),
        headless=("false", "whether to do without windows"),
        lidar=("false", "whether each robot has a lidar that guards its way"),
        rviz=("", "whether to show the mission in RViz; by default, unless headless"),
        **SITE,
        **ROOMS,
        **CONSOLE,
    )

"""ros2 launch darp_ros simulation.launch.py [team:=FILE] [map:=FILE] [rviz:=false] [real_time_factor:=4]"""

from darp_ros.launching.description import describe
from darp_ros.launching.programs import CONSOLE, ROOMS, SITE, simulation_launch_programs


def generate_launch_description():
    return describe(
        simulation_launch_programs,
        team=("", "the team file, by default the example"),
        map=("", "the map file, by default the team file's"),
        rviz=("true", "whether to show the mission in RViz"),
        real_time_factor=("1", "simulated seconds a second; 0 for as fast as possible"),
        **SITE,
        **ROOMS,
        **CONSOLE,
    )

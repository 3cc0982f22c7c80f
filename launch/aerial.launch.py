"""ros2 launch darp_ros aerial.launch.py [team:=FILE] [simulated:=false]"""

from darp_ros.launching.description import describe
from darp_ros.launching.physical import aerial_programs
from darp_ros.launching.programs import CONSOLE, ROOMS, SITE


def generate_launch_description():
    return describe(
        aerial_programs,
        team=("", "a team file whose map is a field, by default the example"),
        simulated=("true", "false for real drones under MAVROS, which wait for ~/resume"),
        followers=("true", "false if each real drone runs robot.launch.py on board"),
        rviz=("true", "whether to show the mission in RViz"),
        real_time_factor=("1", "for simulated drones: simulated seconds a second; 0 for as fast as possible"),
        **SITE,
        **ROOMS,
        **CONSOLE,
    )

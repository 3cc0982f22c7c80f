"""ros2 launch darp_ros planner.launch.py team:=FILE [site:=DIR] [map:=FILE] [rviz:=true]"""

from darp_ros.launching.description import describe
from darp_ros.launching.programs import CONSOLE, ROOMS, SITE, planner_programs


def generate_launch_description():
    return describe(
        planner_programs,
        team=("", "the team file, which only a site that exists can do without"),
        map=("", "a map file to publish, by default the team file's; none if another node publishes the map"),
        rviz=("false", "whether to show the plan in RViz"),
        **SITE,
        **ROOMS,
        **CONSOLE,
    )

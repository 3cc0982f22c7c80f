"""ros2 launch darp_ros station.launch.py team:=FILE [site:=DIR] [map:=FILE | map_topic:=TOPIC] [rviz:=false]"""

from darp_ros.launching.description import describe
from darp_ros.launching.physical import station_programs
from darp_ros.launching.programs import CONSOLE, ROOMS, SITE


def generate_launch_description():
    return describe(
        station_programs,
        team=("", "the team file, which only a site that exists can do without"),
        map=("", "a map file to publish, by default the team file's; none if another node publishes /map"),
        map_topic=("/map", "where the map comes from, such as one robot's /robot1/map; then no file is published"),
        rviz=("true", "whether to show the mission in RViz"),
        use_sim_time=("false", "whether to follow /clock"),
        **SITE,
        **ROOMS,
        **CONSOLE,
    )

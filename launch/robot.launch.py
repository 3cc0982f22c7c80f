"""ros2 launch darp_ros robot.launch.py team:=FILE name:=ROBOT"""

from darp_ros.launching.description import describe
from darp_ros.launching.physical import robot_programs


def generate_launch_description():
    return describe(
        robot_programs,
        team=("", "the team file, the same as at the station"),
        site=("", "in its place, the station's site or a copy of it, which is only read"),
        name=(None, "this robot's name in it, which is its namespace too"),
        cmd_vel_topic=("cmd_vel", "where velocities go, such as the input of a multiplexer or a collision monitor"),
        use_sim_time=("false", "whether to follow /clock"),
    )

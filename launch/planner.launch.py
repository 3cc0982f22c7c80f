"""ros2 launch darp_ros planner.launch.py team:=FILE [map:=FILE] [rviz:=true]"""

from ament_index_python import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from darp_ros.nodes.launching import check_installed, planner_programs
from launch import LaunchDescription


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("team", description="the team file"),
            DeclareLaunchArgument(
                "map",
                default_value="",
                description="a map file to publish, by default the team file's; none if another node publishes the map",
            ),
            DeclareLaunchArgument("rviz", default_value="false", description="whether to show the plan in RViz"),
            OpaqueFunction(function=_nodes),
        ]
    )


def _nodes(context):
    programs = planner_programs(context.launch_configurations)
    check_installed(programs, get_packages_with_prefixes())
    return [
        Node(
            package=program.package,
            executable=program.executable,
            arguments=list(program.arguments),
            output="screen",
            on_exit=Shutdown() if program.essential else None,
        )
        for program in programs
    ]

"""From `launching`'s plain data to what `ros2 launch` runs. The only module that imports `launch`."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ament_index_python import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch_ros.actions import Node

from darp_ros.launching.programs import Program, check_installed


def describe(
    programs_for: Callable[[Mapping[str, str]], list[Program]], **arguments: tuple[str | None, str]
) -> LaunchDescription:
    """Each of the launch `arguments` is its default, None if it is required, and its description."""

    def nodes(context: LaunchContext) -> list[ExecuteProcess]:
        programs = programs_for(context.launch_configurations)
        check_installed(programs, get_packages_with_prefixes())
        return [_process(program) for program in programs]

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])


def _process(program: Program) -> ExecuteProcess:
    options = {"output": "screen", "on_exit": Shutdown() if program.essential else None}
    if program.is_node:
        return Node(
            package=program.package, executable=program.executable, arguments=list(program.arguments), **options
        )
    return ExecuteProcess(cmd=[program.executable, *program.arguments], **options)

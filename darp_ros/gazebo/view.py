"""The RViz view for Gazebo's robots, which publish no markers."""

from __future__ import annotations

import yaml

from darp_ros.formats.bundled import bundled
from darp_ros.formats.team import Team
from darp_ros.gazebo.chassis import size_of
from darp_ros.pictures.colours import robot_colour


def encode_view(team: Team) -> bytes:
    """The planner's view, with an arrow at each robot's pose."""
    view = yaml.safe_load(bundled("planner.rviz").read_bytes())
    for index, (name, settings) in enumerate(team.own_settings().items()):
        size = size_of(settings)
        arrow = {"Shaft Length": size / 2, "Shaft Radius": size, "Head Length": size, "Head Radius": 2 * size}
        colour = "; ".join(str(round(255 * part)) for part in robot_colour(index))
        view["Visualization Manager"]["Displays"].append(
            {
                "Class": "rviz_default_plugins/Odometry",
                "Name": name,
                "Enabled": True,
                "Value": True,
                "Topic": {"Value": f"/{name}/pose"},
                "Keep": 1,
                "Position Tolerance": 0.01,
                "Angle Tolerance": 0.01,
                "Covariance": {"Value": False},
                "Shape": {"Value": "Arrow", "Color": colour, **arrow},
            }
        )
    return yaml.safe_dump(view, sort_keys=False).encode()

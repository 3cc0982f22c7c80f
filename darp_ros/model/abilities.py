"""The body that stands for a whole team, and the bodies that a drone cannot have."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings

BODY_SETTINGS = ("tool_width", "robot_radius", "footprint", "tool_offset", "min_turning_radius")
_SIZES = ("robot_radius", "tool_width")
_SHAPES = ("footprint", "tool_offset", "min_turning_radius")


def mission_settings(team: Settings, robots: Mapping[str, Settings]) -> Settings:
    """The team's settings with the body of the robot whose tool is narrowest. `robots` has each one's settings.

    They decide what is too small to go back for. What is safe, each robot's own settings decide.
    """
    narrowest = min(robots.values(), key=lambda own: (own.tool_width, own.reach), default=team)
    return replace(team, **{key: getattr(narrowest, key) for key in BODY_SETTINGS})


def check_drones(team: Settings, robots: Mapping[str, Settings]) -> None:
    """Refuse the settings that only a machine on the ground can have."""
    for name, own in (("the team", team), *robots.items()):
        for key in (*_SHAPES, "allow_reversing", "headland_passes"):
            if _is_set(own, key) and getattr(own, key):
                raise InputError(f"{name} has {key} set, which a drone cannot have; a ground machine is vehicle: rover")
        for key in _SIZES:
            if getattr(own, key) != getattr(team, key):
                raise InputError(f"{name} has its own {key}, but the drones of a team are all of one kind")


def _is_set(settings: Settings, key: str) -> bool:
    return bool(getattr(settings, key) != getattr(Settings, key))

"""Which bodies a mission can drive, and which a drone can have."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings

# The settings that all robots of a mission have in common.
BODY_SETTINGS = ("tool_width", "robot_radius", "footprint", "tool_offset", "min_turning_radius")
_SIZES = ("robot_radius", "tool_width")
_SHAPES = ("footprint", "tool_offset", "min_turning_radius")
_RAMPS = ("turn_rate", "acceleration", "turn_acceleration")
_PLAN_ONLY = "darp plan can plan for it, but a mission cannot drive it"


def mission_settings(team: Settings, robots: Mapping[str, Settings]) -> Settings:
    """The team's settings with the one round body that all its robots have. `robots` has each one's settings.

    Raises InputError for a team that the followers cannot drive.
    """
    robots = robots or {"the robot": team}
    first, shared = next(iter(robots.items()))
    for name, own in robots.items():
        if not own.is_round:
            shapes = " and a ".join(key for key in _SHAPES if _is_set(own, key))
            raise InputError(
                f"{name} has a {shapes}, and the follower drives only a round robot that turns on the spot, "
                f"with its tool at the centre: {_PLAN_ONLY}"
            )
        for key in _SIZES:
            if getattr(own, key) != getattr(shared, key):
                raise InputError(
                    f"{first} has a {key} of {getattr(shared, key):g} m and {name} one of {getattr(own, key):g} m, "
                    f"and right of way takes a team to be of one size: {_PLAN_ONLY}"
                )
    return replace(team, **{key: getattr(shared, key) for key in BODY_SETTINGS})


def check_drones(team: Settings, robots: Mapping[str, Settings]) -> None:
    """Refuse the settings that only a machine on the ground can have."""
    for name, own in (("the team", team), *robots.items()):
        for key in (*_SHAPES, "allow_reversing", "headland_passes"):
            if _is_set(own, key) and getattr(own, key):
                raise InputError(f"{name} has {key} set, which a drone cannot have; a ground machine is vehicle: rover")
        for key in _SIZES:
            if getattr(own, key) != getattr(team, key):
                raise InputError(f"{name} has its own {key}, but the drones of a team are all of one kind")


def with_quickest_ramps(team: Settings, robots: Iterable[Settings]) -> Settings:
    """Settings for a simulated world, whose bases must keep up with whatever limits each follower drives by."""
    everyone = [team, *robots]
    return replace(team, **{key: max(getattr(own, key) for own in everyone) for key in _RAMPS})


def _is_set(settings: Settings, key: str) -> bool:
    return bool(getattr(settings, key) != getattr(Settings, key))

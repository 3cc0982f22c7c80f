"""Whether a robot is the machine that the planner takes it for, and can drive what it is given."""

from __future__ import annotations

from functools import lru_cache

from darp_ros.model.footprint import Footprint
from darp_ros.model.protocol import Briefing, Release
from darp_ros.model.settings import Settings
from darp_ros.robot.perimeter import Perimeter
from darp_ros.robot.tracker import Tracker

_SAME = 1e-3  # metres
_ONLY_ROUND = "its driver moves only a round robot, with no footprint, tool_offset or min_turning_radius"


class Fit:
    """A follower's own body, held against the planner's word."""

    def __init__(self, settings: Settings, takes_poses: bool) -> None:
        self._settings = settings
        self._takes_poses = takes_poses

    @property
    def own_refusal(self) -> str:
        """Why its driver cannot move its body at all, or "" if it can."""
        return "" if self._settings.is_round or self._takes_poses else _ONLY_ROUND

    def refusal(self, briefing: Briefing | None, release: Release, tracker: Tracker) -> str:
        """Why the robot must stand, or "" if it need not."""
        return (self._body_refusal(briefing) if briefing else "") or self._release_refusal(release, tracker)

    def advice(self, briefing: Briefing | None) -> str:
        """What to say of a body that is larger than the planner's, but within its margin."""
        excess = self._excess(briefing) if briefing else 0.0
        if briefing is None or excess <= _SAME:
            return ""
        if self._settings.footprint or briefing.footprint:
            return f"its body reaches {excess:.2g} m beyond the one that the planner assumes"
        radius = self._settings.robot_radius
        return f"its robot_radius is {radius:g} m, but the planner assumes {briefing.robot_radius:g} m"

    def _excess(self, briefing: Briefing) -> float:
        own = self._settings
        return _beyond(own.footprint, own.robot_radius, briefing.footprint, briefing.robot_radius)

    def _body_refusal(self, briefing: Briefing) -> str:
        own = self._settings
        if own.is_round and (briefing.footprint or briefing.min_turning_radius):
            return "the planner has a footprint or a min_turning_radius for it; give its follower the same"
        if (excess := self._excess(briefing)) > briefing.safety_margin:
            if own.footprint or briefing.footprint:
                return f"its body reaches {excess:.2g} m beyond the planner's; give both the same footprint"
            return f"its robot_radius is {own.robot_radius:g} m, and the planner's {briefing.robot_radius:g} m"
        if own.min_turning_radius > briefing.min_turning_radius + _SAME:
            radii = f"{own.min_turning_radius:g} m, and the planner's {briefing.min_turning_radius:g} m"
            return f"its min_turning_radius is {radii}"
        return ""

    def _release_refusal(self, release: Release, tracker: Tracker) -> str:
        if not release.points:
            return ""
        if release.yaws and not self._takes_poses:
            return "the planner sends it poses, but its follower takes it for round; give both the same body"
        if not release.yaws and not self._settings.is_round:
            return "its body needs a path with yaws; give the planner the same body, or a newer darp_ros"
        if not self._settings.allow_reversing and tracker.will_reverse:
            return "its path reverses, and its follower's allow_reversing is false"
        return ""


@lru_cache(maxsize=64)
def _beyond(footprint: Footprint, radius: float, other_footprint: Footprint, other_radius: float) -> float:
    """The metres by which one body reaches beyond another, at most."""
    if not footprint and not other_footprint:
        return radius - other_radius
    return float(Perimeter(other_footprint, other_radius).gaps(Perimeter(footprint, radius).rim).max())

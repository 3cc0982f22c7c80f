"""A mission's inputs at one moment."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from darp_ros.mission.settings import Supervision
from darp_ros.planning.floor import Floor
from darp_ros.planning.settings import Settings
from darp_ros.planning.team import Robot


@dataclass(frozen=True, eq=False)
class Situation:
    """`robots` are those of `names` whose position is known; each one's `start` is where it is now."""

    floor: Floor
    settings: Settings
    rules: Supervision
    names: Collection[str]
    robots: Sequence[Robot]

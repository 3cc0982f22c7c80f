"""What a mission needs to carry on after a restart."""

from __future__ import annotations

from dataclasses import dataclass

from darp_ros.mission.protocol import Point
from darp_ros.planning.arrays import Floats
from darp_ros.planning.floor import Floor


@dataclass(frozen=True, eq=False)
class Memory:
    """`swept` has the swept pixels as its free ones. `places` says where absent robots may be standing."""

    floor: Floor
    swept: Floor
    homes: dict[str, Point]
    places: dict[str, Floats]
    obstacles: Floats

"""What a mission needs to carry on after a restart."""

from __future__ import annotations

from dataclasses import dataclass

from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A mission's progress. The free pixels of `swept` are the swept ones; absent robots may stand on `places`."""

    floor: Floor
    swept: Floor
    homes: dict[str, Point]
    places: dict[str, Floats]
    obstacles: Floats


class Store:
    """Where checkpoints are kept. This one keeps none."""

    def __init__(self, name: str) -> None:
        self.name, self.problem = name, ""
        self.waiting = False  # whether a stored mission fits the map, and has not been taken over

    def recall(self, floor: Floor) -> Checkpoint | None:
        """The stored mission, if there is one and it was on this floor."""

    def take_over(self) -> None:
        """Note that the stored mission goes on, so that it may be replaced."""

    def save(self, checkpoint: Checkpoint) -> None:
        """Replace what is stored, or set `problem`."""

    def clear(self) -> None:
        """Remove what is stored, unless it could not be used."""

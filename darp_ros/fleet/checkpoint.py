"""What a mission needs to carry on after a restart."""

from __future__ import annotations

from dataclasses import dataclass, field

from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """A mission's progress. The free pixels of `swept` are the swept ones, and `causes` says why the rest is left.

    Robots out of traffic may stand on their `places`, and the others on their `whereabouts`.
    """

    floor: Floor
    swept: Floor
    homes: dict[str, Point]
    places: dict[str, Floats]
    obstacles: Floats
    done: bool = False
    causes: Ints | None = None
    headings: dict[str, float] = field(default_factory=dict)
    whereabouts: dict[str, Floats] = field(default_factory=dict)
    batteries: dict[str, tuple[float, float, bool]] = field(default_factory=dict)  # drain, gain, and whether it charges
    off_duty: tuple[str, ...] = ()
    homing: bool = False  # whether the operator has sent the team home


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

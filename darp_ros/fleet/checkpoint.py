"""What a station needs to carry on after a restart."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from darp_ros.fleet.states import Intent
from darp_ros.model.arrays import Floats, Ints
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Point


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The fleet, the operator's word and edits, and a mission's progress unless `swept` is None.

    The free pixels of `swept` are the swept ones, and `causes` says why the rest of `floor` is left. Robots out of
    traffic may stand on their `places`, and the others on their `whereabouts`.
    """

    floor: Floor  # with its zones
    swept: Floor | None
    homes: dict[str, Point]
    places: dict[str, Floats]
    obstacles: Floats
    done: bool = False
    causes: Ints | None = None
    headings: dict[str, float] = field(default_factory=dict)
    whereabouts: dict[str, Floats] = field(default_factory=dict)
    batteries: dict[str, tuple[float, float, bool]] = field(default_factory=dict)  # drain, gain, and whether it charges
    tanks: dict[str, float] = field(default_factory=dict)  # seconds away since the last service
    rates: tuple[float, float] = (0.0, 0.0)  # seconds of driving: real, and as computed
    intent: Intent = Intent.RUN
    elapsed: float = 0.0
    whole_map: Floor | None = None  # without the zones; None in the first formats, which know nothing of zones
    values: dict[str, Any] = field(default_factory=dict)  # the parameters in force
    startup: dict[str, Any] = field(default_factory=dict)  # and what they were at start-up
    newer_floor: Floor | None = None  # the floor in force, if it may differ from the `floor` of the mission
    repeats: Ints | None = None  # on the grid of `swept`, the passes that each pixel has had after its first
    number: int = 0  # of the mission's record in a history
    out_of_time: bool = False


class Store:
    """Where checkpoints are kept. This one keeps none. Another may still be busy when `save` or `clear` returns."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.problem = ""
        self.is_unusable = False  # whether `recall` has found something that it could not return

    @property
    def is_busy(self) -> bool:
        """Whether the last `save` or `clear` has yet to take effect."""
        return False

    def wait(self, seconds: float | None = None) -> None:
        """Return once it is not busy, or after so many seconds."""

    def recall(self, whole_map: Floor) -> Checkpoint | None:
        """What is stored, once, if it was made on this map. From then on it may be replaced."""

    def save(self, checkpoint: Checkpoint) -> None:
        """Replace what is stored, or set `problem`. Nothing in the checkpoint may be changed afterwards."""

    def clear(self) -> None:
        """Remove what is stored, unless it could not be used."""

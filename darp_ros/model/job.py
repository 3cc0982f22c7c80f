"""What a plan is made from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from darp_ros.model.arrays import Ints, Mask
from darp_ros.model.floor import Floor
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings

# Takes the name of a stage of planning, and the part of all the work that is done.
Progress = Callable[[str, float], None]


def part_of(progress: Progress, begins: float, ends: float) -> Progress:
    """The progress of a step that is so much of all the work."""
    return lambda stage, done: progress(stage, begins + (ends - begins) * done)


@dataclass(frozen=True, eq=False)
class Job:
    """A floor and a team at one moment: each robot's `start` is where it is now.

    A job that is under way has `homes` where the tours end, in the `home_yaws` if the robots are not round, and only
    `todo` pixels to cover. `effort` scales the search for a better division. `unlocated` names the team's robots that
    have no pose: those are among `robots` only at an assumed start, which makes the plan a preview.

    A pixel of `todo` gets the passes that its room asks for, less those in `passes_done`.
    """

    floor: Floor
    robots: tuple[Robot, ...]
    settings: Settings
    homes: tuple[tuple[float, float], ...] | None = None
    todo: Mask | None = None
    effort: float = 1.0
    unlocated: tuple[str, ...] = ()
    home_yaws: tuple[float, ...] = ()
    passes_done: Ints | None = None

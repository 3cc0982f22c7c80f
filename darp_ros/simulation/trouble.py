"""What a user may put in a simulated team's way."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from numbers import Real
from typing import Any

from darp_ros.formats.team import Team
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.settings import as_parameters

# The numbers of each thing that stands on the floor. The last must be above 0.
FORMS = {"obstacles": "x, y, radius", "dead_spots": "x, y, radius", "doors": "x, y, x, y, seconds"}


@dataclass(frozen=True, kw_only=True)
class Trouble(Disturbances):
    """Disturbances, and what goes wrong at a given place or time. Raises InputError for a value out of range.

    `failures` has, by a robot's name, the second at which it stops dead. `obstacles` and `doors` are not on the map,
    and in `dead_spots` there is no link.
    """

    failures: Mapping[str, float] = field(default_factory=dict, hash=False)
    obstacles: Sequence[Sequence[float]] = ()
    doors: Sequence[Sequence[float]] = ()
    dead_spots: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.failures, Mapping):
            raise InputError(f"failures are written as {{robot: seconds}}, not {self.failures!r}")
        for name, moment in self.failures.items():
            if not _is_finite(moment) or moment < 0:
                raise InputError(f"the time at which {name} fails must not be negative, and be finite, not {moment!r}")
        for kind, form in FORMS.items():
            object.__setattr__(self, kind, _checked_things(kind, form, getattr(self, kind)))

    def parameters(self, team: Team) -> dict[str, Any]:
        """The trouble as the simulator's parameters. Raises InputError if it cannot befall this team."""
        names = [member.name for member in team.members]
        for name in self.failures:
            if name not in names:
                raise InputError(f"{name!r} cannot fail: the team has only {', '.join(names)}")
        in_the_way = self.obstacles or self.doors or self.people
        if team.flies and in_the_way:
            raise InputError("obstacles, doors and people need a map or a rover: simulated drones have no scanner")
        parameters = as_parameters(self) | {f"{name}.fail_at": float(time) for name, time in self.failures.items()}
        parameters |= {kind: list(chain(*things)) for kind in FORMS if (things := getattr(self, kind))}
        return parameters | ({"scans": True} if in_the_way or self.pose_drift or self.pose_jump else {})


def _checked_things(kind: str, form: str, things: Any) -> tuple[tuple[float, ...], ...]:
    wrong = InputError(f"{kind} are written as [({form}), ...] in finite numbers, not {things!r}")
    try:
        rows = [tuple(thing) for thing in things]
    except TypeError:
        raise wrong from None
    for row in rows:
        if len(row) != form.count(",") + 1 or not all(map(_is_finite, row)):
            raise wrong
        if row[-1] <= 0:
            numbers = ", ".join(f"{number:g}" for number in row)
            raise InputError(f"the {kind[:-1].replace('_', ' ')} ({numbers}): its {form.split()[-1]} must be above 0")
    return tuple(tuple(map(float, row)) for row in rows)


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)

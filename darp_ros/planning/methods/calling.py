"""Calling a user's method, and checking its answer."""

from __future__ import annotations

import reprlib
from collections.abc import Iterator, Sequence

import numpy as np

from darp_ros.model.arrays import Ints
from darp_ros.model.errors import InputError, PlanningError
from darp_ros.model.floor import Floor
from darp_ros.model.methods import BUILT_IN, Method, is_own, name_of
from darp_ros.model.settings import Settings
from darp_ros.planning.methods.loading import cause_of, function_of, load_methods
from darp_ros.planning.methods.views import Cells, Teammate


def check_methods(floor: Floor, team: Settings, kinds: Sequence[Settings]) -> None:
    """Refuse a user's method that cannot be imported, or that would be overruled for these kinds of robot."""
    load_methods(team)
    if is_own(team.division) and len(kinds) > 1:
        raise InputError(
            "a division of your own needs robots of one kind, with the same body and tool and the same rooms that "
            "they may work in"
        )
    if is_own(team.tour) and not all(kind.is_round for kind in kinds):
        raise InputError(
            "a tour of your own needs round robots that turn on the spot; "
            "for any other body, the lanes are chosen together with their order"
        )
    for setting in BUILT_IN:
        if is_own(getattr(team, setting)) and floor.rooms and np.ptp(floor.rooms.painted("order")[floor.work]):
            raise InputError(f"rooms that have an order are dealt out anew, which would undo a {setting} of your own")


def owners_by(method: Method, cells: Cells, robots: Sequence[Teammate]) -> Ints:
    """The number of the robot that a user's division gives each cell to. Raises PlanningError for a bad answer."""
    owner = _answer("division", method, cells, robots)
    subject = f"the division {name_of(method)}"
    if len(owner) != len(cells):
        raise PlanningError(f"{subject} must return one robot for each of the {len(cells)} cells, not {len(owner)}")
    if len(stray := np.flatnonzero((owner < 0) | (owner >= len(robots)))):
        known = ", ".join(f"{number} for {robot.name}" for number, robot in enumerate(robots))
        raise PlanningError(
            f"{subject} gave {_some(cells, stray)} to robot {owner[stray[0]]}, "
            f"and the robots that it was given are {known}"
        )
    return owner


def order_by(method: Method, cells: Cells, robot: Teammate) -> Ints:
    """The cells in the order of a user's tour. Raises PlanningError for a bad answer."""
    order = _answer("tour", method, cells, robot)
    subject = f"the tour {name_of(method)}"
    if len(stray := order[(order < 0) | (order >= len(cells))]):
        raise PlanningError(f"{subject} names cell {stray[0]}, and {robot.name} has the cells 0 to {len(cells) - 1}")
    if len(left := np.setdiff1d(np.arange(len(cells)), order)):
        raise PlanningError(f"{subject} leaves out {_some(cells, left)} for {robot.name}; it must visit each")
    return order


def _answer(setting: str, method: Method, *views: object) -> Ints:
    function, subject = function_of(setting, method), f"the {setting} {name_of(method)}"
    try:
        answer = function(*views)
        answer = list(answer) if isinstance(answer, Iterator) else answer
    except (Exception, SystemExit) as error:
        raise PlanningError(f"{subject} failed: {cause_of(error)}") from error
    numbers = _whole_numbers(answer)
    if numbers is None:
        told = f"an array of {answer.dtype} of shape {answer.shape}" if isinstance(answer, np.ndarray) else None
        raise PlanningError(f"{subject} must return a flat list of whole numbers, not {told or reprlib.repr(answer)}")
    return numbers


def _whole_numbers(answer: object) -> Ints | None:
    """A truth value counts as 0 or 1, and 2.0 as 2."""
    try:
        numbers = np.asarray(answer)
    except (TypeError, ValueError):
        return None
    if numbers.ndim != 1 or numbers.dtype.kind not in "biuf":
        return None
    values = numbers.astype(float)
    return numbers.astype(int) if ((np.abs(values) < 2**53) & (values == values.round())).all() else None


def _some(cells: Cells, numbers: Ints) -> str:
    x, y = cells.positions[numbers[0]]
    return f"cell {numbers[0]} at ({x:.2f}, {y:.2f})" + f" and {len(numbers) - 1} more" * (len(numbers) > 1)

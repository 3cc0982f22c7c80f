"""Multi-robot coverage planning. The names below are the public library API; none needs ROS."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from darp_ros.formats.maps import load_map as load_map
    from darp_ros.formats.plan_json import save_plan as save_plan
    from darp_ros.formats.rooms import load_rooms as load_rooms
    from darp_ros.formats.rooms import save_rooms as save_rooms
    from darp_ros.formats.saved_plan import SavedPlan as SavedPlan
    from darp_ros.formats.saved_plan import load_plan as load_plan
    from darp_ros.formats.team import Member as Member
    from darp_ros.formats.team import Team as Team
    from darp_ros.formats.team import load_team as load_team
    from darp_ros.model.errors import DarpError as DarpError
    from darp_ros.model.errors import InputError as InputError
    from darp_ros.model.errors import PlanningError as PlanningError
    from darp_ros.model.floor import Floor as Floor
    from darp_ros.model.occupancy import floor_from_occupancy as floor_from_occupancy
    from darp_ros.model.plan import LeftOut as LeftOut
    from darp_ros.model.plan import Plan as Plan
    from darp_ros.model.plan import RoomPlan as RoomPlan
    from darp_ros.model.plan import Sortie as Sortie
    from darp_ros.model.plan import Tour as Tour
    from darp_ros.model.robot import Robot as Robot
    from darp_ros.model.rooms import Room as Room
    from darp_ros.model.rooms import Rooms as Rooms
    from darp_ros.model.settings import Settings as Settings
    from darp_ros.nodes.commander import Commander as Commander
    from darp_ros.pictures.png import save_picture as save_picture
    from darp_ros.planning.methods.views import Cells as Cells
    from darp_ros.planning.methods.views import Teammate as Teammate
    from darp_ros.planning.pipeline import plan_coverage as plan_coverage
    from darp_ros.planning.rooms.finding import find_rooms as find_rooms
    from darp_ros.planning.rooms.painting import with_rooms as with_rooms
    from darp_ros.simulation.trouble import Trouble as Trouble
    from darp_ros.survey.projection import Projection as Projection
    from darp_ros.survey.settings import Export as Export
    from darp_ros.survey.settings import Flight as Flight
    from darp_ros.tasks.planning import FieldPlan as FieldPlan
    from darp_ros.tasks.planning import plan_field as plan_field
    from darp_ros.tasks.planning import save_missions as save_missions
    from darp_ros.tasks.simulating import Outcome as Outcome
    from darp_ros.tasks.simulating import simulate as simulate

__version__ = "0.3.0"

# Each name is imported on first use. Every executable runs this file before it can handle Ctrl-C, and
# numpy and scipy take half a second to load.
_MODULES = {
    "Cells": "planning.methods.views",
    "Commander": "nodes.commander",
    "DarpError": "model.errors",
    "Export": "survey.settings",
    "FieldPlan": "tasks.planning",
    "Flight": "survey.settings",
    "Floor": "model.floor",
    "InputError": "model.errors",
    "LeftOut": "model.plan",
    "Member": "formats.team",
    "Outcome": "tasks.simulating",
    "Plan": "model.plan",
    "PlanningError": "model.errors",
    "Projection": "survey.projection",
    "Robot": "model.robot",
    "Room": "model.rooms",
    "RoomPlan": "model.plan",
    "Rooms": "model.rooms",
    "SavedPlan": "formats.saved_plan",
    "Settings": "model.settings",
    "Sortie": "model.plan",
    "Team": "formats.team",
    "Teammate": "planning.methods.views",
    "Tour": "model.plan",
    "Trouble": "simulation.trouble",
    "find_rooms": "planning.rooms.finding",
    "floor_from_occupancy": "model.occupancy",
    "load_map": "formats.maps",
    "load_plan": "formats.saved_plan",
    "load_rooms": "formats.rooms",
    "load_team": "formats.team",
    "plan_coverage": "planning.pipeline",
    "plan_field": "tasks.planning",
    "save_missions": "tasks.planning",
    "save_picture": "pictures.png",
    "save_plan": "formats.plan_json",
    "save_rooms": "formats.rooms",
    "simulate": "tasks.simulating",
    "with_rooms": "planning.rooms.painting",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *_MODULES]

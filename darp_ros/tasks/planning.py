"""From a team to its plan, with the sorties of a map or the missions of a field."""

from __future__ import annotations

import logging
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from darp_ros.formats.team import Team
from darp_ros.model.errors import InputError
from darp_ros.model.floor import Floor
from darp_ros.model.job import Progress
from darp_ros.model.plan import Plan, Sortie
from darp_ros.planning.pipeline import plan_coverage
from darp_ros.planning.sorties import split_plan
from darp_ros.site.ground import Ground, read_ground
from darp_ros.survey.settings import Export

if TYPE_CHECKING:  # only a field may load shapely and pyproj
    from darp_ros.survey.flights import Survey

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldPlan(Plan):
    """The plan of a field, with its missions for autopilots. Its times are those of the missions."""

    ground: Ground
    survey: Survey

    @property
    def missions(self) -> dict[str, Sortie]:
        """The sortie of each mission, by the name of its files."""
        return {upload.name: upload.sortie for vehicle in self.survey.vehicles for upload in vehicle.uploads}

    @property
    def altitudes(self) -> dict[str, float]:
        """Each robot's metres above its home, which are 0 for a rover."""
        return {vehicle.name: vehicle.altitude for vehicle in self.survey.vehicles}

    @property
    def notes(self) -> list[str]:
        """How the vehicles are kept apart, and what the pilot must set and take care of."""
        return [f"{label}: {text}" for label, text in self.survey.notes()]


def plan_field(team: Team, *, progress: Progress | None = None) -> FieldPlan:
    """Plan the field that is the team's `map`, as `darp plan` does. `progress` is as in `plan_coverage`.

    Raises InputError or PlanningError.
    """
    if not isinstance(team, Team):
        raise InputError(f"plan_field takes a Team, as load_team returns it or as Team(map=...), not {team!r}")
    if not team.has_field:
        raise InputError(
            f"plan_field needs a field as the team's map, such as GeoJSON, KML or a shapefile, not {team.map}; "
            "for a map call plan_coverage(team.floor(), team.robots(), team.settings)"
        )
    ground = read_ground(team, live=False)
    for warning in ground.team.flight.warnings(ground.team.settings):
        _log.warning(warning)
    plan = plan_ground(ground, ground.team.laid_on(ground.bare_map), progress)
    assert isinstance(plan, FieldPlan)
    return plan


def save_missions(plan: FieldPlan, folder: str | Path) -> None:
    """Write each mission with its fence, and the regions and tours as GeoJSON. The folder is made if it is missing."""
    from darp_ros.formats.geographic.mission_folder import check_folder, write_missions

    if not isinstance(plan, FieldPlan):
        raise InputError("missions are written from what plan_field returns; for any other plan call save_plan")
    team = plan.ground.team
    inputs = list(filter(None, (team.map, *team.no_fly)))
    team.export.check_switch(plan.floor)
    check_folder(Path(folder), inputs)
    write_missions(Path(folder), plan.survey, {}, inputs)


def plan_ground(ground: Ground, floor: Floor, progress: Progress | None = None) -> Plan:
    """The plan of a map, or the FieldPlan of a field. `floor` is the ground's, with the team's zones and rooms."""
    team = ground.team
    plan = plan_coverage(floor, team.robots(), team.settings, progress=progress)
    if ground.field is None:
        return in_sorties(plan, team.export)
    from darp_ros.survey.flights import plan_survey

    survey = plan_survey(ground.field, plan, team.flight, team.export)
    plan = replace(survey.plan, warnings=(*plan.warnings, *survey.warnings()))
    return FieldPlan(**{part.name: getattr(plan, part.name) for part in fields(plan)}, ground=ground, survey=survey)


def in_sorties(plan: Plan, export: Export) -> Plan:
    """A map's plan with its tours split to suit `max_time`, if there is one. Raises InputError if that is too short."""
    if not export.max_time:
        return plan
    timed, sorties = split_plan(plan, export.max_time, export.planned_service_time)
    return timed.with_sorties(sorties)

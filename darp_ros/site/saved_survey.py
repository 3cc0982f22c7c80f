"""Taking the height, the camera and the bearing that a field's file has saved as a team's defaults."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from darp_ros.formats.team import Team
from darp_ros.model.errors import about

if TYPE_CHECKING:
    from darp_ros.survey.field import Field

_log = logging.getLogger(__name__)


def with_saved_survey(team: Team, field: Field) -> Team:
    """The team with the file's values wherever it gives none of its own. A warning names them."""
    saved = saved_values(field, team.flies)
    own = {name for name in saved if team.gives(name)}
    if team.gives("tool_width") or team.gives("fov_degrees"):  # then it is another camera, with photos of its own
        own |= {"fov_degrees", "image_ratio"} & saved.keys()
    taken = {name: value for name, value in saved.items() if name not in own}
    team = with_values(team, taken, field)
    now = vars(team.settings) | vars(team.flight)
    overruled = {name: saved[name] for name in saved if name in own and now[name] != saved[name]}
    remarks = [f"taken from its saved survey: {_listed(taken)}"] * bool(taken)
    remarks += [f"your own settings replace its {_listed(overruled)}"] * bool(overruled)
    if any(survey.values != field.surveys[0].values for survey in field.surveys):
        remarks.append("its surveys differ, and the highest holds for all")
    if team.flies and any(survey.follows_terrain or survey.above_sea for survey in field.surveys):
        base = "the terrain" if any(survey.follows_terrain for survey in field.surveys) else "sea level"
        remarks.append(
            f"its height counts from {base}, but this plan is level at {team.flight.altitude:g} m above home"
        )
    if remarks:
        _log.warning(f"{field.name}: {'; '.join(remarks)}")
    return team


def saved_values(field: Field, flies: bool) -> Mapping[str, float]:
    """The values of the highest survey, as that clears what the others do. A rover takes only the bearing."""
    values = max((survey.values for survey in field.surveys), key=lambda own: own.get("altitude", 0), default={})
    return {name: value for name, value in values.items() if flies or name == "lane_bearing"}


def with_values(team: Team, values: Mapping[str, float], field: Field) -> Team:
    """The team with these values of a survey in place of its own."""
    flight = dict(values)
    bearing = {"lane_bearing": flight.pop("lane_bearing") % 360} if "lane_bearing" in flight else {}
    with about(f"the survey that is saved in {field.name}"):
        team = replace(team, flight=replace(team.flight, **flight))  # type: ignore[arg-type]
        settings = team.settings.overridden(bearing)
    return replace(team, settings=team.flight.applied_to(settings))


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.4g}{' m' * (name == 'altitude')}" for name, value in values.items())

"""How a survey of QGroundControl is to be flown: its height, its camera and the bearing of its lanes."""

from __future__ import annotations

import math
from typing import Any

from darp_ros.formats.values import brief
from darp_ros.model.errors import InputError
from darp_ros.survey.field import SavedSurvey
from darp_ros.survey.settings import Flight

_ABOVE_SEA, _ABOVE_TERRAIN = 2, (3, 4)  # values of DistanceMode


def qgc_survey(item: dict[str, Any]) -> SavedSurvey | None:
    """What was saved with a survey, if it has more than its outline."""
    style = item.get("TransectStyleComplexItem")
    if not isinstance(style, dict) or not isinstance(camera := style.get("CameraCalc"), dict):
        return None
    mode = _number(camera, "DistanceMode")
    follows = mode in _ABOVE_TERRAIN or style.get("FollowTerrain") is True
    # Older versions have a switch in place of the mode.
    above_sea = mode == _ABOVE_SEA or (camera.get("DistanceToSurfaceRelative") is False and not follows)
    height = None if above_sea else _number(camera, "DistanceToSurface")
    values = {"altitude": height, "lane_bearing": _number(item, "angle"), **(_lens(camera) or _manual(camera, height))}
    given = {name: value for name, value in values.items() if value is not None}
    return SavedSurvey(given, follows_terrain=follows, above_sea=above_sea)


def _lens(camera: dict[str, Any]) -> dict[str, float]:
    sensor, focal, width, height = (
        _number(camera, key) for key in ("SensorWidth", "FocalLength", "ImageWidth", "ImageHeight")
    )
    if not (sensor and focal and width and height):
        return {}
    across, along = (height, width) if camera.get("Landscape") is False else (width, height)
    values = {"fov_degrees": _field_of_view(sensor * across / width, focal), "image_ratio": along / across}
    for name, key in (("side_overlap", "SideOverlap"), ("front_overlap", "FrontalOverlap")):
        if (percent := _number(camera, key)) is not None:
            values[name] = percent / 100
    return values


def _manual(camera: dict[str, Any], height: float | None) -> dict[str, float]:
    """A survey with no camera has metres between lanes and photos. This camera gives those at our own overlaps."""
    lanes, photos = _number(camera, "AdjustedFootprintSide"), _number(camera, "AdjustedFootprintFrontal")
    if not (lanes and height):
        return {}
    across = lanes / (1 - Flight.side_overlap)
    ratio = {"image_ratio": min(max(photos / (1 - Flight.front_overlap) / across, 0.1), 10)} if photos else {}
    return {"fov_degrees": _field_of_view(across, height), **ratio}


def _field_of_view(width: float, distance: float) -> float:
    return math.degrees(2 * math.atan(width / 2 / distance))


def _number(entries: dict[str, Any], key: str) -> float | None:
    value = entries.get(key)
    if value is not None and not (type(value) is float and math.isfinite(value)):
        raise InputError(f"a survey's {key} must be a number, not {brief(value)}")
    return value

"""One sortie as files for a ground station: QGC WPL 110 for its mission and its fence, or QGroundControl's plan."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from typing import Any

from darp_ros.survey.flights import Survey, Upload, Vehicle
from darp_ros.survey.mission_items import ABOVE_HOME, ABOVE_SEA, WAYPOINT, Item

DECIMALS = 8  # of a degree: about a millimetre
_RELATIVE_ALTITUDE, _INCLUSION, _EXCLUSION = 1, 5001, 5002


def encode_waypoints(survey: Survey, upload: Upload) -> bytes:
    """The .waypoints file. Its first row is the home, whose height the autopilot fills in."""
    return _rows([Item(WAYPOINT, ABOVE_SEA, position=_home(survey, upload)), *upload.items])


def encode_fence(survey: Survey, upload: Upload) -> bytes:
    """The fence for Mission Planner and MAVProxy. It has no home, and Mission Planner would drop a row 0 as one."""
    return _rows(
        [
            Item(_EXCLUSION if number else _INCLUSION, ABOVE_SEA, (len(ring), 0, 0, 0), (latitude, longitude, 0))
            for number, ring in enumerate(_fence(survey, upload))
            for latitude, longitude in ring
        ],
        first=1,
    )


def encode_qgc_plan(survey: Survey, vehicle: Vehicle, upload: Upload) -> bytes:
    """The .plan file, which holds the fence too."""
    fence = [
        {"version": 1, "inclusion": not number, "polygon": ring} for number, ring in enumerate(_fence(survey, upload))
    ]
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "darp_ros",
        "mission": {
            "version": 2,
            "firmwareType": survey.autopilot.firmware,
            "vehicleType": survey.autopilot.vehicle,
            "cruiseSpeed": vehicle.speed,
            "hoverSpeed": vehicle.speed,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "plannedHomePosition": _home(survey, upload),
            "items": [_simple_item(number, item) for number, item in enumerate(upload.items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": fence},
        "rallyPoints": {"version": 2, "points": []},
    }
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def _home(survey: Survey, upload: Upload) -> tuple[float, float, float]:
    latitude, longitude = survey.field.projection.to_lat_lon(upload.sortie.path[0]).round(DECIMALS).tolist()
    return latitude, longitude, 0


def _fence(survey: Survey, upload: Upload) -> list[list[list[float]]]:
    return [survey.field.projection.to_lat_lon(ring).round(DECIMALS).tolist() for ring in upload.fence]


def _rows(items: Sequence[Item], first: int = 0) -> bytes:
    lines = ["QGC WPL 110"]
    for index, item in enumerate(items, first):
        values = ["NaN" if math.isnan(value) else f"{value:.{DECIMALS}f}" for value in item.parameters + item.position]
        lines.append("\t".join(map(str, [index, int(index == 0), item.frame, item.command, *values, 1])))
    return ("\n".join(lines) + "\n").encode()


def _simple_item(number: int, item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [None if math.isnan(value) else round(value, DECIMALS) for value in item.parameters + item.position],
    }
    if item.frame == ABOVE_HOME:
        entry |= {"Altitude": item.position[2], "AltitudeMode": _RELATIVE_ALTITUDE, "AMSLAltAboveTerrain": None}
    return entry

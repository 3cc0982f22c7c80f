"""One sortie as a waypoint mission in DJI's WPML: a KMZ with the template that an app edits, and the route to fly."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from itertools import count, groupby
from pathlib import Path
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from darp_ros.formats.geographic.autopilot import DECIMALS
from darp_ros.survey.dji_models import DjiModel
from darp_ros.survey.flights import Survey, Upload, Vehicle

_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:wpml": "http://www.dji.com/wpmz/1.0.2"}
_TEMPLATE, _WAYLINES = "wpmz/template.kml", "wpmz/waylines.wpml"
_AUTHOR = "darp_ros"
_ABOVE_HOME = "relativeToStartPoint"
# The only mode that keeps to the straight legs. The others cut a corner or swing wide of it, perhaps into a zone.
_STOP = "toPointAndStopWithDiscontinuityCurvature"
_MAIN_GIMBAL = 0


def encode_dji_mission(survey: Survey, vehicle: Vehicle, upload: Upload, model: DjiModel) -> bytes:
    """The .kmz file. Its first and last waypoints are above home."""
    places = survey.field.projection.to_lat_lon(upload.legs.points).tolist()
    speeds = upload.legs.speeds.tolist()  # a waypoint's speed is that of the leg after it
    actions = _camera_actions(vehicle, upload, model)
    edited, flown = [], []
    for index, ((latitude, longitude), speed) in enumerate(zip(places, [*speeds, speeds[-1]], strict=True)):
        coordinates = Element("coordinates")
        coordinates.text = f"{longitude:.{DECIMALS}f},{latitude:.{DECIMALS}f}"
        place = [_kml("Point", coordinates), *_values(index=index)]
        rest = [*_values(useStraightLine=1), *actions.get(index, ())]
        edited.append(_kml("Placemark", *place, *_edited_motion(vehicle, speed), *rest))
        flown.append(_kml("Placemark", *place, *_flown_motion(vehicle, speed), *rest))
    template = _document(
        *_values(author=_AUTHOR), _mission_config(vehicle, upload, model), _template(vehicle, model, edited)
    )
    waylines = _document(_mission_config(vehicle, upload, model), _wayline(vehicle, upload, flown))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as kmz:
        # With no date and no compression, the bytes depend on the plan alone.
        kmz.writestr(zipfile.ZipInfo(_TEMPLATE), template)
        kmz.writestr(zipfile.ZipInfo(_WAYLINES), waylines)
    return archive.getvalue()


def is_own_dji_mission(path: Path) -> bool:
    """Whether this package wrote the KMZ. Any other may be a user's field, or a mission that an app has saved."""
    try:
        with path.open("rb") as file:
            head = file.read(512)  # ours is not compressed, and begins with the template
    except OSError:
        return False
    return head.startswith(b"PK") and f"<wpml:author>{_AUTHOR}</wpml:author>".encode() in head


def _mission_config(vehicle: Vehicle, upload: Upload, model: DjiModel) -> Element:
    return _group(
        "missionConfig",
        *_values(
            flyToWaylineMode="safely",  # straight up first
            finishAction="goHome",  # from above home, so it only descends
            # The route goes round the zones and ends at home, and a straight return might cross them.
            exitOnRCLost="goContinue",
            executeRCLostAction="goBack",  # for a link that is still lost after the last waypoint
            takeOffSecurityHeight=vehicle.altitude,
            # It also flies at this speed to where a mission was interrupted, which may be in a slow zone.
            globalTransitionalSpeed=float(upload.legs.speeds.min()),
            globalRTHHeight=vehicle.altitude,  # any other height may be another drone's
        ),
        _group("droneInfo", *_values(droneEnumValue=model.aircraft, droneSubEnumValue=model.variant)),
        _group("payloadInfo", *_values(payloadEnumValue=model.camera, payloadPositionIndex=_MAIN_GIMBAL)),
    )


def _template(vehicle: Vehicle, model: DjiModel, placemarks: list[Element]) -> Element:
    return _kml(
        "Folder",
        *_values(templateType="waypoint", templateId=0),
        _group("waylineCoordinateSysParam", *_values(coordinateMode="WGS84", heightMode=_ABOVE_HOME)),
        *_values(autoFlightSpeed=vehicle.speed, globalHeight=vehicle.altitude, gimbalPitchMode="manual"),
        _heading("globalWaypointHeadingParam"),
        *_values(globalWaypointTurnMode=_STOP, globalUseStraightLine=1),
        *placemarks,
        _group("payloadParam", *_values(payloadPositionIndex=_MAIN_GIMBAL, imageFormat=model.lenses)),
    )


def _wayline(vehicle: Vehicle, upload: Upload, placemarks: list[Element]) -> Element:
    return _kml(
        "Folder",
        *_values(templateId=0, executeHeightMode=_ABOVE_HOME, waylineId=0),
        *_values(distance=round(upload.sortie.length, 1), duration=round(upload.sortie.time, 1)),
        *_values(autoFlightSpeed=vehicle.speed),
        *placemarks,
    )


def _edited_motion(vehicle: Vehicle, speed: float) -> list[Element]:
    """A waypoint follows the route's own settings where it can, so that one edit in the app changes them all."""
    return _values(
        ellipsoidHeight=vehicle.altitude,  # the ground's height is not known, and the height mode does not use this
        height=vehicle.altitude,
        waypointSpeed=speed,
        useGlobalHeight=1,
        useGlobalSpeed=int(speed == vehicle.speed),
        useGlobalHeadingParam=1,
        useGlobalTurnParam=1,
    )


def _flown_motion(vehicle: Vehicle, speed: float) -> list[Element]:
    return [
        *_values(executeHeight=vehicle.altitude, waypointSpeed=speed),
        _heading("waypointHeadingParam"),
        _group("waypointTurnParam", *_values(waypointTurnMode=_STOP, waypointTurnDampingDist=0)),
    ]


def _heading(tag: str) -> Element:
    return _group(tag, *_values(waypointHeadingMode="followWayline", waypointHeadingPathMode="followBadArc"))


def _camera_actions(vehicle: Vehicle, upload: Upload, model: DjiModel) -> dict[int, list[Element]]:
    """The action groups, by the waypoint at which they begin."""
    if not vehicle.trigger_distance:
        return {}
    photo = _values(
        payloadPositionIndex=_MAIN_GIMBAL,
        fileSuffix=upload.name,
        payloadLensIndex=model.lenses,
        useGlobalPayloadLensIndex=0,
    )
    on_arrival = _values(actionTriggerType="reachPoint")
    by_distance = _values(actionTriggerType="multipleDistance", actionTriggerParam=round(vehicle.trigger_distance, 4))
    ids = count()
    # The gimbal is turned down before each lane, as the pilot may have looked around since the last.
    return {
        first: [
            _action_group(next(ids), first, first, on_arrival, gimbalRotate=_gimbal_down(), takePhoto=photo),
            _action_group(next(ids), first, last, by_distance, takePhoto=photo),
        ]
        for first, last in _lanes(upload.legs.work.tolist())
    }


def _lanes(work: list[bool]) -> Iterator[tuple[int, int]]:
    """The first and last waypoint of each run of legs that are work."""
    first = 0
    for is_work, legs in groupby(work):
        last = first + len(list(legs))
        if is_work:
            yield first, last
        first = last


def _gimbal_down() -> list[Element]:
    return _values(
        gimbalHeadingYawBase="north",
        gimbalRotateMode="absoluteAngle",
        gimbalPitchRotateEnable=1,
        gimbalPitchRotateAngle=-90,
        gimbalRollRotateEnable=0,
        gimbalRollRotateAngle=0,
        gimbalYawRotateEnable=0,
        gimbalYawRotateAngle=0,
        gimbalRotateTimeEnable=0,
        gimbalRotateTime=0,
        payloadPositionIndex=_MAIN_GIMBAL,
    )


def _action_group(number: int, first: int, last: int, trigger: list[Element], **actions: list[Element]) -> Element:
    return _group(
        "actionGroup",
        *_values(actionGroupId=number, actionGroupStartIndex=first, actionGroupEndIndex=last),
        *_values(actionGroupMode="sequence"),
        _group("actionTrigger", *trigger),
        *(
            _group("action", *_values(actionId=step, actionActuatorFunc=name), _group("actionActuatorFuncParam", *own))
            for step, (name, own) in enumerate(actions.items())
        ),
    )


def _document(*children: Element) -> bytes:
    root = Element("kml", _NAMESPACES)
    root.append(_kml("Document", *children))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'.encode()


def _kml(tag: str, *children: Element) -> Element:
    element = Element(tag)
    element.extend(children)
    return element


def _group(tag: str, *children: Element) -> Element:
    return _kml(f"wpml:{tag}", *children)


def _values(**values: str | float) -> list[Element]:
    """A WPML element for each keyword. No number has an exponent."""
    elements = [_group(tag) for tag in values]
    for element, value in zip(elements, values.values(), strict=True):
        element.text = value if isinstance(value, str) else np.format_float_positional(value, DECIMALS, trim="-")
    return elements

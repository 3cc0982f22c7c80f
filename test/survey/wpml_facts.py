"""What DJI's WPML reference asks of a waypoint mission, as tables, and a check of a file against them."""

import math
import re

KML, WPML = "{http://www.opengis.net/kml/2.2}", "{http://www.dji.com/wpmz/1.0.2}"

# Aircraft, its variant, and camera.
MODELS = {
    "m3e": (77, 0, 66),
    "m3t": (77, 1, 67),
    "m3m": (77, 2, 68),
    "m3d": (91, 0, 80),
    "m3td": (91, 1, 81),
    "m4e": (99, 0, 88),
    "m4t": (99, 1, 89),
    "m30": (67, 0, 52),
    "m30t": (67, 1, 53),
} | {
    f"{carrier}-{camera}": (aircraft, 0, number)
    for carrier, aircraft in {"m300": 60, "m350": 89}.items()
    for camera, number in {"p1": 50, "h20": 42, "h20t": 43, "h20n": 61, "h30": 82, "h30t": 83}.items()
}

# The children of each element. One that may be missing ends in ?, and one that may also be repeated in *.
CONFIG = (
    "flyToWaylineMode finishAction exitOnRCLost executeRCLostAction? takeOffSecurityHeight globalTransitionalSpeed "
    "droneInfo payloadInfo"
)
HEADING = "waypointHeadingMode waypointHeadingPathMode"
COMMON = {
    "kml": "Document",
    "Point": "coordinates",
    "droneInfo": "droneEnumValue droneSubEnumValue",
    "payloadInfo": "payloadEnumValue payloadPositionIndex",
    "actionGroup": "actionGroupId actionGroupStartIndex actionGroupEndIndex actionGroupMode actionTrigger action*",
    "actionTrigger": "actionTriggerType actionTriggerParam?",
    "action": "actionId actionActuatorFunc actionActuatorFuncParam",
    "takePhoto": "payloadPositionIndex fileSuffix payloadLensIndex useGlobalPayloadLensIndex",
    "gimbalRotate": "payloadPositionIndex gimbalHeadingYawBase gimbalRotateMode gimbalPitchRotateEnable "
    "gimbalPitchRotateAngle gimbalRollRotateEnable gimbalRollRotateAngle gimbalYawRotateEnable gimbalYawRotateAngle "
    "gimbalRotateTimeEnable gimbalRotateTime",
}
TEMPLATE = COMMON | {
    "Document": "author? missionConfig Folder",
    "missionConfig": f"{CONFIG} globalRTHHeight?",
    "Folder": "templateType templateId autoFlightSpeed waylineCoordinateSysParam payloadParam globalWaypointTurnMode "
    "globalUseStraightLine gimbalPitchMode globalHeight globalWaypointHeadingParam Placemark*",
    "waylineCoordinateSysParam": "coordinateMode heightMode",
    "payloadParam": "payloadPositionIndex imageFormat",
    "globalWaypointHeadingParam": HEADING,
    "Placemark": "Point index useGlobalHeight ellipsoidHeight height useGlobalSpeed waypointSpeed "
    "useGlobalHeadingParam useGlobalTurnParam useStraightLine actionGroup*",
}
WAYLINES = COMMON | {
    "Document": "missionConfig Folder",
    "missionConfig": f"{CONFIG} globalRTHHeight",
    # The reference has no distance and duration, but DJI's own files do.
    "Folder": "templateId waylineId autoFlightSpeed executeHeightMode distance? duration? Placemark*",
    "Placemark": "Point index executeHeight waypointSpeed waypointHeadingParam waypointTurnParam useStraightLine "
    "actionGroup*",
    "waypointHeadingParam": HEADING,
    "waypointTurnParam": "waypointTurnMode waypointTurnDampingDist?",
}
OF_KML = {"kml", "Document", "Folder", "Placemark", "Point", "coordinates"}

# The values of elements: a pattern, or a range, which is of whole numbers if it is a `range`.
LENS = "(wide|zoom|ir|narrow_band|visable)"
VALUES = {
    "flyToWaylineMode": "safely|pointToPoint",
    "finishAction": "goHome|noAction|autoLand|gotoFirstWaypoint",
    "exitOnRCLost": "goContinue|executeLostAction",
    "executeRCLostAction": "goBack|landing|hover",
    "templateType": "waypoint",
    "coordinateMode": "WGS84",
    "heightMode": "EGM96|relativeToStartPoint|aboveGroundLevel",
    "executeHeightMode": "WGS84|relativeToStartPoint|realTimeFollowSurface",
    "gimbalPitchMode": "manual|usePointSetting",
    "waypointHeadingMode": "followWayline|manually|fixed|smoothTransition|towardPOI",
    "waypointHeadingPathMode": "clockwise|counterClockwise|followBadArc",
    "waypointTurnMode globalWaypointTurnMode": "coordinateTurn|toPointAndStopWith(Disc|C)ontinuityCurvature|"
    "toPointAndPassWithContinuityCurvature",
    "actionGroupMode": "sequence",
    "actionTriggerType": "reachPoint|betweenAdjacentPoints|multipleTiming|multipleDistance",
    "actionActuatorFunc": "takePhoto|gimbalRotate",
    "gimbalHeadingYawBase": "north",
    "gimbalRotateMode": "absoluteAngle",
    "imageFormat payloadLensIndex": f"{LENS}(,{LENS})*",
    "author fileSuffix": ".+",
    "coordinates": r"-?\d+\.\d+,-?\d+\.\d+",
    "templateId waylineId index actionGroupId actionGroupStartIndex actionGroupEndIndex actionId": range(65536),
    "droneEnumValue payloadEnumValue": range(65536),
    "droneSubEnumValue payloadPositionIndex": range(3),
    "useGlobalHeight useGlobalSpeed useGlobalHeadingParam useGlobalTurnParam useStraightLine globalUseStraightLine "
    "useGlobalPayloadLensIndex gimbalPitchRotateEnable gimbalRollRotateEnable gimbalYawRotateEnable "
    "gimbalRotateTimeEnable": range(2),
    "takeOffSecurityHeight globalRTHHeight": (2, 1500),
    "globalTransitionalSpeed autoFlightSpeed waypointSpeed": (1, 15),
    "actionTriggerParam distance duration": (1e-9, math.inf),
    "waypointTurnDampingDist gimbalRotateTime": (0, math.inf),
    "globalHeight height ellipsoidHeight executeHeight": (-math.inf, math.inf),
    "gimbalPitchRotateAngle gimbalRollRotateAngle gimbalYawRotateAngle": (-180, 180),
}
ALLOWED = {name: allowed for names, allowed in VALUES.items() for name in names.split()}


def check(element, children, action=None):
    """Assert that the element and all within it keep to the tables. `children` is TEMPLATE or WAYLINES."""
    name = element.tag.partition("}")[2]
    assert element.tag == (KML if name in OF_KML else WPML) + name
    if name in ALLOWED:
        allowed, text = ALLOWED[name], element.text
        if isinstance(allowed, str):
            assert re.fullmatch(allowed, text), (name, text)
        elif isinstance(allowed, range):
            assert int(text) in allowed, (name, text)
        else:
            assert re.fullmatch(r"-?[\d.]+", text), (name, text)
            assert allowed[0] <= float(text) <= allowed[1], (name, text)
        return
    listed = children[action if name == "actionActuatorFuncParam" else name].split()
    found = [child.tag.partition("}")[2] for child in element]
    assert set(found) <= {word.rstrip("?*") for word in listed}, name
    for word in listed:
        assert word[-1] == "*" or found.count(word.rstrip("?")) in {1, word[-1] != "?"}, (name, word)
    for child in element:
        check(child, children, element.findtext(f"{WPML}actionActuatorFunc"))

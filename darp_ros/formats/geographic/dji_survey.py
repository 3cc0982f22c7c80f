"""How a mapping mission of DJI is to be flown, by its template.kml. It names its camera, but gives no field of view."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from darp_ros.formats.values import as_number
from darp_ros.survey.field import SavedSurvey


def dji_surveys(root: Element) -> dict[Element, SavedSurvey]:
    """What was saved with each placemark of a mapping template."""
    return {
        placemark: _survey(folder, placemark)
        for folder in root.iter("folder")
        if folder.findtext("templatetype", "").strip().startswith("mapping")
        for placemark in folder.findall("placemark")
    }


def _survey(folder: Element, placemark: Element) -> SavedSurvey:
    def number(*tags: str) -> float | None:
        texts = ((tag, holder.findtext(f".//{tag}", "").strip()) for tag in tags for holder in (placemark, folder))
        return next((as_number(f"wpml:{tag}", text) for tag, text in texts if text), None)

    mode = folder.findtext(".//heightmode", "").strip().lower()
    follows = mode in ("abovegroundlevel", "realtimefollowsurface") or bool(number("surfacefollowmodeenable"))
    above_sea = mode in ("egm96", "wgs84")
    if above_sea:  # then only these two count from the ground
        altitude = number(*["surfacerelativeheight"] * follows, "globalshootheight")
    else:
        altitude = number("height", "globalheight", "globalshootheight")
    values = {"altitude": altitude, "lane_bearing": number("direction")}
    for name, tag in (("side_overlap", "orthocameraoverlapw"), ("front_overlap", "orthocameraoverlaph")):
        percent = number(tag)
        values[name] = percent and percent / 100
    given = {name: value for name, value in values.items() if value is not None}
    return SavedSurvey(given, follows_terrain=follows, above_sea=above_sea)

"""What the folders of AgOpenGPS's Field.kml mean."""

from __future__ import annotations

from xml.etree.ElementTree import Element

# Guidance lines, and what was driven and worked in the last job. None of them is ground.
_RECORDS = {"AB_Lines", "Curve_Lines", "Recorded Path", "Sections"}


def sort_out(root: Element) -> set[Element]:
    """Empty the folders that hold no ground, and return the placemarks that are islands."""
    islands: set[Element] = set()
    for parent in list(root.iter()):
        folders = {folder.findtext("name", "").strip(): folder for folder in parent.findall("folder")}
        if "Boundaries" not in folders or not _is_agopengps(folders):
            continue
        # The outer boundary comes first, and alone has a name.
        inner = folders["Boundaries"].findall("placemark")[1:]
        islands.update(placemark for placemark in inner if not placemark.findtext("name", "").strip())
        for name in _RECORDS & folders.keys():
            folder = folders[name]
            if any((line.text or "").strip() for line in folder.iter("coordinates")):
                folder.tag = "records"  # to be named among what is passed over
            folder[:] = folder.findall("name")
    return islands


def _is_agopengps(folders: dict[str, Element]) -> bool:
    """Anyone may call a folder Sections, so that name alone is not enough."""
    first_strip = folders["Sections"].findtext("placemark/name", "") if "Sections" in folders else ""
    return "AB_Lines" in folders or "Curve_Lines" in folders or first_strip.strip().startswith("Sections_")

"""Fields drawn in metres about an anchor, put on the globe with pyproj alone, and missions read back."""

import json

import numpy as np
from pymavlink import mavwp
from pyproj import Proj

from darp_ros.cli.main import main

ANCHOR = (47.4, 8.5)
ELL = [(0, 0), (160, 0), (160, 60), (80, 60), (80, 120), (0, 120)]
DRONE = "--tool-width 20 --robot-radius 1 --safety-margin 1 --speed 5"


def rectangle(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def globe(anchor):
    return Proj(proj="tmerc", lat_0=anchor[0], lon_0=anchor[1], ellps="WGS84")


def lon_lat(points, anchor=ANCHOR):
    return [list(globe(anchor)(x, y, inverse=True)) for x, y in points]


def geojson(*polygons, anchor=ANCHOR):
    """Each polygon is a list of rings."""
    coordinates = [[lon_lat([*ring, ring[0]], anchor) for ring in rings] for rings in polygons]
    return json.dumps({"type": "MultiPolygon", "coordinates": coordinates})


def kml(outline, *holes):
    def boundary(tag, ring):
        text = "\n".join(f"{lon!r},{lat!r},0" for lon, lat in lon_lat([*ring, ring[0]]))
        return f"<{tag}><LinearRing><coordinates>{text}</coordinates></LinearRing></{tag}>"

    rings = boundary("outerBoundaryIs", outline) + "".join(boundary("innerBoundaryIs", hole) for hole in holes)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark>'
        f"<name>Prés</name><MultiGeometry><Polygon>{rings}</Polygon></MultiGeometry></Placemark></Document></kml>"
    )


def plan(folder, field, homes, flags=DRONE, anchor=ANCHOR):
    """Run `darp plan` on the text of a GeoJSON file, into folder/out, and return its exit status."""
    (folder / "field.geojson").write_text(field)
    robots = [f"--robot={lat!r},{lon!r}" for lon, lat in lon_lat(homes, anchor)]
    outputs = ["--mission-dir", str(folder / "out"), "--output", str(folder / "out" / "plan.json")]
    return main(["plan", str(folder / "field.geojson"), *robots, *outputs, *flags.split()])


def missions(folder):
    """Each .waypoints file's items as pymavlink reads them, the home first."""
    loaded = {}
    for path in sorted((folder / "out").glob("*.waypoints")):
        loader = mavwp.MAVWPLoader()
        loaded[path.stem] = [loader.wp(index) for index in range(loader.load(str(path)))]
    return loaded


def flown(items, anchor=ANCHOR):
    """From home through the waypoints and straight back, in the metres that the field was drawn in."""
    places = [item for item in items if item.command == 16]
    return np.array([globe(anchor)(item.y, item.x) for item in [*places, items[0]]])


def worked(items, anchor=ANCHOR):
    """The legs on which the camera or the sprayer runs, each as its two ends."""
    legs, on, place = [], False, None
    for item in items:
        if item.command in (206, 216):
            on = item.param1 > 0
        elif item.command == 16:
            before, place = place, globe(anchor)(item.y, item.x)
            legs += [(before, place)] * on
    return np.array(legs)

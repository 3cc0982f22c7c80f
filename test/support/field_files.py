"""A field with a pond, and the means to write it as each tool would."""

import contextlib
import json
import random

from field_samples import ELL, geojson, kml, lon_lat, rectangle

from darp_ros.model.errors import InputError

POND = rectangle(30, 40, 55, 70)


GEOJSON, KML = geojson([ELL, POND]), kml(ELL, POND)


AREA = 160 * 60 + 80 * 60 - 25 * 30


def lat_lon(points):
    return [position[::-1] for position in lon_lat(points)]


def plan(polygons=(), circles=(), survey=ELL):
    items = [{"type": "ComplexItem", "complexItemType": "survey", "polygon": lat_lon(survey)}] if survey else []
    fences = {"polygons": polygons, "circles": circles}
    return json.dumps({"fileType": "Plan", "mission": {"items": items}, "geoFence": fences}, indent=1)


def features(*shapes):
    """Each shape is its properties, its type and its points."""
    wrap = {"Polygon": lambda points: [points], "LineString": lambda points: points, "Point": lambda points: points[0]}
    listed = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": wrap[kind](lon_lat(points))}}
        for own, kind, points in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def areas_when_damaged(path, load):
    whole, chance, areas = path.read_bytes(), random.Random(0), []
    for _ in range(200):
        at = chance.randrange(len(whole))
        patch = chance.choice([b"", b"9", b"-", b"[", b"]", b",", b"e999", b"null", chance.randbytes(1)])
        path.write_bytes(whole[:at] + patch + whole[at + 1 :])
        with contextlib.suppress(InputError):
            areas.append(load(path).inside.area)
    assert 0 < len(areas) < 200
    return areas


def placemark(ring, form):
    words = [f"{longitude},{latitude},nan" for longitude, latitude in lon_lat([*ring, ring[0]])]
    line = f"<coordinates>{' '.join(words)}</coordinates>"
    shapes = {
        "polygon": f"<Polygon><outerBoundaryIs><LinearRing>{line}</LinearRing></outerBoundaryIs></Polygon>",
        "line": f"<LineString>{line}</LineString>",
        "track": f"<gx:Track>{''.join(f'<gx:coord>{word}</gx:coord>' for word in words).replace(',', ' ')}</gx:Track>",
    }
    return f"<Placemark><name>{form}</name>{shapes[form]}</Placemark>"


def polygon(*positions, **more):
    return json.dumps({"type": "Polygon", "coordinates": [positions], **more})

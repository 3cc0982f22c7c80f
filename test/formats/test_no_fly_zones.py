"""Whatever was meant to keep a vehicle out does so, or is refused, or gets a warning."""

import json
import re
import zipfile

import numpy as np
import pytest
from field_files import AREA, GEOJSON, KML, POND, areas_when_damaged, features, lat_lon, placemark, plan, polygon, saved
from field_samples import ELL, geojson, kml, lon_lat, rectangle
from shapely.geometry import Point

from darp_ros.formats.geographic.field_file import load_field
from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings
from darp_ros.survey.field_floor import field_floor


def test_a_no_fly_file_with_swapped_axes_is_refused(tmp_path):
    zone = saved(tmp_path, "zone.json", polygon(*(position[::-1] for position in lon_lat(POND))))
    with pytest.raises(InputError, match=r"zone\.json: latitude and longitude look swapped"):
        load_field(saved(tmp_path, "f.json", GEOJSON), [zone])


def test_a_closed_line_is_a_zone_in_a_no_fly_file_and_within_a_field(tmp_path, caplog):
    def with_loop(ring):
        line = {"type": "LineString", "coordinates": lon_lat([*POND, POND[0]])}
        return json.dumps({"type": "GeometryCollection", "geometries": [json.loads(geojson([ring])), line]})

    zones = saved(tmp_path, "zones.json", with_loop(rectangle(100, 10, 110, 20)))
    assert load_field(saved(tmp_path, "f.json", geojson([ELL])), [zones]).inside.area == pytest.approx(AREA - 100, 1e-5)
    load_field(saved(tmp_path, "f.kml", KML))
    assert not caplog.messages
    assert load_field(saved(tmp_path, "f.json", with_loop(ELL))).inside.area == pytest.approx(AREA, 1e-5)
    assert "every vehicle keeps out of: a line with no name" in caplog.text


def test_a_long_edge_of_a_zone_keeps_to_its_latitude(tmp_path):
    zone = saved(tmp_path, "zone.json", polygon(*rectangle(8.3, 47.4005, 8.7, 47.5)))
    field = load_field(saved(tmp_path, "f.json", GEOJSON), [zone])
    assert field.no_fly.boundary.distance(Point(field.home((47.4005, 8.501)))) < 0.02


def test_a_zone_thinner_than_a_pixel_still_blocks_the_floor(tmp_path):
    wire = saved(tmp_path, "wire.json", geojson([rectangle(100.1, -10, 100.11, 70)]))
    field = load_field(saved(tmp_path, "f.json", geojson([ELL])), [wire])
    floor = field_floor(field, np.zeros((0, 2)), Settings(tool_width=20))
    on_wire = np.array([field.home(position[::-1]) for position in lon_lat([(100.105, y) for y in range(5, 60, 5)])])
    assert not floor.free[floor.pixels(floor.to_local(on_wire))[:2]].any()
    assert floor.area.sum() * floor.resolution**2 == pytest.approx(AREA + 25 * 30, rel=0.02)


def test_the_fences_of_a_plan_hold(tmp_path, caplog):
    mast = {"inclusion": False, "circle": {"center": lat_lon([(120, 30)])[0], "radius": 10}}
    inner = {"inclusion": True, "polygon": lat_lon(rectangle(-20, -20, 200, 60))}
    field = load_field(saved(tmp_path, "f.plan", plan([inner], [mast])))
    assert field.inside.area == pytest.approx(160 * 60 - 316, abs=2)
    assert field.inside.distance(Point(field.home(mast["circle"]["center"]))) > 9.999
    assert "4,800 m^2 of the field lie outside the polygon 'fence 1'" in caplog.text
    assert field.no_fly.contains(Point(field.home(lat_lon([(-25, 30)])[0])))
    assert load_field(saved(tmp_path, "f.plan", plan([inner], survey=None))).inside.area == pytest.approx(
        220 * 80, 1e-5
    )
    zones = saved(tmp_path, "zones.plan", plan(circles=[mast]))
    assert load_field(saved(tmp_path, "f.json", GEOJSON), [zones]).inside.area == pytest.approx(AREA - 316, abs=2)
    assert "zones.plan: passed over: the polygon 'survey 1'" in caplog.text


@pytest.mark.parametrize(
    "properties",
    [
        {"name": "Exclusion 2"},
        {"Type": "NO_FLY"},
        {"zoneType": "keepOut"},
        {"obstacle": True},
        {"no_fly": "yes"},
        {"name": "Do not fly"},
        {"description": "no-fly zone"},
        {"description": "No-fly zone: the neighbour's horses, keep well away"},
        {"description": "<table><tr><td>TYPE</td><td>Exclusion</td></tr></table>"},
        {"NOM": "Étang du moulin, survol strictement interdit"},
        {"NO_FLY": "Y"},
        {"exclusion": "pond"},
        {"inclusion": False},
        {"name": "Zona de exclusión"},
        {"name": "Don\N{RIGHT SINGLE QUOTATION MARK}t overfly"},
        {"name": "Off limits"},
    ],
)
@pytest.mark.parametrize(("zone", "lost"), [(POND, 750), (rectangle(150, 10, 200, 20), 100)])
def test_a_polygon_that_is_named_as_a_zone_is_one(tmp_path, caplog, properties, zone, lost):
    field = {"name": "Sperry, with no-fly zones", "has_obstacles": True, "note": "no obstacles", "exclusion": "none"}
    text = features(
        (properties, "Polygon", zone), (field | {"farm": "Dangerfield Obstacker", "NO_FLY": "N"}, "Polygon", ELL)
    )
    assert load_field(saved(tmp_path, "f.json", text)).inside.area == pytest.approx(AREA + 750 - lost, rel=1e-5)
    assert "by their names" in caplog.text


def test_a_folder_of_a_kml_file_names_its_zones(tmp_path):
    field, pond = (re.search("<Placemark>.*</Placemark>", kml(ring), re.DOTALL)[0] for ring in (ELL, POND))
    folder = f"<Folder><name>No-fly</name>{pond}</Folder>"
    text = f"<kml><Document><name>With no-fly zones</name>{field}{folder}</Document></kml>"
    assert load_field(saved(tmp_path, "f.kml", text)).inside.area == pytest.approx(AREA, rel=1e-5)
    typed = pond.replace(
        "<name>", '<ExtendedData><Data name="type"><value>exclusion</value></Data></ExtendedData><name>'
    )
    layer = f"<kml><Folder><name>Field and exclusions</name>{field}{typed}</Folder></kml>"
    assert load_field(saved(tmp_path, "f.kml", layer)).inside.area == pytest.approx(AREA, rel=1e-5)
    with pytest.raises(InputError, match="the polygon 'Prés' lies within"):
        load_field(saved(tmp_path, "f.kml", text.replace("No-fly", "Ponds")))


@pytest.mark.parametrize(("kind", "word"), [("Point", "point"), ("LineString", "line")])
def test_a_point_or_a_line_that_may_be_meant_as_a_zone_is_never_dropped_in_silence(tmp_path, caplog, kind, word):
    field, outside, inside = saved(tmp_path, "f.json", geojson([ELL])), [(100, 20), (120, 30)], [(35, 45), (50, 60)]
    with pytest.raises(InputError, match=f"the {word} 'Mast' is not an area"):
        load_field(
            field, [saved(tmp_path, "z.json", features(({}, "Polygon", POND), ({"name": "Mast"}, kind, outside)))]
        )
    within = saved(tmp_path, "z.json", features(({}, "Polygon", POND), ({"name": "Pond"}, kind, inside)))
    assert load_field(field, [within]).inside.area == pytest.approx(AREA, rel=1e-5)
    with pytest.raises(InputError, match=f"the {word} 'Obstacle' is not an area"):
        load_field(saved(tmp_path, "f.json", features(({}, "Polygon", ELL), ({"name": "Obstacle"}, kind, outside))))
    load_field(saved(tmp_path, "f.json", features(({}, "Polygon", ELL), ({"name": "Mast"}, kind, outside))))
    assert f"passed over: the {word} 'Mast'" in caplog.text


def test_a_polygon_that_lies_well_into_another_gets_a_warning_and_a_far_pin_none(tmp_path, caplog):
    text = features(({"name": "Meadow"}, "Polygon", ELL), ({"name": "Barn"}, "Polygon", rectangle(150, 10, 170, 20)))
    zones = saved(tmp_path, "z.json", features(({}, "Polygon", POND), ({}, "Point", [(20_000, 0)])))
    load_field(saved(tmp_path, "f.json", text), [zones])
    assert [message.partition("f.json: ")[2] for message in caplog.messages] == [
        "the polygon 'Barn' overlaps the polygon 'Meadow', and both are taken for ground to cover",
        "2 areas are taken for ground to cover: the polygon 'Meadow', the polygon 'Barn'",
    ]


@pytest.mark.parametrize("holder", ["Folder", "Document"])
@pytest.mark.parametrize("forms", [("line", "polygon"), ("line", "line"), ("track", "polygon"), ("polygon", "track")])
def test_what_holds_a_zone_names_it_however_the_two_are_drawn(tmp_path, holder, forms):
    field, pond = map(placemark, (ELL, POND), forms)
    text = f"<kml><Folder><name>Farm</name>{field}<{holder}><name>No-fly zones</name>{pond}</{holder}></Folder></kml>"
    assert load_field(saved(tmp_path, "f.kml", text)).inside.area == pytest.approx(AREA, rel=1e-5)


def test_a_folder_of_zones_alone_is_no_field(tmp_path):
    zones = placemark(POND, "polygon") + placemark(rectangle(100, 10, 110, 20), "polygon")
    with pytest.raises(InputError, match="all its polygons are no-fly zones, by their names or their folder's"):
        load_field(saved(tmp_path, "f.kml", f"<kml><Folder><name>Keep out</name>{zones}</Folder></kml>"))


def test_every_file_of_a_kmz_is_read(tmp_path, caplog):
    layers = {"layers/field.kml": kml(ELL), "layers/no_fly.kml": kml(POND)}
    links = "".join(f"<NetworkLink><Link><href>{name}</href></Link></NetworkLink>" for name in [*layers, "masts.kml"])
    with zipfile.ZipFile(tmp_path / "f.kmz", "w") as archive:
        for name, text in ({"doc.kml": f"<kml>{links}</kml>"} | layers).items():
            archive.writestr(name, text)
    assert load_field(tmp_path / "f.kmz").inside.area == pytest.approx(AREA, rel=1e-5)
    assert "passed over: a link to another file with no name;" in caplog.text


@pytest.mark.parametrize("kind", ["Polygon", "Point"])
def test_one_swapped_zone_among_good_ones_is_refused(tmp_path, kind):
    zones = json.loads(features(({}, "Polygon", POND), ({"FIELD_NAME": "Mast"}, kind, rectangle(100, 10, 110, 20))))
    mast = zones["features"][1]["geometry"]
    mast["coordinates"] = np.array(mast["coordinates"])[..., ::-1].tolist()
    with pytest.raises(InputError, match=r"look swapped in the \w+ 'Mast'"):
        load_field(saved(tmp_path, "f.json", geojson([ELL])), [saved(tmp_path, "z.json", json.dumps(zones))])


def test_a_point_with_a_radius_is_a_circle(tmp_path):
    zones = saved(tmp_path, "z.json", features(({"radius": 10}, "Point", [(120, 30)])))
    assert load_field(saved(tmp_path, "f.json", GEOJSON), [zones]).inside.area == pytest.approx(AREA - 316, abs=2)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "z.kml",
            KML.replace("<Document>", "<Document><Placemark><name>Mast</name><address>Hill</address></Placemark>"),
        ),
        ("z.json", features(({}, "Polygon", POND), ({"name": "Mast"}, "LineString", [])).replace("Line", "MultiLine")),
    ],
)
def test_a_zone_without_a_shape_gets_a_warning(tmp_path, caplog, name, text):
    load_field(saved(tmp_path, "f.json", geojson([rectangle(0, 0, 300, 300)])), [saved(tmp_path, name, text)])
    assert "'Mast' has no corners, and keeps nothing out" in caplog.text


def test_a_plans_structure_is_a_zone_and_its_corridor_is_said_to_be_passed_over(tmp_path, caplog):
    document = json.loads(plan())
    document["mission"]["items"] += [
        {"complexItemType": "StructureScan", "polygon": lat_lon(POND)},
        {"complexItemType": "CorridorScan", "polyline": lat_lon([(0, 0), (90, 9)])},
    ]
    assert load_field(saved(tmp_path, "f.plan", json.dumps(document))).inside.area == pytest.approx(AREA, rel=1e-5)
    assert "passed over: the line 'corridor 3'" in caplog.text


@pytest.mark.parametrize("name", ["z.json", "z.kml", "z.plan", "z.poly"])
def test_a_damaged_no_fly_file_gives_zones_or_an_input_error(tmp_path, name):
    fence = {"inclusion": True, "polygon": lat_lon(rectangle(-20, -20, 200, 200))}
    texts = {
        "z.json": features(({"name": "Pond"}, "Polygon", POND), ({"radius": 10}, "Point", [(120, 30)])),
        "z.kml": f"<kml>{placemark(POND, 'track')}</kml>",
        "z.plan": plan([fence], [{"inclusion": False, "circle": {"center": lat_lon(POND)[0], "radius": 9}}], None),
        "z.poly": "".join(f"{latitude} {longitude}\n" for latitude, longitude in lat_lon(POND)),
    }
    field = saved(tmp_path, "f.json", geojson([ELL]))
    areas = areas_when_damaged(saved(tmp_path, name, texts[name]), lambda zones: load_field(field, [zones]))
    assert np.median(areas) < AREA + 750 - 200

"""Reading fields as users save them, and refusing what is damaged or ambiguous."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from field_files import AREA, GEOJSON, KML, POND, areas_when_damaged, features, lat_lon, plan, polygon, saved
from field_samples import ELL, geojson, lon_lat, rectangle
from pyproj import Geod, Transformer
from shapely.geometry import LineString

from darp_ros import LeftOut, Robot, plan_coverage
from darp_ros.formats.bundled import bundled
from darp_ros.formats.geographic.field_file import load_field
from darp_ros.formats.team import load_team
from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings
from darp_ros.survey.field_floor import field_floor
from darp_ros.survey.projection import Projection


def kmz(text, name="doc.kml"):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._field.kml", b"\0\5")
        archive.writestr(name, text)
    return file.getvalue()


def in_system(name):
    move = Transformer.from_crs(4326, int(name[-5:].strip(":")), always_xy=True).transform
    rings = [[move(*position) for position in lon_lat(ring)] for ring in (ELL, POND)]
    return json.dumps({"type": "Polygon", "coordinates": rings, "crs": {"type": "name", "properties": {"name": name}}})


SAME = {
    "plain.geojson": GEOJSON,
    "wide.JSON": GEOJSON.encode("utf-16"),
    "features.geojson": '{"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": null}, '
    '{"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": '
    f'[{{"type": "Point", "coordinates": [8, 47]}}, {GEOJSON}]}}}}]}}',
    "plain.kml": KML,
    "my prés.KML": KML.replace("\n", "\r\n").replace(",", ", ").encode("utf-8-sig"),
    "old.kml": KML.replace("www.opengis.net/kml/2.2", "earth.google.com/kml/2.0").encode("cp1252"),
    "arcgis.kml": KML.replace("<Document>", '<Document xsi:schemaLocation="x"><gx:Tour/>'),
    "plain.kmz": kmz(KML),
    "survey.plan": plan([{"inclusion": False, "polygon": lat_lon(POND)}]),
    "utm.geojson": in_system("urn:ogc:def:crs:EPSG::32632"),
    "etrs.geojson": in_system("urn:ogc:def:crs:EPSG:6.9:4258"),
    "swiss.geojson": in_system("EPSG:2056"),
    "named.kmz": kmz(KML, "files/Field.KML"),
}


REFUSED = {
    "bow.json": (geojson([[(0, 0), (100, 100), (100, 0), (0, 100)]]), "crosses itself at latitude 47.4004"),
    "skewed.json": (geojson([[(0, 0), (160, 0), (75, 20), (85, 20)]]), "crosses itself"),
    "utm.json": (polygon([5e5, 52e5], [500100, 52e5], [5e5, 5200100]), "projected coordinates"),
    "local.json": (polygon([0, 0], [47, 0], [47, 63]), "projected coordinates"),
    "crs.json": (polygon([0, 0], [1, 0], [1, 1], crs={"properties": {"name": "EPSG:99999"}}), "EPSG:99999"),
    "esri.json": ('{"spatialReference": {"wkid": 4326}, "features": []}', "Esri's JSON; convert it"),
    "circles.plan": (
        plan(circles=[{"inclusion": False, "circle": {"center": [47, 8], "radius": 1}}] * 900),
        "vertices",
    ),
    "wide.plan": (plan(circles=[{"inclusion": False, "circle": {"center": [47, 8], "radius": 6e4}}]), "50,000 m"),
    "a.fence.txt": ("QGC WPL 110", "a ground station's mission or fence"),
    "nan.json": (polygon([8, 47], [8.001, float("nan")], [8, 47.001]), "not a finite number"),
    "osmosis.poly": ("meadow\n1\n 8.5 47.4\n 8.6 47.4\n 8.6 47.5\nEND\nEND\n", "convert it"),
    "long.poly": ("47.4 8.5\n" * 20_001, "20,000 vertices"),
    "waypoints.plan": ('{"mission": {"items": [{"type": "SimpleItem"}]}}', "no polygon"),
    "swapped.json": (polygon([38.1, -122.4], [38.101, -122.4], [38.1, -122.401]), "look swapped"),
    "nested.json": (geojson([ELL], [POND]), "polygon 2 lies within the outline of polygon 1"),
    "all.json": (geojson([POND, ELL]), "nothing of the field"),
    "line.json": (json.dumps({"type": "LineString", "coordinates": lon_lat(ELL)}), "no polygon"),
    "two.json": (polygon([8, 47], [8.001, 47], [8, 47]), "three different corners"),
    "text.json": (polygon(["8", "47"], [8.001, 47], [8, 47.001]), "a position must be"),
    "many.json": (polygon(*[[8, 47]] * 20_001), "20,000 vertices"),
    "deep.json": ("[" * 100_000, "nested|not valid JSON"),
    "entities.kml": ('<!DOCTYPE kml [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>', "entities"),
    "comma.kml": (KML.replace("8.5", "8,5").replace("47.4", "47,4"), "decimals take a point"),
    "bomb.kmz": (kmz(" " * 10_000_001), "unpacks to more than"),
    "empty.kmz": (kmz("", "picture.png"), "no .kml"),
    "unpacked.kmz": (KML, "not a readable KMZ"),
}


@pytest.mark.parametrize("name", SAME)
def test_every_format_gives_the_same_field(tmp_path, name):
    field = load_field(saved(tmp_path, name, SAME[name]))
    assert field.inside.area == pytest.approx(AREA, rel=1e-5)
    assert [field.projection.longitude, field.projection.latitude] == pytest.approx(lon_lat([(80, 60)])[0], abs=1e-5)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"{name}: .*({cause})"):
        load_field(saved(tmp_path, name, content))


@pytest.mark.parametrize("name", ["plain.geojson", "plain.kml", "plain.kmz", "survey.plan", "utm.geojson"])
def test_a_damaged_file_gives_a_field_or_an_input_error(tmp_path, name):
    assert min(areas_when_damaged(saved(tmp_path, name, SAME[name]), load_field)) > 0


def test_a_field_cut_at_the_antimeridian_is_one(tmp_path):
    halves = [[rectangle(179.999, -17, 180, -16.999)], [rectangle(-180, -17, -179.999, -16.999)]]
    field = load_field(saved(tmp_path, "f.json", json.dumps({"type": "MultiPolygon", "coordinates": halves})))
    assert field.outline.geom_type == "Polygon"
    assert field.outline.area == pytest.approx(213 * 110.7, rel=0.01)


@pytest.mark.parametrize("origin", [(0, 0), (-45, -70), (89.9, 10), (60, 180)])
def test_distances_in_the_projection_are_geodesics(origin):
    projection, points = Projection(*origin), np.random.default_rng(0).uniform(-5000, 5000, (2, 20, 2))
    a, b = projection.to_lat_lon(points)
    distances = Geod(ellps="WGS84").inv(a[:, 1], a[:, 0], b[:, 1], b[:, 0])[2]
    assert distances == pytest.approx(np.linalg.norm(points[0] - points[1], axis=1), abs=0.01)
    assert projection.to_metres(a[0]) == pytest.approx(points[0, 0], abs=1e-6)


def test_a_team_file_gives_the_camera_and_the_zones(tmp_path):
    text = "map: f.kml\nno_fly: [a.kml]\naltitude: 50\nfov_degrees: 90\nrobots: [{name: a, start: [47.4, 8.5]}]\n"
    team = load_team(saved(tmp_path, "team.yaml", text))
    assert team.settings.lane_spacing == pytest.approx(30)
    assert team.settings.tool_in_keep_outs == "allow"
    assert team.no_fly == (tmp_path / "a.kml",)
    with pytest.raises(InputError, match="fov_degrees is for a field"):
        replace(team, map=tmp_path / "floor.yaml", no_fly=()).check_ground()
    with pytest.raises(InputError, match="only one of the two"):
        load_team(saved(tmp_path, "team.yaml", text + "tool_width: 20"))


def test_a_map_loads_none_of_the_geographic_libraries():
    code = (
        "import sys; from darp_ros.cli.main import main; "
        "main(['plan', '--team', sys.argv[1], '--tool-width', '1', '--max-time', '900']); print(*sys.modules)"
    )
    words = set(subprocess.check_output([sys.executable, "-c", code, bundled("example/team.yaml")], text=True).split())
    assert "sortie" in words
    # Pillow 9 loads defusedxml by itself, so the one module here that needs it stands in for it.
    assert not {"shapely", "pyproj", "darp_ros.formats.geographic.outlines"} & words


@pytest.mark.parametrize("form", ["{!r} {!r}", "{!r}\t{!r} # a corner", "{!r},{!r}"])
def test_mission_planners_polygon_is_a_field(tmp_path, form):
    text = "#saved\r\n" + "".join(form.format(*position) + "\r\n" for position in lat_lon(ELL))
    for content in (text, text if "," in form else text.replace(".", ",")):
        assert load_field(saved(tmp_path, "f.poly", content)).inside.area == pytest.approx(AREA + 750, rel=1e-5)


@pytest.mark.parametrize("kind", ["Polygon", "LineString"])
def test_a_walked_boundary_may_overshoot_its_start(tmp_path, kind):
    walked = features(({}, kind, [*ELL, (0.2, -0.3), (40, 0.2)]))
    assert load_field(saved(tmp_path, "f.json", walked)).inside.area == pytest.approx(AREA + 750, rel=2e-3)


def test_two_fields_that_touch_by_a_corner_are_joined_and_a_sprayer_keeps_out_of_a_zone(tmp_path):
    field = load_field(saved(tmp_path, "f.json", geojson([ELL, POND], [rectangle(159, 59, 220, 120)])))
    settings = Settings(20, 1, safety_margin=1, speed=5, effort="quick", tool_in_keep_outs="forbid")
    home = field.home(lat_lon([(10, 10)])[0])
    planned = plan_coverage(field_floor(field, np.array([home]), settings), [Robot("a", home)], settings)
    assert planned.left_out[LeftOut.CUT_OFF] == 0
    assert planned.tours[0].area > 0.9 * field.inside.area
    assert LineString(planned.tours[0].path).distance(field.no_fly) >= 10 + 1
    unsaid = replace(settings, tool_in_keep_outs="warn")
    planned = plan_coverage(field_floor(field, np.array([home]), unsaid), [Robot("a", home)], unsaid)
    assert any("the tool reaches up to 8 m into" in warning for warning in planned.warnings)


@pytest.mark.parametrize("kind", ["Polygon", "LineString"])
def test_a_walk_may_begin_before_its_loop_and_end_after_it(tmp_path, kind):
    walked = features(({}, kind, [(-35, 0), (160, 0), (160, 100), (0, 100), (0, -35)]))
    assert load_field(saved(tmp_path, "f.json", walked)).inside.area == pytest.approx(160 * 100, rel=1e-3)

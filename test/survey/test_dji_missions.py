"""DJI's waypoint missions, held to the facts of the WPML reference and to the plan."""

import io
import json
import time
import zipfile
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from field_samples import ANCHOR, DRONE, ELL, geojson, globe, kml, lon_lat, missions, plan, rectangle, worked
from shapely.geometry import LineString, Polygon, box
from wpml_facts import MODELS, TEMPLATE, WAYLINES, check

from darp_ros import Export, Flight, InputError, Member, Settings, Team, plan_field, save_missions
from darp_ros.formats.geographic.dji_mission import encode_dji_mission
from darp_ros.survey.autopilots import autopilot_for
from darp_ros.survey.dji_limits import check_dji_flight, dji_warnings
from darp_ros.survey.dji_models import DJI_MODELS
from darp_ros.survey.flights import plan_survey

POND, SLOW, HOMES = rectangle(30, 40, 55, 70), rectangle(110, 0, 160, 60), [(10, 10), (25, 10)]
EXPORT = Export(dji="m3e", max_time=260)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dji")
    (folder / "field.geojson").write_text(geojson([ELL, POND]))
    zones = [{"name": "yard", "polygon": SLOW, "speed": 3}]
    (folder / "rooms.yaml").write_text(json.dumps({"format": 1, "rooms": [], "zones": zones}))
    team = Team(
        map=folder / "field.geojson",
        rooms=folder / "rooms.yaml",
        field_origin=ANCHOR,
        members=[Member(name, (lat, lon)) for name, (lon, lat) in zip("ab", lon_lat(HOMES), strict=True)],
        settings=Settings(tool_width=20, robot_radius=1, safety_margin=1, speed=5, effort="quick"),
        flight=Flight(altitude=40),
        export=EXPORT,
    )
    return plan_field(team)


@pytest.fixture(scope="module")
def folder(planned, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    save_missions(planned, folder / "out")
    return folder


@pytest.fixture(scope="module")
def files(planned, folder):
    assert len(planned.missions) > 2
    return {name: opened((folder / "out" / f"{name}.kmz").read_bytes()) for name in planned.missions}


def opened(content):
    with zipfile.ZipFile(io.BytesIO(content)) as kmz:
        assert kmz.namelist() == ["wpmz/template.kml", "wpmz/waylines.wpml"]
        return [ElementTree.fromstring(kmz.read(name)) for name in kmz.namelist()]


def texts(element, name):
    return [found.text for found in element.iterfind(f".//{{*}}{name}")]


def numbers(element, name):
    return list(map(float, texts(element, name)))


def route(root):
    projection = globe(ANCHOR)
    return np.array([projection(*map(float, text.split(","))) for text in texts(root, "coordinates")])


def exported(planned, **changes):
    return plan_survey(planned.survey.field, planned, planned.survey.flight, replace(EXPORT, **changes))


def first_mission(survey, model=DJI_MODELS["m3e"], **changes):
    vehicle = survey.vehicles[0]
    return opened(encode_dji_mission(survey, vehicle, replace(vehicle.uploads[0], **changes), model))


def test_both_files_keep_to_the_reference(files):
    for template, waylines in files.values():
        check(template, TEMPLATE)
        check(waylines, WAYLINES)
        for root in (template, waylines):
            for name in ("index", "actionGroupId"):
                assert numbers(root, name) == list(range(len(texts(root, name)))) != []


def test_each_model_has_the_references_numbers(planned):
    assert DJI_MODELS.keys() == MODELS.keys()
    for name, expected in MODELS.items():
        template, _ = first_mission(planned.survey, DJI_MODELS[Export(dji=name.upper()).dji])
        check(template.find(".//{*}payloadParam"), TEMPLATE)
        tags = ("droneEnumValue", "droneSubEnumValue", "payloadEnumValue")
        assert tuple(numbers(template, tag)[0] for tag in tags) == expected


def test_the_route_is_the_sortie_from_home_and_back_with_no_corner_cut(planned, files):
    for name, (template, waylines) in files.items():
        points, sortie = route(waylines), LineString(planned.missions[name].path)
        assert np.array_equal(points, route(template))
        assert np.allclose(points[[0, -1]], HOMES["ab".index(name[0])], atol=0.01)
        assert LineString(points).hausdorff_distance(sortie) < 0.01
        assert LineString(points).length == pytest.approx(sortie.length, abs=0.05)
        assert Polygon(ELL, [POND]).buffer(-1.99).contains(LineString(points))
        modes = texts(waylines, "waypointTurnMode") + texts(template, "globalWaypointTurnMode")
        assert set(modes) == {"toPointAndStopWithDiscontinuityCurvature"}


def test_each_drone_keeps_to_its_own_height_and_to_its_route_when_unheard(planned, files):
    assert planned.altitudes == {"a": 40, "b": 45}
    assert "set: the return altitude in DJI Pilot 2: a 40 m, b 45 m" in planned.notes
    for name, (template, waylines) in files.items():
        assert texts(template, "heightMode") == texts(waylines, "executeHeightMode") == ["relativeToStartPoint"]
        for root, own in ((template, ("globalHeight", "height")), (waylines, ("executeHeight",))):
            tags = (*own, "takeOffSecurityHeight", "globalRTHHeight")
            assert {height for tag in tags for height in numbers(root, tag)} == {planned.altitudes[name[0]]}
            tags = ("flyToWaylineMode", "finishAction", "exitOnRCLost")
            assert [texts(root, tag) for tag in tags] == [["safely"], ["goHome"], ["goContinue"]]


def test_the_legs_in_a_slow_zone_are_slow(files):
    in_the_zone = set()
    for template, waylines in files.values():
        speeds = numbers(waylines, "waypointSpeed")
        assert speeds == numbers(template, "waypointSpeed")
        assert numbers(template, "useGlobalSpeed") == [speed == 5 for speed in speeds]
        assert numbers(waylines, "globalTransitionalSpeed") == [min(speeds)]
        assert max(speeds) == 5
        legs = zip(pairwise(route(waylines)), speeds, strict=False)
        in_the_zone |= {speed for leg, speed in legs if LineString(leg).intersects(Polygon(SLOW))}
    assert in_the_zone == {3}


def test_the_camera_looks_down_and_runs_on_the_lanes_alone(folder, files):
    for name, items in missions(folder).items():
        for root in files[name]:
            points, legs = route(root), []
            for index, placemark in enumerate(root.iterfind(".//{*}Placemark")):
                if groups := placemark.findall("{*}actionGroup"):
                    arrival, lane = groups
                    assert numbers(placemark, "actionGroupStartIndex") == [index, index]
                    assert texts(placemark, "actionTriggerType") == ["reachPoint", "multipleDistance"]
                    assert texts(placemark, "actionActuatorFunc") == ["gimbalRotate", "takePhoto", "takePhoto"]
                    assert numbers(arrival, "gimbalPitchRotateEnable") == [1]
                    assert numbers(arrival, "gimbalPitchRotateAngle") == [-90]
                    assert numbers(lane, "actionTriggerParam") == [3]  # 20 m by 0.75, less the overlap of 0.8
                    legs += pairwise(points[index : int(*texts(lane, "actionGroupEndIndex")) + 1])
            assert np.array(legs) == pytest.approx(worked(items), abs=0.01)
            assert 0 < len(legs) < len(points) - 1


def test_the_camera_can_be_left_alone(planned):
    template, waylines = first_mission(exported(planned, camera_trigger=False))
    assert texts(template, "action") == texts(waylines, "action") == []


def test_the_times_count_a_stop_at_every_waypoint(planned):
    dji, other = (exported(planned, dji=name, max_time=0).vehicles for name in ("m3e", "none"))
    assert all(own.uploads[0].legs.stops[1:-1].all() for own in dji)
    assert sum(own.sorties[0].time for own in dji) > sum(own.sorties[0].time for own in other) + 1
    assert max(sortie.time for sortie in planned.missions.values()) <= EXPORT.max_time


def test_a_name_stays_text(planned):
    for root in first_mission(planned.survey, name="<a>&é"):
        assert set(texts(root, "fileSuffix")) == {"<a>&é"}


def test_a_later_day_gives_the_same_bytes(planned, folder, tmp_path, monkeypatch):
    later = time.time() + 100_000
    monkeypatch.setattr(time, "time", lambda: later)
    save_missions(planned, tmp_path)
    assert (tmp_path / "a-1.kmz").read_bytes() == (folder / "out" / "a-1.kmz").read_bytes()


def test_old_missions_are_removed_but_no_kmz_of_the_users(planned, tmp_path):
    out = tmp_path / "out"
    save_missions(planned, out)
    (out / "a-1.kmz").rename(out / "kept.kmz")
    for name in ("a-1.kmz", "field.kmz"):
        with zipfile.ZipFile(out / name, "w") as kmz:
            kmz.writestr("doc.kml", kml(ELL))
    small = geojson([rectangle(0, 0, 60, 40)])
    assert plan(tmp_path, small, HOMES[:1], f"{DRONE} --effort quick --dji m350-p1") == 0
    assert {path.name for path in out.glob("*.kmz")} == {"robot1.kmz", "a-1.kmz", "field.kmz", "kept.kmz"}
    assert plan(tmp_path, small, HOMES[:1], f"{DRONE} --effort quick") == 0
    assert {path.name for path in out.glob("*.kmz")} == {"a-1.kmz", "field.kmz", "kept.kmz"}


def test_the_pilot_hears_of_a_return_over_a_zone_and_of_waypoints_too_close(planned):
    assert any("straight return" in warning for warning in planned.warnings)
    # The zone hides only the middle of the far leg from home.
    around, beside = np.array([[0, 0], [100, -50], [100, 50], [0, 0]]), np.array([[0, 0], [0, 9], [0, 9.4], [0, 0]])
    crossing, close = dji_warnings({"around": around, "beside": beside}, box(40, -1, 42, 1))
    assert "from parts of around;" in crossing
    assert "waypoints 2 and 3 of beside.kmz" in close
    assert list(dji_warnings({"around": around}, Polygon())) == []


def test_what_dji_cannot_fly_is_refused(planned):
    field, export = planned.survey.field, Export(dji="m3e")
    fast = replace(planned, settings=replace(planned.settings, speed=16))
    with pytest.raises(InputError, match="speed of a is 16 m/s, and a DJI mission takes 1 to 15"):
        plan_survey(field, fast, Flight(), export)
    with pytest.raises(InputError, match=r"altitude of a is 1\.5 m, and a DJI mission takes 2 to 1500"):
        plan_survey(field, planned, Flight(altitude=1.5), export)
    with pytest.raises(InputError, match=r"speed of a is 0\.5 m/s"):
        check_dji_flight("a", 0.5, np.array([0.5]), 30)
    with pytest.raises(InputError, match=r"speed limit on the route of a is 0\.5 m/s"):
        check_dji_flight("a", 5, np.array([5, 0.5]), 30)
    with pytest.raises(InputError, match="the vehicle is a rover"):
        autopilot_for(Flight(vehicle="rover"), export)
    with pytest.raises(InputError, match="dji must be one of none, m3e"):
        Export(dji="mini4")

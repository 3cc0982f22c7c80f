"""A survey's saved height, camera and bearing are the defaults of a team."""

import json
from dataclasses import replace

import pytest
from field_files import KML, plan, saved

from darp_ros.formats.team import Member, Team, load_team
from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings
from darp_ros.site.folder import SiteFolder
from darp_ros.site.ground import in_metres
from darp_ros.survey.settings import Flight

LENS = {"SensorWidth": 12, "FocalLength": 12, "ImageWidth": 4000, "ImageHeight": 2000, "SideOverlap": 60}


def qgc(folder, **camera):
    document = json.loads(plan())
    style = {"CameraCalc": {"DistanceToSurface": 80, "DistanceMode": 1} | camera}
    document["mission"]["items"][0] |= {"angle": 25, "TransectStyleComplexItem": style}
    return Team(map=saved(folder, "survey.plan", json.dumps(document)), members=[Member("a", (47.4, 8.5))])


@pytest.mark.parametrize(
    ("camera", "lanes", "photos"),
    [
        (LENS, 32, 8),
        (LENS | {"Landscape": False}, 16, 16),
        ({"AdjustedFootprintSide": 25, "AdjustedFootprintFrontal": 10}, 25, 10),
    ],
)
def test_the_lanes_and_photos_are_those_of_qgroundcontrol(tmp_path, caplog, camera, lanes, photos):
    team = in_metres(qgc(tmp_path, **camera))
    found = (team.flight.altitude, team.settings.lane_bearing, team.settings.lane_spacing)
    assert (*found, team.flight.trigger_distance(team.settings)) == pytest.approx((80, 25, lanes, photos))
    assert "altitude 80 m" in caplog.text


def test_what_a_program_gives_wins_though_it_is_the_default(tmp_path, caplog):
    team = in_metres(replace(qgc(tmp_path, **LENS), flight=Flight(altitude=30.0), settings=Settings(tool_width=9)))
    assert (team.flight.altitude, team.settings.tool_width, team.settings.lane_bearing) == (30, 9, 25)
    assert "replace its altitude 80 m" in caplog.text


def test_what_a_team_file_gives_wins_also_in_a_site(tmp_path):
    qgc(tmp_path)
    text = "map: survey.plan\naltitude: 30\nlane_bearing: quickest\nrobots: [{name: a, start: [47.4, 8.5]}]"
    site = SiteFolder.create(tmp_path / "site", load_team(saved(tmp_path, "team.yaml", text)))
    site.close()
    team = in_metres(load_team(site.team_path))
    assert (team.flight.altitude, team.settings.lane_bearing) == (30, "quickest")


def test_a_height_above_the_sea_is_not_taken_and_a_rover_takes_no_camera(tmp_path, caplog):
    assert in_metres(qgc(tmp_path, DistanceMode=2)).flight.altitude == 30
    assert "counts from sea level" in caplog.text
    assert in_metres(replace(qgc(tmp_path, **LENS), flight=Flight(vehicle="rover"))).flight.fov_degrees == 0


def test_a_saved_height_above_the_ceiling_or_of_no_number_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"saved in.*above the max_altitude"):
        in_metres(replace(qgc(tmp_path), flight=Flight(max_altitude=50)))
    with pytest.raises(InputError, match="DistanceToSurface must be a number"):
        in_metres(qgc(tmp_path, DistanceToSurface="high"))


@pytest.mark.parametrize(("mode", "altitude"), [("relativeToStartPoint", 95), ("EGM96", 70)])
def test_a_mapping_mission_of_dji(tmp_path, mode, altitude):
    def tags(**values):
        return "".join(f"<w:{tag}>{value}</w:{tag}>" for tag, value in values.items())

    head = tags(templateType="mapping2d", waylineCoordinateSysParam=tags(heightMode=mode, globalShootHeight=70))
    own = tags(height=95, direction=140, overlap=tags(orthoCameraOverlapW=65, orthoCameraOverlapH=75))
    polygon = KML[KML.index("<Polygon") : KML.index("</Polygon>")] + "</Polygon>"
    text = f'<kml xmlns:w="wpmz"><Folder>{head}<Placemark>{own}{polygon}</Placemark></Folder></kml>'
    team = in_metres(Team(map=saved(tmp_path, "template.kml", text)))
    found = (team.flight.altitude, team.settings.lane_bearing, team.flight.side_overlap, team.flight.front_overlap)
    assert found == (altitude, 140, 0.65, 0.75)


@pytest.mark.parametrize(
    ("given", "bearing"),
    [({}, 25), ({"lane_bearing": "quickest"}, "quickest"), ({"lane_bearing": "Quickest"}, "quickest")],
)
def test_a_program_may_ask_for_the_quickest_bearing(tmp_path, given, bearing):
    settings = replace(Settings(**given), speed=5)
    assert in_metres(replace(qgc(tmp_path, **LENS), settings=settings)).settings.lane_bearing == bearing

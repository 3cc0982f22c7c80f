"""Gardens as mowers record them: areas for driving, areas that are switched off, and what stands on the lawn."""

import json

import numpy as np
import pytest
from field_files import areas_when_damaged, features, saved
from field_samples import ANCHOR, rectangle
from pyproj import Transformer
from shapely.geometry import Point

from darp_ros.formats.geographic.field_file import load_field
from darp_ros.model.errors import InputError
from darp_ros.model.settings import Settings
from darp_ros.survey.tracks import narrow_ways, with_tracks

LAWN = ({"name": "lawn", "type": "mow"}, "Polygon", rectangle(0, 0, 20, 10))


def garden(folder, *shapes):
    return load_field(saved(folder, "garden.geojson", features(LAWN, *shapes)), origin=ANCHOR)


def areas(field, is_track):
    return sum(part.shape.area for part in field.parts if part.is_track == is_track)


def laps(count, x=5, y=5):
    """A walk round a circle of 1 m, with the noise of a GPS."""
    angles = np.arange(0, count * 2 * np.pi, 0.2)
    radii = 1 + np.random.default_rng(1).uniform(-0.04, 0.04, len(angles))
    return np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)]).tolist()


@pytest.mark.parametrize("own", [{"type": "nav"}, {"type": "Navigation"}, {"type": "mow", "mowable": False}])
@pytest.mark.parametrize(("corners", "beyond"), [((15, 2, 30, 4), 20), ((2, 2, 4, 4), 0), ((-1, -1, 21, 11), 64)])
def test_an_area_for_driving_is_a_track_only_beyond_the_lawn(tmp_path, own, corners, beyond):
    field = garden(tmp_path, (own, "Polygon", rectangle(*corners)))
    assert (areas(field, False), areas(field, True)) == pytest.approx((200, beyond), abs=0.01)


@pytest.mark.parametrize(
    ("own", "corners", "left", "said"),
    [
        ({"type": "mow", "active": False}, (19, 0, 30, 5), 200, "left out"),
        ({"active": "no"}, (0.1, 0.1, 19, 9), 200, "left out"),
        ({"type": "nav", "active": False}, (2, 2, 4, 4), 200, "left out"),
        ({"type": "mow", "active": False}, (2, 2, 4, 4), 196, "but kept out of"),
        ({"type": "obstacle", "active": False}, (2, 2, 4, 4), 196, "but kept out of"),
    ],
)
def test_what_is_switched_off_is_not_mown(tmp_path, caplog, own, corners, left, said):
    assert garden(tmp_path, (own, "Polygon", rectangle(*corners))).inside.area == pytest.approx(left, abs=0.01)
    assert said in caplog.text


def test_a_lawn_may_lie_within_another_if_the_file_says_to_mow_both(tmp_path, caplog):
    field = garden(tmp_path, ({"type": "mow"}, "Polygon", rectangle(2, 2, 8, 8)))
    assert (field.inside.area, len(field.parts), caplog.messages) == (pytest.approx(200, abs=0.01), 2, [])


def test_a_garden_with_nothing_to_mow_is_refused(tmp_path):
    text = features(({"active": False}, *LAWN[1:]), ({"type": "nav"}, "Polygon", rectangle(20, 0, 30, 2)))
    with pytest.raises(InputError, match="switched off or only for driving"):
        load_field(saved(tmp_path, "garden.geojson", text))


@pytest.mark.parametrize(
    "tree",
    [
        ({"name": "tree", "radius": 1}, "Point", [(5, 5)]),
        ({"radius": 1}, "Point", [(5, 5)]),
        ({"name": "Apple tree 2"}, "Polygon", laps(0.99)),
        *(({"name": "tree"}, kind, laps(count)) for kind in ("Polygon", "LineString") for count in (1.2, 1.5, 2.1)),
        ({"type": "obstacle"}, "LineString", laps(1.5)),
    ],
)
def test_a_tree_is_kept_out_of_however_it_was_recorded(tmp_path, caplog, tree):
    field = garden(tmp_path, tree)
    assert field.no_fly.covers(Point(5, 5).buffer(0.94))
    assert field.no_fly.area < 3.5
    assert "taken for" in caplog.text


@pytest.mark.parametrize(("name", "size"), [("Lawn by the pond", 5), ("Tree nursery", 5), ("Mill Pond", 12)])
def test_ground_that_is_named_after_a_thing_stays_ground(tmp_path, name, size):
    field = garden(tmp_path, ({"name": name}, "Polygon", rectangle(30, 0, 30 + size, size)))
    assert field.inside.area == pytest.approx(200 + size**2, abs=0.01)


def test_warnings_of_one_kind_are_summed_up(tmp_path, caplog):
    trees = [({"type": "obstacle"}, "Polygon", laps(1.2, x)) for x in (3, 7, 11, 15)]
    paths = [({"name": f"Path {y}"}, "LineString", [(19, y), (30, y)]) for y in (2, 5, 8)]
    field = garden(tmp_path, *trees, *paths)
    assert len(caplog.messages) == 2
    assert "3 more" in caplog.messages[-1]
    (warning,) = with_tracks(field, [Settings()], 0.01, live=False)[1]
    assert warning.startswith("3 tracks are lines")


def test_all_that_is_switched_off_is_told_in_one_line(tmp_path, caplog):
    bed = ({"name": "bed", "type": "obstacle", "active": False}, "Polygon", rectangle(2, 2, 4, 4))
    garden(tmp_path, bed, ({"name": "new", "type": "draft"}, "Polygon", rectangle(30, 0, 35, 5)))
    (message,) = caplog.messages
    assert "drafts: the polygon 'new'; switched off, but kept out of: the polygon 'bed'" in message


@pytest.mark.parametrize(("begin", "named"), [(19, ["'link'"]), (21, [])])
def test_a_way_that_is_too_narrow_is_told_from_a_missing_one(tmp_path, begin, named):
    link = ({"name": "link", "type": "nav"}, "Polygon", rectangle(begin, 4, 26, 4.4))
    field = garden(tmp_path, link, ({"name": "far"}, "Polygon", rectangle(25, 0, 35, 10)))
    assert [way.split()[0] for way in narrow_ways(field, [np.array([[1.0, 1], [19, 1]])], 0.3)] == named


def openmower_map(**more):
    def area(corners, **own):
        return {"id": "x", "properties": own, "outline": [{"x": x, "y": y} for x, y in rectangle(*corners)]}

    listed = [area((0, 0, 100, 10), type="mow"), area((95, 2, 110, 4), type="nav"), area((2, 2, 4, 4), type="obstacle")]
    docks = [{"id": "d", "position": {"x": 0, "y": 0}, "heading": 0}]
    return json.dumps({"areas": [*listed, area((0, 20, 5, 25))], "docking_stations": docks} | more)


@pytest.mark.parametrize(("datum", "code"), [((48.1, 11.9), 32632), ((-33.9, 151.2), 32756), ((60.4, 5.3), 32632)])
def test_openmowers_metres_are_those_of_the_utm_grid(tmp_path, caplog, datum, code):
    field = load_field(saved(tmp_path, "map.json", openmower_map()), origin=datum)
    assert (field.inside.area, areas(field, True)) == pytest.approx((1016, 20), rel=2e-3)
    grid = Transformer.from_crs(4326, code)
    corner = field.projection.to_lat_lon(np.array(field.parts[0].shape.exterior.coords[1]))
    assert np.subtract(grid.transform(*corner), grid.transform(*datum)) == pytest.approx([100, 0], abs=0.001)
    assert f"{datum[0]:.8f},{datum[1]:.8f}" in caplog.text


@pytest.mark.parametrize(
    ("more", "origin", "cause"),
    [
        ({}, (), "OM_DATUM_LAT.*--field-origin"),
        ({"areas": [{"properties": {"type": "moat"}, "outline": []}]}, ANCHOR, "area 1 has the type 'moat'"),
        ({"areas": [{"properties": {"type": "mow"}, "outline": [{"x": 1}]}]}, ANCHOR, "an x and a y"),
    ],
)
def test_a_faulty_map_of_openmower_is_refused(tmp_path, more, origin, cause):
    with pytest.raises(InputError, match=cause):
        load_field(saved(tmp_path, "map.json", openmower_map(**more)), origin=origin)


def test_a_damaged_map_of_openmower_gives_a_field_or_a_message(tmp_path):
    areas_when_damaged(saved(tmp_path, "map.json", openmower_map()), lambda path: load_field(path, origin=ANCHOR))

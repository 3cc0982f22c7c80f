"""Rooms files as people write them, and Nav2's speed masks."""

import json

import numpy as np
import pytest
from PIL import Image

from darp_ros import Floor, InputError, Room, Rooms, load_rooms, load_team, save_rooms
from darp_ros.formats.room_laying import lay_rooms
from darp_ros.formats.rooms import rooms_as_entries, rooms_in
from darp_ros.formats.speed_mask import SpeedFilter
from darp_ros.formats.team import encode_team

TRIANGLE = "polygon: [[0, 0], [4, 0], [4, 3]]"
CORNERS = ((0, 0), (4, 0), (4, 3))
NAMES = ["Küche", "厨房", "مطبخ", "101", "1.10", "no", "null", "~", "a: b, #c", "<b>$x$</b>", "=1+1", "'", "\N{BED}"]


def loaded(folder, text):
    (folder / "rooms.yaml").write_text(text, "utf-8")
    return load_rooms(folder / "rooms.yaml")


def test_every_name_and_rule_comes_back_as_it_was_saved(tmp_path):
    zone = Room("Mat", CORNERS, order=0, passes=1, lane_bearing=-12.5, speed=0.25, robots=["on", "b"], cover=False)
    rooms = Rooms([Room(name, CORNERS) for name in NAMES], [zone])
    save_rooms(rooms, tmp_path / "rooms.yaml")
    assert load_rooms(tmp_path / "rooms.yaml") == rooms
    assert rooms_in(json.dumps(rooms_as_entries(rooms))) == rooms
    assert "厨房" in (tmp_path / "rooms.yaml").read_text("utf-8")


@pytest.mark.parametrize("name", ["010", "1.10", "no", "null", "2024-01-01"])
def test_a_name_that_yaml_would_take_for_something_else_is_text(tmp_path, name):
    assert loaded(tmp_path, f"rooms:\n- {{name: {name}, {TRIANGLE}}}").rooms[0].name == name


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (f"name: A, pases: 2, {TRIANGLE}", "room 'A'.*passes"),
        (f"name: A, passes: 5, {TRIANGLE}", "room 'A'.*passes.*4"),
        (f"name: A, passes: 1.5, {TRIANGLE}", "passes.*whole"),
        (f"name: A, speed: 0, {TRIANGLE}", "speed.*0.01"),
        (f"name: A, speed: , {TRIANGLE}", "speed"),
        (f"name: A, cover: maybe, {TRIANGLE}", "cover"),
        (f"name: A, robots: [], {TRIANGLE}", "cover: false"),
        (f"name: {'x' * 101}, {TRIANGLE}", "100 characters"),
        (f'name: "a\\nb", {TRIANGLE}', "one line"),
        (TRIANGLE, "room number 1.*name"),
        ("name: A, polygon: [[0, 0], [4, 0]]", "3 or more corners"),
        ("name: A, polygon: [[0, 0], [4, 3], [4, 0], [0, 3]]", "cross"),
        (f"name: A, {TRIANGLE}}}, {{name: ' A', {TRIANGLE}", "2 rooms or zones are named A"),
    ],
)
def test_a_faulty_room_is_refused_with_the_file_and_the_cause(tmp_path, entry, cause):
    with pytest.raises(InputError, match=f"rooms.yaml: .*{cause}"):
        loaded(tmp_path, f"rooms: [{{{entry}}}]")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format: 2\nrooms: []", "format"),
        ("format: 1", "must list rooms or zones"),
        ("polygons: [[[0, 0], [1, 0], [1, 1]]]", "a zones file"),
        ("image: floor.png", "darp rooms makes one"),
        ("rooms:\n" + "".join(f"- {{name: r{number}, {TRIANGLE}}}\n" for number in range(1001)), "limit is 1,000"),
    ],
    ids=["newer", "empty", "zones", "map", "too many"],
)
def test_another_kind_of_file_and_one_past_the_limit_are_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        loaded(tmp_path, text)


def test_rooms_that_could_not_be_read_back_are_not_saved(tmp_path):
    ring = np.column_stack([np.cos(np.arange(20_001) / 3184), np.sin(np.arange(20_001) / 3184)])
    with pytest.raises(InputError, match="limit is 20,000"):
        save_rooms(Rooms([Room("Round", ring)]), tmp_path / "rooms.yaml")


def test_a_name_is_found_however_its_accents_were_typed_and_else_the_nearest_is_told():
    rooms = Rooms([Room(name, CORNERS) for name in ("Küche", "Hall", "Bad")])
    assert rooms.named("Ku\N{COMBINING DIAERESIS}che ").name == "Küche"
    with pytest.raises(InputError, match="no room named 'kuche'; the nearest name is 'Küche'"):
        rooms.named("kuche")


def test_a_team_file_keeps_its_rooms_and_their_choice(tmp_path):
    text = "rooms: r.yaml\ncover: [101, no]\nspeed_mask: s.yaml\nspeed_mask_base: 90\nrobots: [{name: a}]"
    (tmp_path / "team.yaml").write_text(text)
    team = load_team(tmp_path / "team.yaml")
    assert (team.rooms, team.cover) == (str(tmp_path / "r.yaml"), ("101", "no"))
    (tmp_path / "again.yaml").write_bytes(encode_team(team))
    assert load_team(tmp_path / "again.yaml") == team


def masked(folder, shades, mode="scale", **speed_filter):
    """A floor of 4 x 1 m under a finer mask, which has each shade on one square metre."""
    Image.fromarray(np.array([shades], np.uint8).repeat(20, axis=0).repeat(20, axis=1)).save(folder / "mask.png")
    keys = f"mode: {mode}, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 1, free_thresh: 0"
    (folder / "mask.yaml").write_text(f"{{image: mask.png, {keys}}}")
    floor = Floor(np.ones((10, 40), bool), 0.1)
    return lay_rooms(floor, speed_mask=str(folder / "mask.yaml"), speed_filter=SpeedFilter(**speed_filter)).rooms


def test_a_mask_in_percent_gives_base_plus_multiplier_times_occupancy_and_white_is_no_limit(tmp_path, caplog):
    rooms = masked(tmp_path, [255, 153, 64, 255])
    assert rooms.paces[5, 5::10] == pytest.approx([np.inf, 0.6, 0.25, np.inf])
    assert (rooms.speeds, caplog.text) == (None, "")


def test_a_mask_in_metres_a_second(tmp_path):
    rooms = masked(tmp_path, [0, 30, 100, 0], "raw", speed_mask_type=2, speed_mask_base=0, speed_mask_multiplier=0.01)
    assert rooms.speeds[5, 5::10] == pytest.approx([np.inf, 0.3, 1, np.inf])
    with pytest.raises(InputError, match="100 is for percent"):
        masked(tmp_path, [0], speed_mask_type=2)


@pytest.mark.parametrize(("shade", "mode"), [(0, "scale"), (128, "trinary")], ids=["0%", "unknown"])
def test_paint_that_nav2_takes_for_no_limit_has_a_warning(tmp_path, caplog, shade, mode):
    assert np.isinf(masked(tmp_path, [255, shade], mode).paces).all()
    assert "1.00 m^2 of free floor are painted and yet have no speed limit" in caplog.text

"""`darp rooms`, and `darp plan` with rooms."""

import json
import unicodedata

import pytest
import yaml
from PIL import Image

from darp_ros.cli.main import main
from darp_ros.formats.bundled import bundled

FLAT = str(bundled("example/floor.yaml"))
WEST, EAST = [[-2, -2], [0, -2], [0, 2], [-2, 2]], [[0, -2], [2, -2], [2, 2], [0, 2]]


@pytest.fixture(autouse=True)
def in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


def write_rooms(folder, *rooms):
    (folder / "rooms.yaml").write_text(yaml.safe_dump({"rooms": list(rooms)}))


def test_the_rooms_that_are_written_are_those_of_auto_and_one_can_be_chosen(folder, capsys):
    assert main(["rooms", FLAT, "--output", "rooms.yaml", "--png", "rooms.png"]) == 0
    assert [line[:6] for line in capsys.readouterr().out.splitlines()[1:]] == ["Room 1", "Room 2", "Room 3", "Room 4"]
    with Image.open(folder / "rooms.png") as picture:
        assert picture.width > 1000
    for name, rooms in (("a.json", "rooms.yaml"), ("b.json", "auto")):
        flags = ["--robot", "5.6,0.4", "--effort", "quick", "--rooms", rooms, "--cover", "Room 2", "--output", name]
        assert main(["plan", FLAT, *flags]) == 0
    assert (folder / "a.json").read_bytes() == (folder / "b.json").read_bytes()
    plan = json.loads((folder / "a.json").read_text())
    (room,) = plan["rooms"]
    assert (room["name"], room["robots"]) == ("Room 2", ["robot1"])
    assert (room["area"], room["covered"]) == pytest.approx((9, 1), rel=0.06)
    assert 0 < room["begun_at"] < room["done_at"] < plan["makespan"]


def test_finding_the_rooms_again_keeps_an_edited_file(folder, caplog):
    write_rooms(folder, {"name": "Kitchen", "polygon": WEST, "passes": 2})
    edited = (folder / "rooms.yaml").read_bytes()
    for _ in range(2):
        assert main(["rooms", "room.yaml", "--output", "rooms.yaml"]) == 0
    assert [path.read_bytes() for path in folder.glob("rooms.old*")] == [edited]
    assert caplog.text.count("now in rooms.old1.yaml") == 1


def test_a_room_that_no_tool_may_touch_cannot_be_chosen(folder, capsys):
    write_rooms(folder, {"name": "West", "polygon": WEST, "cover": False}, {"name": "East", "polygon": EAST})
    assert main(["plan", "--team", "team.yaml", "--rooms", "rooms.yaml", "--cover", "West", "--cover", "East"]) != 0
    assert "'West' cannot be chosen" in capsys.readouterr().err


def test_a_rule_for_one_robot_cuts_off_no_floor(folder, capsys):
    write_rooms(folder, {"name": "West", "polygon": WEST, "robots": ["robot1"]})
    flags = ["--robot", "1,0", "--robot", "1,0.8", "--rooms", "rooms.yaml", "--effort", "quick"]
    assert main(["plan", "room.yaml", *flags]) == 0
    assert "no robot can drive there" not in capsys.readouterr().out


def test_a_simulation_tells_what_was_covered_of_each_room(folder, capsys):
    write_rooms(folder, {"name": "West", "polygon": WEST, "robots": ["robot2"]}, {"name": "East", "polygon": EAST})
    flags = ["--robot", "1,0", "--robot", "1,0.8", "--rooms", "rooms.yaml", "--effort", "quick", "--fail", "robot2@0"]
    assert main(["simulate", "room.yaml", *flags, "--without-ros"]) == 0
    covered = {row[0]: float(row[2][:-1]) for row in map(str.split, capsys.readouterr().out.splitlines()[1:3])}
    assert covered["West"] < 10
    assert covered["East"] > 70


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rooms room.yaml --output room.png", "it is one of the inputs"),
        ("rooms room.yaml --vehicle rover", "for a field"),
        ("plan --team team.yaml --rooms rooms.yaml --cover kichen", "the nearest name is 'Kitchen'"),
        ("plan --team team.yaml --rooms rooms.yaml --output rooms.yaml", "it is one of the inputs"),
        ("plan room.yaml --robot 0,0 --rooms rooms.yaml", "'Kitchen' is for the robot 'ada', and the team has robot1"),
        ("plan --team team.yaml --area rooms.yaml", "this is a rooms file"),
        ("plan --team team.yaml --speed-mask-base 90", "there is no --speed-mask"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(folder, capsys, line, cause):
    write_rooms(folder, {"name": "Hall", "polygon": WEST}, {"name": "Kitchen", "polygon": EAST, "robots": ["ada"]})
    assert main(line.split()) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_names_in_any_script_stay_text_in_the_table_the_plan_and_the_picture(folder, capsys):
    names = ["厨房", "מטבח $\\frac$"]
    write_rooms(folder, {"name": names[0], "polygon": WEST}, {"name": names[1], "polygon": EAST, "passes": 2})
    assert main(["plan", "--team", "team.yaml", "--rooms", "rooms.yaml", "--output", "p.json", "--png", "p.png"]) == 0
    plan = json.loads((folder / "p.json").read_text())
    assert [room["name"] for room in plan["rooms"]] == names
    assert {number for robot in plan["robots"] for number in robot.get("passes", [])} == {0, 1}
    _, chinese, hebrew, *_ = capsys.readouterr().out.splitlines()
    seen = "".join(letter for letter in hebrew if unicodedata.category(letter) != "Cf")
    assert seen.index("%") == chinese.index("%") + 2  # each of the two characters takes two columns


def test_a_name_that_the_locale_cannot_show_is_escaped(folder, darp, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    write_rooms(folder, {"name": "Küche", "polygon": WEST})
    assert "K\\xfcche" in darp("plan --team team.yaml --rooms rooms.yaml --effort quick").stdout


def test_a_room_off_the_map_has_a_warning(folder, caplog):
    write_rooms(folder, {"name": "Attic", "polygon": [[50, 50], [53, 50], [53, 53]]})
    assert main(["plan", "--team", "team.yaml", "--rooms", "rooms.yaml", "--effort", "quick"]) == 0
    assert "room 'Attic' holds no free floor" in caplog.text


@pytest.mark.parametrize(("flags", "has_hint"), [("", True), ("--rooms auto", True), ("--rooms rooms.yaml", False)])
def test_an_unknown_name_with_no_rooms_file_is_told_where_names_come_from(folder, capsys, flags, has_hint):
    write_rooms(folder, {"name": "Hall", "polygon": WEST})
    assert main(["plan", "team.yaml", "--cover", "Kitchen", *flags.split()]) == 2
    error = capsys.readouterr().err
    assert "no room named 'Kitchen'" in error
    assert ("darp rooms" in error, "--rooms FILE" in error) == (has_hint, has_hint)


@pytest.mark.parametrize(
    ("keys", "flags"),
    [
        ({"map": "room.yaml", "rooms": "not-yet.yaml"}, []),
        (
            {"map": str(bundled("lawn/lawn.geojson")), "vehicle": "rover", "field_origin": [51.5, -1.2]},
            ["--vehicle", "rover", "--field-origin", "51.5,-1.2"],
        ),
    ],
)
def test_a_team_file_stands_for_its_map(folder, keys, flags):
    (folder / "mine.yaml").write_text(yaml.safe_dump(keys | {"robots": [{"name": "ada"}]}))
    assert main(["rooms", "mine.yaml", "--output", "a.yaml"]) == 0
    assert main(["rooms", keys["map"], *flags, "--output", "b.yaml"]) == 0
    assert (folder / "a.yaml").read_text() == (folder / "b.yaml").read_text()


def test_a_team_file_is_not_overwritten_and_needs_a_map(folder, capsys):
    assert main(["rooms", "team.yaml", "--output", "team.yaml"]) == 2
    assert "robots" in (folder / "team.yaml").read_text()
    (folder / "bare.yaml").write_text("robots: [{name: cy}]")
    assert main(["rooms", "bare.yaml"]) == 2
    assert "bare.yaml names none" in capsys.readouterr().err

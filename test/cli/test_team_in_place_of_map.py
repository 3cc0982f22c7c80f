"""A team file where a map is expected, and other files where a team file is."""

import json

import pytest

from darp_ros import InputError, load_team
from darp_ros.cli.main import main
from darp_ros.cli.parser import parse
from darp_ros.cli.request import read_request


@pytest.fixture(autouse=True)
def in_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.mark.parametrize("line", ["plan", "simulate", "console", "world --output-dir out"])
def test_a_team_file_needs_no_flag(line):
    request = read_request(parse([*line.split(), "team.yaml", "--speed", "0.7"]))
    assert [member.name for member in request.team.members] == ["ada", "bob"]
    assert (request.team.settings.tool_width, request.team.settings.speed) == (0.5, 0.7)
    assert "team.yaml" in [path.name for path in request.inputs]


def test_a_team_in_json_is_no_field(folder):
    (folder / "team.json").write_text(json.dumps({"map": "room.yaml", "robots": [{"name": "cy"}]}))
    assert read_request(parse(["plan", "team.json"])).team.members[0].name == "cy"


def test_a_team_without_a_map_is_told_so(folder, capsys):
    (folder / "bare.yaml").write_text("robots: [{name: cy}]")
    assert main(["plan", "bare.yaml"]) == 2
    assert "bare.yaml names none" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("a.yaml", b"image: a.png", "this is a map or a mask"),
        ("a.json", b'{"format": 1, "makespan": 3, "robots": []}', "this is a saved plan"),
        ("a.csv", b"name,x,y\nada,1,2", "this is a table or a list, and not a team file"),
        ("a.world", b"<sdf>\n<a b='c: d'/></sdf>", "this is XML"),
        ("a.bag", bytes(range(256)), "this is not a text file"),
        ("a.yaml", b"Panels: 1", "docs/files.md lists the keys"),
        ("a.yaml", b"radius: 1", "did you mean robot_radius"),
        ("a.yaml", b"robots: [{name: " + json.dumps([[[[1] * 6] * 6] * 6] * 6).encode() + b"}]", "must be text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_team_file_gets_one_short_line(folder, name, contents, cause):
    (folder / name).write_bytes(contents)
    with pytest.raises(InputError, match=cause) as refusal:
        load_team(name)
    assert len(str(refusal.value)) < 130

"""`darp world` as a real process."""

from xml.etree import ElementTree

import pytest


def test_it_makes_the_folder_and_writes_the_same_files_each_time(darp, folder):
    result = darp("world --team team.yaml --lidar --output-dir out/a")
    assert (result.returncode, result.stdout, result.stderr) == (0, "out/a/world.sdf\nout/a/bridge.yaml\n", "")
    world = ElementTree.parse(folder / "out/a/world.sdf")
    assert [model.get("name") for model in world.iter("model") if model.find("link/sensor") is not None] == [
        "ada",
        "bob",
    ]
    first = {path: path.read_bytes() for path in (folder / "out/a").iterdir()}
    assert darp("world --team team.yaml --lidar --output-dir out/a").returncode == 0
    assert {path: path.read_bytes() for path in (folder / "out/a").iterdir()} == first


def test_a_start_that_touches_a_wall_is_warned_of(darp):
    result = darp("world room.yaml --robot -1.85,0 --robot 1.75,0 --output-dir out")
    assert result.returncode == 0
    assert "robot1 starts 0.1 m from a wall" in result.stderr
    assert "robot2" not in result.stderr


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--team team.yaml", "--output-dir"),
        ("--team team.yaml --output-dir room.png", "cannot make the folder room.png"),
        ("--team bridge.yaml --output-dir .", "one of the inputs"),
        ("--team reserved.yaml --output-dir out", "world cannot name a robot"),
        ("room.yaml --robot 9,9 --output-dir out", "off the map"),
        ("room.yaml --robot 0,0 --robot 0.3,0 --output-dir out", "overlap"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(darp, folder, line, cause):
    team = (folder / "team.yaml").read_text()
    (folder / "bridge.yaml").write_text(team)
    (folder / "reserved.yaml").write_text(team.replace("ada", "world"))
    before = set(folder.iterdir())
    result = darp(f"world {line}")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr
    assert set(folder.iterdir()) == before

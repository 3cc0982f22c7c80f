"""Fields through the library."""

from dataclasses import replace

import numpy as np
import pytest
from field_samples import DRONE, ELL, geojson, lon_lat, plan, rectangle

from darp_ros import (
    Export,
    Flight,
    InputError,
    Member,
    Projection,
    Settings,
    Team,
    Trouble,
    load_map,
    load_team,
    plan_field,
    save_missions,
    save_plan,
    simulate,
)

HOMES = [(10, 10), (30, 10)]
FIELD = geojson([ELL])
LAWN = geojson([rectangle(0, 0, 40, 16)])


@pytest.fixture
def team(tmp_path):
    (tmp_path / "field.geojson").write_text(FIELD)
    members = [Member(f"robot{number}", (lat, lon)) for number, (lon, lat) in enumerate(lon_lat(HOMES), 1)]
    settings = Settings(tool_width=20, robot_radius=1, safety_margin=1, speed=5)
    return Team(settings, members, str(tmp_path / "field.geojson"))


@pytest.mark.parametrize(
    ("field", "flags", "changes"),
    [
        (FIELD, f"{DRONE} --max-time 200", {"export": Export(max_time=200)}),
        (
            FIELD,
            "--robot-radius 1 --safety-margin 1 --speed 5 --altitude 40 --fov-degrees 70",
            {"flight": Flight(altitude=40, fov_degrees=70)},
        ),
        (
            LAWN,
            "--vehicle rover --tool-width 4 --effort quick",
            {"flight": Flight(vehicle="rover"), "settings": Settings(tool_width=4, effort="quick")},
        ),
    ],
    ids=["sorties", "camera", "rover"],
)
def test_the_library_writes_the_very_files_that_the_command_does(team, tmp_path, field, flags, changes):
    assert plan(tmp_path, field, HOMES, flags) == 0
    planned = plan_field(replace(team, **changes))
    save_missions(planned, str(tmp_path / "library"))
    save_plan(planned, tmp_path / "library" / "plan.json")
    command, library = (
        {path.name: path.read_bytes() for path in tmp_path.glob(f"{to}/*")} for to in ("out", "library")
    )
    assert library == command
    assert {f"{name}.waypoints" for name in planned.missions} == {name for name in command if ".waypoints" in name}


def test_a_field_plan_has_its_place_on_the_globe_and_what_keeps_its_drones_apart(team):
    planned = plan_field(replace(team, export=Export(separation=30)))
    homes = Projection(*planned.field_origin).to_lat_lon([tour.path[0] for tour in planned.tours])
    assert np.abs(homes - [member.start for member in team.members]).max() < 1e-9
    assert sorted(planned.altitudes.values()) == [30, 35]
    assert planned.notes[0].startswith("apart: robot1 at")


def test_drones_are_simulated_on_their_team_or_their_plan_with_a_division_of_ones_own(team):
    alone = replace(team, settings=replace(team.settings, division=lambda cells, robots: [0] * len(cells)))
    for outcome in (simulate(alone), simulate(plan_field(alone))):
        assert (outcome.is_done, outcome.contacts, outcome.plan.tours[1].area) == (True, [], 0)
        assert outcome.covered > 0.97


def test_a_division_that_is_put_into_a_field_plan_makes_its_replans(team):
    planned, teams = plan_field(team), []

    def all_to_the_first(cells, robots):
        teams.append([robot.name for robot in robots])
        return [0] * len(cells)

    planned = replace(planned, settings=replace(planned.settings, division=all_to_the_first))
    assert simulate(planned, Trouble(failures={"robot1": 15})).is_done
    assert teams[0] == ["robot2"]


def test_no_mission_is_written_that_cannot_switch_its_tool_off_or_replaces_the_field(team, tmp_path):
    (tmp_path / "rooms.yaml").write_text("zones: [{name: Pond, polygon: [[-9, -9], [0, -9], [0, 0]], cover: false}]")
    planned = plan_field(replace(team, rooms=tmp_path / "rooms.yaml", export=Export(camera_trigger=False)))
    with pytest.raises(InputError, match="camera_trigger"):
        save_missions(planned, tmp_path / "out")
    with pytest.raises(InputError, match="one of the inputs"):
        save_missions(plan_field(replace(team, map=team.map.rename(tmp_path / "regions.geojson"))), tmp_path)
    assert not list(tmp_path.rglob("*.waypoints"))


def test_what_is_for_a_map_names_what_to_call_on_a_field(team, tmp_path):
    (tmp_path / "field.json").write_text(FIELD)
    for call in (team.floor, team.robots, lambda: load_map(tmp_path / "field.json"), lambda: load_team(team.map)):
        with pytest.raises(InputError, match=r"field.*call plan_field\(team\)"):
            call()
    with pytest.raises(InputError, match="for a map call plan_coverage"):
        plan_field(replace(team, map="floor.yaml"))
    with pytest.raises(InputError, match="takes a Team"):
        plan_field(team.map)


def test_a_map_in_json_is_no_field_and_a_team_file_no_map(tmp_path):
    (tmp_path / "room.pgm").write_text("P2 2 1 255 254 0")
    keys = '"resolution": 1, "origin": [0, 0, 0], "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.1'
    (tmp_path / "room.json").write_text(f'{{"image": "room.pgm", {keys}}}')
    assert load_map(tmp_path / "room.json").free.tolist() == [[True, False]]
    (tmp_path / "team.yaml").write_text("{map: room.json, robots: [{name: a}]}")
    with pytest.raises(InputError, match="a team file"):
        load_map(tmp_path / "team.yaml")

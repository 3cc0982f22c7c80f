"""A robot's body in settings, team files and plans."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import Point, Polygon

from darp_ros import InputError, Robot, Settings, load_team
from darp_ros.formats.bundled import bundled
from darp_ros.formats.plan_json import encode_plan
from darp_ros.formats.team import encode_team
from darp_ros.planning.sorties import Sortie

BOX = ((1.0, 0.35), (-0.3, 0.35), (-0.3, -0.35), (1.0, -0.35))
TEXT = "[[1.0, 0.35], [-0.3, 0.35], [-0.3, -0.35], [1.0, -0.35]]"
FORK = ((1, 0.4), (-0.3, 0.4), (-0.3, -0.4), (1, -0.4), (1, -0.2), (0.2, -0.2), (0.2, 0.2), (1, 0.2))
MIXED = f"""\
footprint: "{TEXT}"
tool_offset: [0.4, 0]
min_turning_radius: 1.5
allow_reversing: true
robots:
  - {{name: large, start: [1, 2, 0.5], turn_rate: 0.8}}
  - {{name: small, start: [3, 2], robot_radius: 0.17, tool_offset: [0, 0], min_turning_radius: 0, allow_reversing: no}}
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "team.yaml").write_text(text, "utf-8")
        return load_team(tmp_path / "team.yaml")

    return load


@pytest.mark.parametrize(
    "given", [TEXT, " [ [1,.35],[-.3,+0.35],\n[-0.3,-0.35],[1e0,-0.35], ] ", np.array(BOX), [*BOX, BOX[0]]]
)
def test_a_footprint_may_be_a_list_or_text_and_may_be_closed(given):
    assert Settings(footprint=given).footprint == BOX


@pytest.mark.parametrize("footprint", [BOX, BOX[::-1]])
def test_a_footprint_replaces_the_radius(footprint):
    settings = Settings(robot_radius=5, footprint=footprint, safety_margin=0.1)
    assert (settings.clearance, settings.reach) == pytest.approx((0.4, math.hypot(1, 0.35)))
    assert not settings.is_round


@pytest.mark.parametrize("footprint", [(), BOX, FORK])
@pytest.mark.parametrize(("offset", "width"), [((0, 0), 0.3), ((0.4, 0), 0.9), ((0.6, 0), 0.6), ((-1, 0.5), 2)])
def test_keep_outs_grow_by_as_much_as_holds_the_tool(footprint, offset, width):
    settings = Settings(width, footprint=footprint, tool_offset=offset, tool_in_keep_outs="forbid")
    body = Polygon(footprint) if footprint else Point(0, 0).buffer(0.2, 64)
    tool = Point(offset).buffer(width / 2, 64)
    growth = settings.keep_out_growth
    assert body.buffer(growth + 0.005).contains(tool)
    assert growth == 0 or not body.buffer(growth - 0.005).contains(tool)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("footprint: [[1, 0], [-1, 0], [1, 0]]", "at least 3 different corners, and has 2"),
        ("footprint: [[1, 1], [-1, -1], [-1, 1], [1, -1]]", "edges that cross"),
        ("footprint: [[1, 0], [0, 0], [-1, 0]]", "no area"),
        ("footprint: [[1, 1], [-1, wide], [0, -1]]", "corner 2 of footprint must be two numbers"),
        ("footprint: [[1, 1], [-1, nan], [0, -1]]", "corner 2 of footprint must be two numbers"),
        ("footprint: [1, 1, -1, 1, 0, -1]", "a list of corners"),
        ("footprint: 0.3", "a list of corners"),
        ("footprint:", "has no value"),
        ("footprint: [[1, 1], [2, 1], [2, -1], [1, -1]]", "origin, which lies 1 m outside"),
        ("footprint: [[650, 350], [-650, 350], [0, -350]]", "not in millimetres"),
        ('footprint: "[[0,5, 0,3], [-0,5, 0,3], [0, -0,3]]"', "not a comma"),
        ("footprint: [[0,5,0,3], [-0,5,0,3], [0,0,-0,3]]", "not a comma"),
        ("tool_offset: [400, 0]", "not in millimetres"),
        ("tool_offset: 0.4", "must be two numbers"),
        ("min_turning_radius: -1", "between 0 and"),
    ],
)
def test_a_bad_body_names_the_robot_and_the_cause(load, line, cause):
    with pytest.raises(InputError, match=f"scrubber: .*{cause}"):
        load(f"robots:\n- name: scrubber\n  {line}\n")


def test_headland_passes_are_whole(load):
    assert repr(load("headland_passes: 2\nrobots: [{name: a}]").settings.headland_passes) == "2"
    with pytest.raises(InputError, match="a whole number or auto"):
        Settings(headland_passes=1.5)


def test_own_values_replace_the_teams_also_if_they_are_zero(load):
    team = load(MIXED)
    large, small = (robot.settings_in(team.settings) for robot in team.robots())
    assert large == Settings(
        turn_rate=0.8, footprint=BOX, tool_offset=(0.4, 0), min_turning_radius=1.5, allow_reversing=True
    )
    assert small == Settings(robot_radius=0.17)
    assert [robot.yaw for robot in team.robots()] == [0.5, 0]
    assert load(encode_team(team).decode()) == team


def test_a_footprint_beside_a_radius_wins_with_a_warning(load, caplog):
    team = load(f"robots: [{{name: a, robot_radius: 2, footprint: {TEXT}}}]")
    assert team.own_settings()["a"].clearance == pytest.approx(0.35)
    assert "a: both a footprint and a robot_radius" in caplog.text


def test_a_plan_has_each_robots_settings_and_poses_where_there_are_any(make_plan):
    plan = make_plan()
    first, second = plan.tours
    poses = np.column_stack([first.path, [1.5, 1.5, -0.0]])
    first = replace(first, robot=Robot("left", first.robot.start, footprint=BOX), poses=poses)
    sortie = Sortie(path=first.path, length=2.0, time=6.0, work=(), poses=poses)
    text = encode_plan(replace(plan, tours=(replace(first, sorties=(sortie,)), second))).decode()
    shaped, plain = json.loads(text)["robots"]
    assert np.allclose(shaped["poses"], poses)
    assert shaped["sorties"][0]["poses"] == shaped["poses"]
    assert json.dumps(shaped["poses"][1]) in text
    assert np.array_equal(shaped["footprint"], BOX)
    assert (plain["footprint"], plain["robot_radius"], "poses" in plain) == ([], 0.2, False)


def test_the_bundled_scrubber_starts_with_all_its_body_on_the_floor():
    team = load_team(bundled("teams/scrubber_and_vacuums.yaml"))
    scrubber = team.robots()[0]
    assert team.floor().is_free(np.add(scrubber.footprint, scrubber.start)).all()


def test_the_bundled_mower_is_steered_and_finds_its_lawn():
    team = load_team(bundled("teams/mower.yaml"))
    assert team.map.is_file()
    assert (team.flies, team.settings.min_turning_radius) == (False, 1.5)

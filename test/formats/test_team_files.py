"""Team files: what they mean, and how their faults are reported."""

import numpy as np
import pytest

from darp_ros import InputError, Member, Robot, Settings, load_team
from darp_ros.model.settings import as_parameters

TEAM = """\
format: 1
map: maps/floor.yaml
tool_width: 1
overlap: 2e-1
division: Paper
robots:
  - &slow {name: "on", start: [1, -2.5, 1.5], share: 2, speed: 0.25}
  - {<<: *slow, name: no, start: [3,4]}
  - name: real
    pose_topic: /real/amcl_pose
"""
ONE = "robots: [{name: a}]\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "team.yaml").write_text(text, "utf-8")
        return load_team(tmp_path / "team.yaml")

    return load


def test_everything_that_a_file_can_say(load, tmp_path):
    team = load(TEAM)
    assert team.map == tmp_path / "maps" / "floor.yaml"
    assert team.settings == Settings(tool_width=1.0, overlap=0.2, division="paper")
    assert team.members == (
        Member("on", (1.0, -2.5), 1.5, 2.0, 0.25),
        Member("no", (3.0, 4.0), 0.0, 2.0, 0.25),
        Member("real", pose_topic="/real/amcl_pose"),
    )


@pytest.mark.parametrize("spaces", [2, 4, 8])
def test_a_tab_may_stand_for_the_spaces_of_the_lines_around_it(load, spaces):
    assert load(f"robots:\n\t- name: a\n{' ' * spaces}  share: 2\n").members == (Member("a", share=2),)


@pytest.mark.parametrize("name", [r"maps\new.yaml", r".\maps\new.yaml", r'".\maps\new.yaml"', r'".\\maps\\new.yaml"'])
def test_a_path_may_be_typed_as_on_windows(load, tmp_path, name):
    team = load(f"map: {name}\nkeep_out: {name}\n{ONE}")
    assert (team.map, team.keep_out) == (tmp_path / "maps/new.yaml", (str(tmp_path / "maps/new.yaml"),))


def test_only_the_robots_are_required(load):
    team = load("robots:\n- {name: a, start: [1, 2], share: 3, speed: 4}")
    assert (team.settings, team.map, team.robots()) == (Settings(), None, [Robot("a", (1, 2), 3, 4)])


def test_every_setting_is_a_key(load):
    defaults = "".join(f"{name}: {value}\n" for name, value in as_parameters(Settings()).items())
    assert load(defaults + ONE).settings == Settings()


def test_planning_needs_every_start(load):
    with pytest.raises(InputError, match="real has no start"):
        load(TEAM).robots()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("just words", "key: value"),
        (ONE + "---\n" + ONE, "one YAML document"),
        ("format: 2\nwings: 2\n" + ONE, "format 2 needs a newer darp_ros"),
        ("tool_widht: 1\n" + ONE, "did you mean tool_width"),
        ("tool_width: 0,4\n" + ONE, "decimal comma"),
        ("tool_width: 0.00001\n" + ONE, "tool_width must be between"),
        ("speed: 1\nspeed: 2\n" + ONE, "line 2: speed is given twice"),
        ("robots: []", "at least one robot"),
        ("robots: [a]", "robot number 1: a robot is written as"),
        ("robots: [{start: [1, 2]}]", "robot number 1: name has no value"),
        ("robots: [{name: a}, {name: a}]", "2 robots are named a"),
        ("robots: [{name: robot-1}]", "'robot-1' cannot name a robot"),
        ("robots: [{name: a, strat: [1, 2]}]", "did you mean start"),
        ("robots: [{name: a, start: [1]}]", "a: start must be"),
        ("robots: [{name: a, start: [1,5, 2]}]", "1,5 looks like a decimal comma"),
        ("robots: [{name: a, share: 1,5}]", "decimal comma"),
        ("robots: [{name: a, share: 0}]", "a: share must be between"),
        ("robots: [{name: a, speed: fast}]", "a: speed must be a number"),
        pytest.param("robots: " + "[" * 5000, "nested", id="deep"),
        ("robots: &self [*self]", "nested"),
        pytest.param("#" * 600_000, "larger than the limit", id="large"),
        pytest.param(
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(15)),
            "aliases",
            id="aliases",
        ),
    ],
)
def test_a_fault_is_named_with_its_file(load, text, cause):
    with pytest.raises(InputError, match=f"team.yaml: .*{cause}"):
        load(text)


def test_random_damage_gives_a_team_or_an_input_error(load):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(400):
        letters = list(TEAM)
        for place in random.integers(len(letters), size=2):
            letters[place] = random.choice(list("[]{}:,-&*!?|%\"'\\#\n\t\x07é 0"))
        try:
            assert load("".join(letters)).members
        except InputError:
            refused += 1
    assert refused

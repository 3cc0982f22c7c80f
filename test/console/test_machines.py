"""Making a robot another machine, without a page."""

import math

import pytest

from darp_ros import Settings
from darp_ros.console.edits import EDITS, check_keep_outs
from darp_ros.console.machines import KINDS, form_of
from darp_ros.formats.team import Member, Team
from darp_ros.model.errors import InputError
from darp_ros.model.robot import own_settings

WEDGE = Settings(footprint=[[0.6, 0], [-0.2, 0.3], [-0.2, -0.3]], min_turning_radius=1.0, tool_offset=(0.1, -0.2))
SCRUBBER = form_of(KINDS["Scrubber"])


def edited(team_settings=WEDGE, **request):
    team = Team(team_settings, (Member("a", (1.0, 1.0), yaw=-1.57, robot_radius=0.5, speed=0.1),))
    return EDITS["edit_robot"](team, {"name": "a", **request})[0]


@pytest.mark.parametrize("team", [Settings(), WEDGE])
@pytest.mark.parametrize("machine", [*KINDS.values(), WEDGE])
def test_a_form_gives_back_its_machine_whatever_the_team_is(team, machine):
    own = edited(team, machine=form_of(machine)).own_settings()["a"]
    assert (own.geometry, own.speed, own.turn_rate) == (machine.geometry, machine.speed, machine.turn_rate)


def test_what_is_as_the_teams_does_not_become_a_robots_own():
    box = Settings(footprint=[[1.0, -0.35], [-0.3, -0.35], [-0.3, 0.35], [1.0, 0.35]])
    form = form_of(box)
    assert [form[key] for key in ("shape", "length", "width", "axle")] == ["rectangle", 1.3, 0.7, 0.3]
    assert own_settings(edited(box, machine=form | {"speed": 2}).members[0]) == {"speed": 2}


def test_a_heading_is_in_degrees_and_its_rounding_changes_nothing():
    assert edited(heading=180).members[0].yaw == pytest.approx(math.pi)
    assert edited(heading=-90).members[0].yaw == -1.57


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"machine": SCRUBBER | {"axle": 1.5}}, "from the rear must be between 0 and 1.3 m"),
        ({"machine": SCRUBBER | {"length": 130}}, "the length must be between"),
        ({"machine": SCRUBBER | {"width": None}}, "the width needs a value"),
        ({"machine": SCRUBBER | {"speed": "fast"}}, "the speed must be a number"),
        ({"machine": SCRUBBER | {"tool_ahead": math.nan}}, "place ahead must be between"),
        ({"machine": SCRUBBER | {"allow_reversing": 1}}, "true or false"),
        ({"machine": SCRUBBER | {"shape": "footprint", "footprint": ""}}, "at least 3 corners"),
        ({"machine": SCRUBBER | {"shape": "footprint", "footprint": "[[1, 1], [2, 1], [2, 2]]"}}, "hold the origin"),
        ({"machine": SCRUBBER | {"shape": []}}, "the shape is"),
        ({"machine": 3}, "fields of its form"),
        ({"heading": None}, "needs a value"),
        ({"heading": 1e9}, "between -360 and 360 degrees"),
    ],
)
def test_a_refusal_names_the_field(request_, words):
    with pytest.raises(InputError, match=words):
        edited(**request_)


def test_a_keep_out_is_refused_by_the_true_outline():
    def draw(heading):
        team = edited(machine=SCRUBBER, heading=heading)
        zone = {"kind": "keep_out", "corners": [[1.8, 0], [3, 0], [3, 2], [1.8, 2]]}
        drawn, _ = EDITS["add_zone"](team, zone)
        check_keep_outs(team, drawn, {"robots": []})
        return drawn

    assert draw(90).keep_out
    with pytest.raises(InputError, match="the start of a is in this keep-out"):
        draw(0)

"""The console's simulated team, without a page."""

import json
from contextlib import closing

import pytest
from mission_samples import PAIR, SETTINGS, begin, room, tell

from darp_ros.console.desk import Desk
from darp_ros.console.simulated import SimulatedSite
from darp_ros.formats.team import Member, Team
from darp_ros.model.mission_settings import Disturbances
from darp_ros.site.ground import Ground


def test_a_team_has_no_warning_while_its_first_plan_is_made():
    desk = Desk()
    team = Team(SETTINGS, tuple(Member(name, pose[:2]) for name, pose in PAIR.items()))
    warnings = []

    def has_a_plan():
        parts = dict(json.loads(desk.board.changes("", 0))["parts"])
        warnings.extend(parts["status"]["warnings"] if "status" in parts else [])
        return "plan" in parts and "status" in parts

    SimulatedSite(desk, Ground(room(12, 9), team), Disturbances()).run(has_a_plan)
    assert warnings == []


def test_an_edit_is_shown_by_the_time_that_it_is_answered():
    desk = Desk()
    team = Team(SETTINGS, tuple(Member(name, pose[:2]) for name, pose in PAIR.items()))

    def status_after(**request):
        answer = desk.ask("act", request)
        desk.serve(site)
        assert answer.result(0) == ""
        return desk.board.get("status")

    with closing(SimulatedSite(desk, Ground(room(12, 9), team), Disturbances())) as site:
        nightly = {"jobs": [{"name": "Nightly"}], "schedule": [{"job": "Nightly", "days": ["mon"], "time": "22:00"}]}
        assert status_after(action="put_jobs", jobs=nightly)["next_start"]["job"] == "Nightly"
        assert status_after(action="put_jobs", jobs={"jobs": []})["next_start"] is None
        assert status_after(action="undo")["next_start"]["job"] == "Nightly"
        name = team.members[0].name
        status_after(action="duty", name=name, on_duty=False)
        assert desk.board.get("setup")["off_duty"] == [name]


@pytest.mark.parametrize("link_steps", [0, 3])
def test_a_new_mission_puts_robots_that_were_driving_exactly_on_their_starts(link_steps):
    run = begin(5, link_steps=link_steps)
    tell(run, "reset")
    run.start_over()
    assert run.world.poses == PAIR

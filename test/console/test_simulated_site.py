"""The console's simulated team, without a page."""

import json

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


@pytest.mark.parametrize("link_steps", [0, 3])
def test_a_new_mission_puts_robots_that_were_driving_exactly_on_their_starts(link_steps):
    run = begin(5, link_steps=link_steps)
    tell(run, "reset")
    run.start_over()
    assert run.world.poses == PAIR

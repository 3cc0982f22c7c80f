"""The launch files on a site."""

from contextlib import closing
from dataclasses import replace

import pytest

from darp_ros.formats.bundled import bundled
from darp_ros.launching.physical import aerial_programs, robot_programs, station_programs
from darp_ros.model.errors import DarpError, InputError
from darp_ros.site.folder import SiteFolder

TEAM = str(bundled("example/team.yaml"))
USUAL = {"team": "", "map": "", "map_topic": "/map", "rviz": "false", "use_sim_time": "false", "console": "true"}


def station(site, **arguments):
    found = station_programs(USUAL | {"site": str(site)} | arguments)
    return {program.executable: set(program.arguments) for program in found}


def test_a_site_is_made_once_and_then_stands_for_the_team_and_the_map(tmp_path):
    site = tmp_path.resolve() / "site"
    station(site, team=TEAM)
    with closing(SiteFolder(site)) as folder:
        folder.save(replace(folder.team, settings=replace(folder.team.settings, speed=0.3)), "")
        with pytest.raises(DarpError, match="in use by another"):
            station(site)
        (follower,) = robot_programs({"site": str(site), "name": "robot2", "use_sim_time": "false"})
        assert "speed:=0.3" in follower.arguments
    programs = station(site)
    assert programs == station(site, team=TEAM)
    assert {f'site:="{site}"', "speed:=0.3", "simulated:=false", "autostart:=false"} <= programs["darp_planner"]
    assert f'site:="{site}"' in programs["darp_console"]
    assert f'map_file:="{site / "floor.yaml"}"' in programs["darp_map_server"]
    with pytest.raises(InputError, match="is a site already"):
        station(site, team=str(bundled("teams/scrubber_and_vacuums.yaml")))


def test_a_planner_of_simulated_drones_has_the_field_of_their_site(tmp_path, start, probe):
    arguments = {"simulated": "true", "site": str(tmp_path / "site"), "real_time_factor": "0"}
    (planner,) = [one for one in aerial_programs(USUAL | arguments) if one.executable == "darp_planner"]
    assert "simulated:=true" in planner.arguments
    start(*planner.command)
    assert "in the frame map" in probe.status("darp_planner: map").message
    assert probe.status("darp_planner: state file").message.endswith("site/simulated.state")

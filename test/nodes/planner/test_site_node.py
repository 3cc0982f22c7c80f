"""The planner and the console as nodes on a site."""

import json
import signal

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from console_page import address_of, request
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from ros_simulation import NODE

from darp_ros import load_team

KEEP_OUT = "2,0.2 2.4,0.2 2.4,0.6"
JOBS = '{"format": 1, "jobs": [{"name": "Nightly"}]}'


def command(probe, name, **arguments):
    values = [Parameter(key, value=value).to_parameter_msg() for key, value in {"command": name, **arguments}.items()]
    result = probe.answer(probe.request(f"{NODE}/command", SetParametersAtomically, parameters=values)).result
    return result.successful, result.reason


def test_edits_and_a_mission_outlast_a_kill_and_outrank_the_command_line(simulation, probe, tmp_path):
    run, site = simulation(names="a"), tmp_path / "site"
    planner = run.start_all(site=str(site), autostart=False)["planner"]
    run.status("waiting", a="held")
    for name, value in (("keep_out", [KEEP_OUT]), ("a.speed", 0.9), ("jobs", JOBS)):
        assert probe.set(NODE, name, value).successful
    assert not probe.set(NODE, "state_file", "elsewhere").successful
    stored = load_team(site / "team.yaml")
    assert (stored.keep_out, stored.members[0].speed) == ((KEEP_OUT,), 0.9)
    second = run.start("planner", site=str(site))
    assert (second.wait(), "in use by another" in second.output) == (1, True)

    assert "no job named 'Daily'" in command(probe, "start", job="Daily")[1]
    assert command(probe, "start", job="Nightly") == (True, "started")
    run.drive("a", 3)
    run.pause()
    planner.send(signal.SIGKILL)
    planner.wait()
    run.start("planner", site=str(site), autostart=False, keep_out=[""])
    instance = probe.values("darp_planner: mission", "paused")["instance"]
    status = run.status("paused")
    assert (status["site"], status["job"], status["simulated"], status["covered"] > 0) == (
        "site",
        "Nightly",
        True,
        True,
    )
    assert command(probe, "ticket")[1].startswith(instance)
    assert load_team(site / "team.yaml") == stored


def test_a_command_that_the_planner_hears_too_late_is_never_carried_out(simulation, start_node, probe):
    run = simulation(names="a")
    planner = run.start_all(autostart=False)["planner"]
    url = address_of(start_node("console", {"port": 0})) + "api/v1"
    run.status("waiting", a="held")
    probe.until(lambda: request(f"{url}/commands/stand_by", {})[0] == 200)
    _, ticket = command(probe, "ticket")

    planner.send(signal.SIGSTOP)
    status, text = request(f"{url}/commands/resume", {})
    planner.send(signal.SIGCONT)
    assert status in (409, 503), text
    assert "too late" in command(probe, "resume", ticket=ticket, within=0.001)[1]
    probe.until(lambda: request(f"{url}/commands/stand_by", {})[0] == 200)
    assert {status["state"] for status in run.statuses} == {"waiting"}

    assert json.loads(request(f"{url}/missions", {"cover": []})[1]) == {"message": "started"}
    run.status("running")

"""`darp plan`, from its arguments to its files and exit status."""

import json
import os
import signal
import subprocess

import numpy as np
import pytest
from PIL import Image

from darp_ros import Settings
from darp_ros.model.settings import options


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_robots_from_flags_get_a_table_a_plan_and_a_picture(darp, folder):
    result = darp("plan room.yaml --robot -1,-.5 --robot=-0.1,0.7 --output plan.json --png plan.png")
    assert (result.returncode, result.stderr) == (0, "")
    plan = json.loads((folder / "plan.json").read_text())
    assert plan["coverage"] > 0.9
    assert f"makespan  {plan['makespan']:.1f} s" in result.stdout
    assert [robot["name"] for robot in plan["robots"]] == ["robot1", "robot2"]
    rows = result.stdout.splitlines()[1:3]
    for robot, start, row in zip(plan["robots"], [[-1, -0.5], [-0.1, 0.7]], rows, strict=True):
        assert robot["path"][0] == robot["path"][-1] == start
        name, *figures = row.split()
        assert name == robot["name"]
        expected = [robot[key] for key in ("area", "length", "turns", "time")]
        assert list(map(float, figures)) == pytest.approx(expected, abs=0.051)
    with Image.open(folder / "plan.png") as picture:
        assert picture.width > 1000


@pytest.mark.parametrize(("flag", "stay"), [("", 0), ("--service-time operator", 0), ("--service-time 25", 25)])
def test_the_times_include_the_trips_home_and_the_stays_there(darp, folder, flag, stay):
    result = darp(f"plan --team team.yaml --max-time 28 {flag} --output plan.json")
    plan = json.loads((folder / "plan.json").read_text())
    for robot in plan["robots"]:
        times = [sortie["time"] for sortie in robot["sorties"]]
        assert len(times) > 1
        assert robot["time"] == pytest.approx(sum(times) + stay * (len(times) - 1))
    assert plan["makespan"] == max(robot["time"] for robot in plan["robots"])
    assert f"makespan  {plan['makespan']:.1f} s" in result.stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--service-time 5", "without --max-time"), ("--max-time 28 --service-time abc", "a number or operator")],
)
def test_a_service_time_that_cannot_be_kept_is_refused(darp, flags, cause):
    result = darp(f"plan --team team.yaml {flags}")
    assert result.returncode == 2
    assert cause in result.stderr


def test_the_same_input_gives_the_same_file_every_time(darp, folder):
    for name in ("first.json", "second.json"):
        assert darp(f"plan --team team.yaml --output {name}").returncode == 0
    assert (folder / "first.json").read_bytes() == (folder / "second.json").read_bytes()


def test_flags_override_the_team_file(darp, folder):
    assert darp("plan --team team.yaml --tool-width 3e-1 --shares 3,1 --output plan.json").returncode == 0
    plan = json.loads((folder / "plan.json").read_text())
    assert Settings(**plan["settings"]) == Settings(tool_width=0.3, speed=0.3)
    assert [(robot["name"], robot["share"]) for robot in plan["robots"]] == [("ada", 3), ("bob", 1)]
    assert plan["robots"][0]["area"] > 2 * plan["robots"][1]["area"]


def test_a_map_and_robots_on_the_command_line_replace_the_team_files(darp, folder):
    (folder / "room.yaml").rename(folder / "other.yaml")
    assert darp("plan other.yaml --team team.yaml --robot 0,0 --output plan.json").returncode == 0
    plan = json.loads((folder / "plan.json").read_text())
    assert ([robot["name"] for robot in plan["robots"]], plan["settings"]["speed"]) == (["robot1"], 0.3)


def test_a_start_near_a_wall_is_planned_with_a_warning(darp):
    result = darp("plan room.yaml --robot -1.8,0")
    assert result.returncode == 0
    assert result.stderr.startswith("darp: warning: robot1")


def test_help_lists_every_setting(darp):
    listed = darp("plan --help").stdout
    assert all(f"--{name.replace('_', '-')} " in listed for name in options(Settings))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--robot 0,0", "no map"),
        ("room.yaml", "no robots"),
        ("gone.yaml --robot 0,0", "gone.yaml: cannot be read"),
        ("room.yaml --robot", "--robot: expected one argument"),
        ("room.yaml --robot 0,5,1,5", "decimals take a point"),
        ("room.yaml --robot nan,0", "finite"),
        ("room.yaml --robot 0,0 --robot 9,9", "robot2"),
        ("room.yaml --robot 0,0 --robot-radius 5", "radius"),
        ("--team team.yaml --tool-widht 1", "did you mean --tool-width?"),
        ("--team team.yaml --tool-width 0,4", "decimal comma"),
        ("--team team.yaml --speed -1", "--speed must be between"),
        ("--team team.yaml --shares 1", "one number for each robot"),
        ("--team team.yaml --png nowhere/plan.png", "there is no folder"),
        ("--team team.yaml --png room.png", "one of the inputs"),
        ("--team team.yaml --png room.yaml", "one of the inputs"),
        ("--team team.yaml --png team.yaml", "one of the inputs"),
        ("--team team.yaml --png plan.json", "two outputs"),
    ],
)
def test_bad_input_gets_one_message_and_harms_no_file(darp, folder, line, cause):
    (folder / "plan.json").write_text("an earlier plan")
    before = contents(folder)
    result = darp(f"plan --output plan.json {line}")
    assert (result.returncode, result.stdout) == (2, "")
    (message,) = result.stderr.splitlines()
    assert message.startswith("darp: error: ")
    assert cause in message
    assert contents(folder) == before


def test_a_division_that_fails_exits_with_1(darp, folder):
    # In a corridor one block wide, the robot at the end is boxed in and cannot get its share.
    Image.fromarray(np.full((20, 400), 254, np.uint8)).save(folder / "room.png")
    robots = "--robot -1.5,-1 --robot -0.5,-1 --robot 0.5,-1"
    result = darp(f"plan room.yaml {robots} --tool-width 0.5 --overlap 0 --robot-radius 0.1 --division paper")
    assert result.returncode == 1
    assert result.stderr.startswith("darp: error: ")


def test_ctrl_c_ends_it_without_a_traceback(command, folder):
    os.mkfifo(folder / "slow.yaml")
    process = subprocess.Popen(
        [*command, "plan", "--team", folder / "slow.yaml"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits "ignore"
    )
    with (folder / "slow.yaml").open("w"):  # returns once darp is reading the other end
        process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=300) == (None, b"darp: interrupted\n")
    assert process.returncode == 130


def test_a_closed_pipe_ends_it_without_a_traceback(command, folder):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        result = subprocess.run(
            [*command, "plan", "--team", "team.yaml"], cwd=folder, stdout=pipe, stderr=subprocess.PIPE
        )
    assert (result.returncode, result.stderr) == (1, b"")


def test_a_start_may_have_a_yaw_and_a_decimal_comma_is_not_taken_for_one_in_silence(darp):
    line = "plan room.yaml --tool-width 1 --effort quick --robot "
    assert (with_yaw := darp(line + "-1,0.5,1.57")).stdout == darp(line + "-1,0.5").stdout
    assert (with_yaw.returncode, with_yaw.stderr) == (0, "")
    assert "is read as x 1, y 0 and yaw 5" in darp(line + "1,0,5").stderr

"""The real RViz, started by the launch files on a screen of its own and worked by mouse. `make test-rviz` runs it."""

import os
import shutil
from contextlib import closing

import numpy as np
import pytest
from PIL import ImageGrab
from ros_process import Process

from darp_ros.formats.bundled import bundled
from darp_ros.formats.team import load_team
from darp_ros.formats.zones import read_zones
from darp_ros.launching.programs import launch_team, team_view
from darp_ros.pictures.colours import robot_colour

pytestmark = pytest.mark.skipif(not os.environ.get("DARP_RVIZ"), reason="`make test-rviz` runs this")

KEEP_OUT = [(8.6, 2.6), (10.0, 2.6), (10.0, 3.8), (8.6, 3.8)]
AREA = [(0.5, 3.3), (11.5, 3.3), (11.5, 7.5), (0.5, 7.5)]


@pytest.fixture
def rviz(probe, launch, tmp_path, monkeypatch):
    """rviz(launch file, team file, *arguments) returns the Screen. The last picture is kept in the test's folder."""
    from ament_index_python import get_packages_with_prefixes
    from rviz_screen import Screen

    missing = [name for name in ("Xvfb", "xdotool") if not shutil.which(name)]
    if missing := missing + sorted({"rviz2", "tf2_ros"} - get_packages_with_prefixes().keys()):
        pytest.skip(f"{', '.join(missing)} not installed")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp", "-noreset"]
    launched = []

    def run(file, team, *arguments):
        launched.append(launch(file, f"team:={team}", *arguments))
        return Screen(probe, team_view(launch_team(team)))

    with closing(Process(command, tmp_path / "screen.log")) as screen:
        (number,) = probe.until(lambda: [line for line in screen.output.splitlines() if line.isdigit()])
        monkeypatch.setenv("DISPLAY", f":{number}")
        monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")  # and not a desktop's Wayland
        monkeypatch.setenv("HOME", str(tmp_path))  # RViz keeps its settings there
        yield run
        ImageGrab.grab().save(tmp_path / "rviz.png")
        for process in launched:
            process.close()


def test_an_operator_pauses_draws_and_removes_zones_and_starts_again(rviz, tmp_path):
    site = tmp_path / "site"
    screen = rviz("simulation.launch.py", bundled("example/team.yaml"), f"site:={site}")

    def zones(kind):
        return read_zones(getattr(load_team(site / "team.yaml"), kind))

    screen.reaches("running")
    screen.press("pause")
    screen.reaches("paused")

    screen.press("start", times=2)
    screen.until(lambda: screen.shows("yes"))
    screen.click(2, 6)
    screen.press("no")
    screen.until(lambda: not screen.shows("yes"))
    assert screen.status["state"] == "paused"

    for kind, corners, inside in (("keep_out", KEEP_OUT, (9.3, 3.0)), ("area", AREA, (10.5, 2.4))):
        screen.draw(corners)
        before = screen.colour_at(*inside).sum()
        screen.press(kind)
        assert not zones(kind)
        screen.press("yes")
        (drawn,) = screen.until(lambda kind=kind: zones(kind))
        print(f"\nthe worst corner of the {kind} is {np.abs(drawn - corners).max():.3f} m from its click")
        assert np.allclose(drawn, corners, atol=0.04)
        screen.until(lambda inside=inside, before=before: screen.colour_at(*inside).sum() < before - 40)
    for kind in ("keep_out", "area"):
        screen.press(f"remove {kind}")
        screen.press("yes")
        screen.until(lambda kind=kind: not zones(kind))

    assert screen.status["paused"]
    covered = screen.status["covered"]
    screen.press("start")
    screen.press("yes")
    screen.until(lambda: screen.status["covered"] > covered + 0.01)


def test_a_field_opens_in_view_with_each_drones_tour_and_takes_no_zones(rviz):
    screen = rviz("aerial.launch.py", bundled("aerial/team.yaml"), "real_time_factor:=4")
    screen.until(lambda: screen.status["covered"] > 0.1)
    screen.press("pause")
    screen.reaches("paused")
    screen.until(lambda: all(screen.count(robot_colour(index)) > 1000 for index in range(3)))
    assert "keep_out" not in screen.markers()

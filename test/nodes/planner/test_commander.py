"""The client for programs, against the real nodes."""

import runpy
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ros_simulation import NODE

from darp_ros import Commander, DarpError, InputError

EXAMPLES = Path(__file__).parents[3] / "examples"
CORNER = "2.6,1.6 4,1.6 4,3 2.6,3"  # far from the home of `a`
# It says that it has been called, and divides only once it may.
HELD_BACK = """
import time
from pathlib import Path

def first(cells, robots):
    Path(__file__).with_name("called").touch()
    while Path(__file__).with_name("hold").exists():
        time.sleep(0.02)
    return [0] * len(cells)
"""


def work_of(tour):
    return sum(ends - begins for begins, ends in tour.spans)


def test_plans_and_missions_belong_to_whoever_asked(simulation, probe, tmp_path, capsys):
    (tmp_path / "mine.py").write_text(HELD_BACK)
    (tmp_path / "other.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    own = f"{tmp_path}/mine.py:first"
    run = simulation(names="a", real_time_factor=8.0)
    run.start_all(autostart=False, division=own)
    with Commander() as one, Commander() as other:
        one.wait_until_ready()
        whole, corner = one.plan(), one.plan({"area": [CORNER], "effort": "quick"})
        assert (whole.settings.effort, corner.settings.effort) == ("normal", "quick")
        assert corner.tours[0].area < whole.tours[0].area / 4
        assert corner.tours[0].spans[0][0] > 1.5
        assert work_of(corner.tours[0]) < corner.tours[0].length - 3

        for given, reason in (
            ({"tool_width": -1.0}, "tool_width must be between"),
            ({"division": f"{tmp_path}/other.py:first"}, "only when the program is started"),
            ({"division": print}, "must be a number, a text"),
        ):
            with pytest.raises(InputError, match=reason):
                one.plan(given)
        assert not probe.set(NODE, "tour", f"{tmp_path}/other.py:first").successful
        assert not (tmp_path / "ran").exists()
        assert one.plan({"division": "balanced"}).settings.division == "balanced"

        (tmp_path / "hold").touch()
        (tmp_path / "called").unlink()
        with ThreadPoolExecutor() as threads:
            overtaken = threads.submit(other.plan, {"division": own})
            try:
                probe.until((tmp_path / "called").exists)
                assert probe.set(NODE, "overlap", 0.2).successful
            finally:
                (tmp_path / "hold").unlink()
            with pytest.raises(InputError, match="another program has changed the parameter overlap"):
                overtaken.result()

        with pytest.raises(DarpError, match="started no mission"):
            one.wait()
        one.start()
        one.pause()
        assert one.wait(timeout=0)["state"] == "paused"
        for refused in (other.plan, other.start):
            with pytest.raises(InputError, match="a mission is under way"):
                refused()
        other.cancel()
        other.start()
        assert one.wait()["state"] == "cancelled"
        with pytest.raises(InputError, match="the mission that it is for is over"):
            one.cancel()

        heard = []
        assert other.wait(heard.append)["state"] == "done"
        assert {"works", "travels"} <= {status["robots"][0]["activity"] for status in heard}

        one.plan()  # which must not set the finished mission going again
        assert (one.status()["state"], other.status()["state"]) == ("waiting", "done")
        assert other.status()["covered"] > 0.9

    capsys.readouterr()
    runpy.run_path(str(EXAMPLES / "ros_client.py"))
    printed = capsys.readouterr().out
    assert "m of transit" in printed
    assert "done: " in printed


def test_it_says_what_it_waits_for(start_node):
    with Commander("/site/darp_planner", patience=0.3) as commander, pytest.raises(DarpError, match="is it running"):
        commander.wait_until_ready(timeout=0)
    with pytest.raises(DarpError, match="has been closed"):
        commander.status()
    start_node("planner", {"robots": ["a"]}, "-r", "__ns:=/site")
    with Commander("/site/darp_planner", patience=60) as commander:
        with pytest.raises(DarpError, match=r"still waits for the map .* the pose of a"):
            commander.wait_until_ready(timeout=0)
        with pytest.raises(InputError, match="waiting for the map"):
            commander.plan()


def test_a_planner_does_not_start_with_a_method_that_it_cannot_import(start_node):
    planner = start_node("planner", {"robots": ["a"], "tour": "absent.py:tour"})
    assert (planner.wait(), "there is no file" in planner.output) == (2, True)


@pytest.mark.slow
def test_a_mission_is_not_taken_for_that_of_a_restarted_planner(simulation):
    run = simulation(names="a")
    planner = run.start_all(autostart=False)["planner"]
    with Commander(patience=60) as commander:
        commander.wait_until_ready()
        commander.start()
        commander.go_home()
        commander.resume()
        planner.send(signal.SIGKILL)
        planner.wait()
        run.start("planner")
        with pytest.raises(InputError, match="may have been restarted"):
            commander.wait()

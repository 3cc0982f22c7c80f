"""Two followers of one name, and two planners."""

from dataclasses import replace

import pytest
from mission_samples import PAIR, begin, finish, stands, status, tell


def double(run, what):
    """One step in which a second planner, or a second follower of robot2, is heard too."""
    if what == "planner":
        run.station.note_second_planner()
    else:
        run.station.hear("robot2", replace(run.station.links["robot2"].report, instance="another"))
    run.step()


@pytest.mark.parametrize("what", ["planner", "follower"])
def test_the_team_stops_and_names_the_cause_and_goes_on_only_when_told(what):
    run = begin(5)
    for _ in range(30):
        double(run, what)
    found = status(run)
    assert all(stands(run, name, 2) for name in PAIR)
    assert (found["state"], what in found["problem"]) == ("paused", True)
    assert [one["robot"] for one in found["warnings"] if one["kind"] == "conflict"] == [
        "robot2" if what == "follower" else None
    ]
    assert not tell(run, "resume").success
    for _ in range(60):
        run.step()
    assert (status(run)["state"], status(run)["problem"]) == ("paused", "")
    assert tell(run, "resume").success
    finish(run)


def test_a_follower_that_is_restarted_is_no_second_one():
    run = begin(5)
    step = run.followers["robot2"].step
    run.followers["robot2"].step = lambda now, dt: replace(step(now, dt), instance="new")
    assert finish(run) == []

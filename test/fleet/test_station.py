"""The operator's commands and the state file, without ROS."""

from itertools import count

import numpy as np
import pytest

from darp_ros.formats.mission_state import load_state
from darp_ros.mission.protocol import Activity, Report
from darp_ros.mission.settings import Supervision
from darp_ros.mission.situation import Situation
from darp_ros.nodes.control import Control
from darp_ros.planning.floor import Floor
from darp_ros.planning.pipeline import plan_coverage
from darp_ros.planning.settings import Settings
from darp_ros.planning.space import find_space
from darp_ros.planning.team import Robot

FLOOR, HOME = Floor(np.pad(np.ones((30, 40), bool), 1), 0.05), (0.6, 0.6)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "job.state"


def situation(file, at=HOME, autostart=True):
    rules = Supervision(autostart=autostart, state_file=str(file))
    return Situation(FLOOR, Settings(), rules, ["a"], [Robot("a", at)] if at else [])


def started(file, reports=None, at=HOME):
    control = Control(count(1))
    control.update(0, situation(file), reports or {})
    plan = plan_coverage(FLOOR, [Robot("a", HOME)], Settings())
    control.start(situation(file, at), plan, find_space(FLOOR, Settings()))
    control.update(0, situation(file, at), {})
    return control


@pytest.fixture
def restarted(file):
    """A new Control, after an earlier one has seen its robot sweep 0.4 m."""
    started(file).update(2, situation(file, (1.0, 0.6)), {})
    return Control(count(100))


@pytest.mark.parametrize("autostart", [True, False])
def test_a_stored_mission_goes_on_once_the_robots_are_located(file, restarted, autostart):
    restarted.update(0, situation(file, None, autostart), {})
    assert restarted.mission is None
    assert restarted.store.waiting
    restarted.update(0, situation(file, (1.5, 1.0), autostart), {})
    assert restarted.mission.members["a"].home == HOME
    assert restarted.mission.ledger.covered[12, 12:20].all()
    assert restarted.mission.paused is not autostart


def test_a_pause_before_the_stored_mission_is_found_outranks_autostart(file, restarted):
    restarted.pause()
    restarted.update(0, situation(file), {})
    assert restarted.mission.paused


@pytest.mark.parametrize("updates_before", [0, 1])
def test_a_reset_removes_the_stored_mission_even_before_there_is_a_map(file, restarted, updates_before):
    for _ in range(updates_before):
        restarted.update(0, situation(file), {})
    restarted.reset()
    for now in (1, 10):
        restarted.update(now, situation(file), {})
    assert restarted.mission is None
    assert not file.exists()


def test_a_file_of_something_else_outlasts_a_mission_and_a_reset_and_can_be_moved_away(file):
    file.write_text("notes")
    control = started(file)
    control.reset()
    control.update(1, situation(file), {})
    assert file.read_text() == "notes"

    control = started(file)
    assert "is kept as it is" in control.store.problem
    file.unlink()
    control.update(2, situation(file), {})
    assert load_state(file).homes == {"a": HOME}
    assert not control.store.problem


def test_a_mission_under_way_does_not_take_the_file_of_another(file, tmp_path):
    started(file)
    before = file.read_bytes()
    control = started(tmp_path / "other.state")
    control.update(2, situation(file, (1.0, 0.6)), {})
    assert "holds another mission" in control.store.problem
    assert file.read_bytes() == before


@pytest.mark.parametrize("name", ["absent/job.state", "~no-such-user/job.state"])
def test_a_file_that_cannot_be_written_does_not_stop_the_mission(name):
    control = started(name)
    assert "there is no folder" in control.store.problem
    assert not control.mission.paused


def test_the_file_is_left_alone_while_nothing_changes(file):
    control = started(file)
    written = file.stat().st_ino
    control.update(2, situation(file), {})
    assert file.stat().st_ino == written


def test_a_robot_that_was_moved_after_planning_gets_a_new_plan(file):
    assert started(file, at=(1.5, 1.0)).mission.job.robots[0].start == (1.5, 1.0)


def test_a_follower_that_was_last_heard_before_the_start_is_lost(file):
    control = started(file, {"a": Report(Activity.HELD, position=HOME)})
    for tick in range(50):
        control.update(tick / 10, situation(file), {})
    assert control.mission.members["a"].absence == "lost"

"""The operator's commands and the state file, without ROS."""

from itertools import count

import numpy as np
import pytest

from darp_ros.fleet.replanner import Replanner, plan_for_driving
from darp_ros.fleet.states import MissionState, RobotState
from darp_ros.fleet.station import Station
from darp_ros.formats.state_file import StateFile, load_state
from darp_ros.model.floor import Floor
from darp_ros.model.job import Job
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.protocol import Activity, Report
from darp_ros.model.robot import Robot
from darp_ros.model.settings import Settings
from darp_ros.simulation.rehearsal import InlineWorker
from darp_ros.simulation.scenario import FixedInputs

FLOOR, HOME = Floor(np.pad(np.ones((30, 40), bool), 1), 0.05), (0.6, 0.6)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "job.state"


class Bench(Station):
    def __init__(self, first_number):
        self.inputs, self.worker = FixedInputs(Job(FLOOR, (), Settings()), Supervision()), InlineWorker()
        super().__init__(self.inputs, Replanner(plan_for_driving, self.worker), count(first_number), StateFile)

    def update(self, now, file, at=HOME, autostart=True):
        robots, unlocated = ((Robot("a", at),), ()) if at else ((), ("a",))
        self.inputs.whole = Job(FLOOR, robots, Settings(), unlocated=unlocated)
        self.inputs.supervision = Supervision(autostart=autostart, state_file=str(file))
        self.tick(now)


def started(file, report=None, at=HOME):
    station = Bench(1)
    if report:
        station.hear("a", report)
    station.update(0, file)
    station.plan()
    station.worker.finish()
    station.update(0, file, at)
    station.plan()
    station.update(0, file, at)
    return station


@pytest.fixture
def restarted(file):
    """A new Station, after an earlier one has seen its robot sweep 0.4 m."""
    started(file).update(2, file, (1.0, 0.6))
    return Bench(100)


@pytest.mark.parametrize("autostart", [True, False])
def test_a_stored_mission_goes_on_once_the_robots_are_located(file, restarted, autostart):
    restarted.update(0, file, None, autostart)
    assert restarted.mission is None
    assert restarted.store.waiting
    restarted.update(0, file, (1.5, 1.0), autostart)
    assert restarted.mission.members["a"].home.point == HOME
    assert restarted.mission.coverage.covered[12, 12:20].all()
    assert restarted.mission.state.drives is autostart


def test_a_pause_before_the_stored_mission_is_found_outranks_autostart(file, restarted):
    restarted.command("pause")
    restarted.update(0, file)
    assert restarted.mission.state is MissionState.PAUSED


@pytest.mark.parametrize("updates_before", [0, 1])
def test_a_reset_removes_the_stored_mission_even_before_there_is_a_map(file, restarted, updates_before):
    for _ in range(updates_before):
        restarted.update(0, file)
    restarted.reset()
    for now in (1, 10):
        restarted.update(now, file)
    assert restarted.mission is None
    assert not file.exists()


def test_a_file_of_something_else_outlasts_a_mission_and_a_reset_and_can_be_moved_away(file):
    file.write_text("notes")
    station = started(file)
    station.reset()
    station.update(1, file)
    assert file.read_text() == "notes"

    station = started(file)
    assert "is kept as it is" in station.store.problem
    file.unlink()
    station.update(2, file)
    assert load_state(file).homes == {"a": HOME}
    assert not station.store.problem


def test_a_mission_under_way_does_not_take_the_file_of_another(file, tmp_path):
    started(file)
    before = file.read_bytes()
    station = started(tmp_path / "other.state")
    station.update(2, file, (1.0, 0.6))
    assert "holds another mission" in station.store.problem
    assert file.read_bytes() == before


@pytest.mark.parametrize("name", ["absent/job.state", "~no-such-user/job.state"])
def test_a_file_that_cannot_be_written_does_not_stop_the_mission(name):
    station = started(name)
    assert "there is no folder" in station.store.problem
    assert station.mission.state.drives


def test_the_file_is_left_alone_while_nothing_changes(file):
    station = started(file)
    written = file.stat().st_ino
    station.update(2, file)
    assert file.stat().st_ino == written


def test_a_robot_that_was_moved_after_planning_gets_a_new_plan(file):
    assert started(file, at=(1.5, 1.0)).mission.handover.job.robots[0].start == (1.5, 1.0)


def test_a_follower_that_was_last_heard_before_the_start_is_lost(file):
    station = started(file, Report(Activity.HELD, position=HOME))
    for tick in range(50):
        station.update(tick / 10, file)
    assert station.mission.members["a"].state is RobotState.LOST


@pytest.mark.parametrize(("heard", "waits"), [("", False), ("a", True), ("ab", False)])
def test_autostart_waits_a_while_for_a_follower_that_comes_up_after_the_others(heard, waits):
    station = Bench(1)
    station.inputs.whole = Job(FLOOR, (Robot("a", HOME), Robot("b", (1.5, 0.6))), Settings())
    station.inputs.supervision = Supervision(autostart=True)
    for name in heard:
        station.hear(name, Report(Activity.HELD, False, 0, 0.0))
    for now in (100, 101, 110, 120):
        station.tick(now)
        station.plan()
        station.worker.finish()
        assert (station.mission is None) is (now == 100 or (waits and now < 120))

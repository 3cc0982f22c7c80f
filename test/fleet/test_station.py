"""The operator's commands and the state file, without ROS."""

from itertools import count

import numpy as np
import pytest

from darp_ros.fleet.commands import Answer, Command
from darp_ros.fleet.replanner import Replanner
from darp_ros.fleet.rest_of_job import plan_for_driving
from darp_ros.fleet.states import Fitness, MissionState
from darp_ros.fleet.station import Station
from darp_ros.fleet.status import status_document
from darp_ros.formats.state_file import StateFile, load_state
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Activity, Report
from darp_ros.model.settings import Settings
from darp_ros.simulation.inputs import SimulatedInputs
from darp_ros.simulation.rehearsal import InlineWorker
from darp_ros.simulation.scenario import Scenario

FLOOR, HOME = Floor(np.pad(np.ones((30, 40), bool), 1), 0.05), (0.6, 0.6)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "job.state"


class Bench(Station):
    def __init__(self, first_number, names="a"):
        values = Scenario(FLOOR, Settings(), dict.fromkeys(names, (*HOME, 0))).parameters()
        self.worker = InlineWorker()
        inputs = SimulatedInputs(FLOOR, values, {})
        super().__init__(inputs, Replanner(plan_for_driving, self.worker), count(first_number), StateFile)
        self.clock = 0

    def update(self, now, file, at=HOME, autostart=True):
        self.inputs.positions = {"a": at} if at else {}
        self.inputs.set_value("autostart", autostart)
        self.inputs.set_value("state_file", str(file))
        self.run_to(now)

    def run_to(self, now):
        self.tick(self.clock)
        while self.clock < now:
            self.clock = min(self.clock + 0.5, now)
            self.tick(self.clock)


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
    station = started(file)
    station.update(1, file)
    station.update(2, file, (1.0, 0.6))
    return Bench(100)


@pytest.mark.parametrize("autostart", [True, False])
def test_a_stored_mission_goes_on_once_the_robots_are_located(file, restarted, autostart):
    restarted.update(0, file, None, autostart)
    assert restarted.mission is None
    assert restarted.memory.has_mission
    restarted.update(0, file, (1.5, 1.0), autostart)
    assert restarted.fleet.robots["a"].home.point == HOME
    assert restarted.mission.coverage.covered[12, 12:20].all()
    assert restarted.mission.drives is autostart


def test_a_pause_before_the_stored_mission_is_found_outranks_autostart(file, restarted):
    restarted.command(Command.PAUSE)
    restarted.update(0, file)
    assert restarted.mission.state is MissionState.PAUSED


@pytest.mark.parametrize("updates_before", [0, 1])
def test_a_reset_removes_the_stored_mission_even_before_there_is_a_map(file, restarted, updates_before):
    for _ in range(updates_before):
        restarted.update(0, file)
    restarted.command(Command.RESET)
    for now in (1, 10):
        restarted.update(now, file)
    assert restarted.mission is None
    assert not file.exists()


def test_a_file_of_something_else_outlasts_a_mission_and_a_reset_and_can_be_moved_away(file):
    file.write_text("notes")
    station = started(file)
    station.command(Command.RESET)
    station.update(1, file)
    assert file.read_text() == "notes"

    station = started(file)
    assert station.command(Command.RESUME) is Answer.STARTED
    (warning,) = status_document(station)["warnings"]
    assert (warning["kind"], warning["level"]) == ("state_file", "error")
    assert "is kept as it is" in warning["message"]
    file.unlink()
    station.update(2, file)
    assert load_state(file).homes == {"a": HOME}
    assert not station.memory.store.problem


def test_a_mission_under_way_does_not_take_the_file_of_another(file, tmp_path):
    started(file)
    before = file.read_bytes()
    station = started(tmp_path / "other.state")
    station.update(2, file, (1.0, 0.6))
    assert "holds another mission" in station.memory.store.problem
    assert file.read_bytes() == before


@pytest.mark.parametrize("name", ["absent/job.state", "~no-such-user/job.state"])
def test_a_file_that_cannot_be_written_does_not_stop_the_mission(name):
    station = started(name)
    assert "there is no folder" in status_document(station)["warnings"][0]["message"]
    assert station.mission.drives


def test_the_file_is_left_alone_while_nothing_changes(file):
    station = started(file)
    written = file.stat().st_ino
    station.update(2, file)
    assert file.stat().st_ino == written


def test_a_robot_that_was_moved_after_planning_gets_a_new_plan(file):
    assert started(file, at=(1.5, 1.0)).mission.planning.job.robots[0].start == (1.5, 1.0)


def test_a_follower_that_was_last_heard_before_the_start_is_lost(file):
    station = started(file, Report(Activity.HELD, position=HOME))
    for tick in range(50):
        station.update(tick / 10, file)
    assert station.fleet.robots["a"].health.fitness is Fitness.LOST


@pytest.mark.parametrize(("heard", "waits"), [("", False), ("a", True), ("ab", False)])
def test_autostart_waits_a_while_for_a_follower_that_comes_up_after_the_others(heard, waits):
    station = Bench(1, "ab")
    station.inputs.positions = {"a": HOME, "b": (1.5, 0.6)}
    station.inputs.set_value("autostart", True)
    for name in heard:
        station.hear(name, Report(Activity.HELD, False, 0, 0.0))
    for now in (0, 1, 10, 20):
        station.run_to(now)
        station.plan()
        station.worker.finish()
        assert (station.mission is None) is (now == 0 or (waits and now < 20))


def test_a_command_that_cannot_be_obeyed_is_answered_with_the_kind_of_cause(file):
    station = Bench(1)
    assert station.command(Command.RESUME) is Answer.NOTHING_TO_START
    assert station.command(Command.REPLAN) is Answer.NO_PLAN
    assert station.command(Command.PAUSE) is Answer.WILL_NOT_START
    station.update(0, file)
    assert station.command(Command.RESUME) is Answer.STARTED

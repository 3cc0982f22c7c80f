"""What is recorded of missions that the planner's own loop runs."""

from contextlib import closing

import pytest
from mission_samples import BRISK, PAIR, SETTINGS, restart, room, tell
from room_floors import boxed

from darp_ros.console.alerts import restart_alerts
from darp_ros.model.mission_settings import Supervision
from darp_ros.model.rooms import Rooms
from darp_ros.planning.rooms.painting import with_rooms
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario
from darp_ros.site.history import History
from darp_ros.site.history_draft import MOST_EVENTS, with_event
from darp_ros.site.history_records import Event, MissionRecord, RecordState
from darp_ros.site.recorder import Recorder

EPOCH = 1_800_000_000
HALVES = Rooms((boxed("West", 0, 0, 2, 2), boxed("East", 2, 0, 4, 2)))


class Recorded:
    """A team in two rooms, with a recorder."""

    def __init__(self, folder, walls=(), **trouble):
        self.path = folder / "history.sqlite"
        supervision = Supervision(patience=BRISK.patience, state_file=str(folder / "state"))
        floor = with_rooms(room(4, 2, walls), HALVES, ())
        self.run = Rehearsal(Scenario(floor, SETTINGS, PAIR, supervision=supervision, **trouble))
        self.history = History(self.path)
        self.recorder = self.new_recorder()

    def new_recorder(self):
        return Recorder(self.history, self.run.station, False, lambda: EPOCH + self.run.world.time)

    def wait(self, seconds):
        for _ in range(round(10 * seconds)):
            self.run.step()
            self.recorder.step("Nightly")

    def finish(self):
        self.wait(1)
        while not self.run.station.mission.has_ended:
            assert self.run.world.time < 600
            self.wait(1)

    def tell(self, command):
        assert tell(self.run, command).success
        self.recorder.step("Nightly")

    def kill(self):
        """The recorder has no last word."""
        self.history.close()
        restart(self.run)
        self.history = History(self.path)
        self.recorder = self.new_recorder()

    def on_disk(self):
        """The oldest first."""
        assert self.history.wait(60)
        with closing(History(self.path, read_only=True)) as reader:
            return [reader.mission(one.id) for one in reversed(reader.missions())]


def kinds(record):
    return [event.kind for event in record.events]


def test_a_mission_that_is_done_has_its_times_robots_rooms_and_events(tmp_path):
    team = Recorded(tmp_path)
    team.wait(6)
    team.tell("pause")
    team.wait(20)
    (paused,) = team.on_disk()
    assert (paused.state, paused.ended, "to_do" in paused.left) == (RecordState.PAUSED, None, True)
    assert list(restart_alerts(paused)) == []
    team.tell("resume")
    team.finish()
    (done,) = team.on_disk()
    mission = team.run.station.mission
    assert (done.is_complete, done.job, done.robots) == (True, "Nightly", ("robot1", "robot2"))
    assert (kinds(done)[:3], kinds(done)[-1]) == (["started", "paused", "resumed"], "done")
    assert done.ended - done.started == pytest.approx(done.elapsed + 20, abs=1.5)
    assert done.area == pytest.approx(mission.coverage.covered_area, abs=0.01)
    assert done.area + sum(done.left.values()) == pytest.approx(8, abs=0.05)
    assert [room.name for room in done.rooms if done.started < room.done <= done.ended] == ["West", "East"]

    team.tell("go_home")
    team.wait(3)
    team.kill()
    team.wait(3)
    team.tell("reset")
    assert team.on_disk() == [done]


def test_a_reset_ends_the_record_and_the_next_mission_has_its_own(tmp_path):
    team = Recorded(tmp_path)
    team.wait(7)
    covered, _ = team.run.station.mission.coverage.figures()
    team.tell("reset")
    team.wait(3)
    team.tell("resume")
    team.recorder.close()
    first, second = team.on_disk()
    assert (first.state, first.covered, first.is_complete) == (RecordState.RESET, round(covered, 4), False)
    assert (second.state, second.follows, second.area < first.area) == (RecordState.CUT_SHORT, None, True)
    assert team.history.last_done() == []


def test_a_mission_is_cut_short_by_a_kill_and_goes_on_in_the_same_record(tmp_path):
    team = Recorded(tmp_path)
    team.wait(12)
    team.kill()
    (cut,) = team.on_disk()
    assert (cut.state, cut.covered > 0.1) == (RecordState.CUT_SHORT, True)
    assert EPOCH + 6 <= cut.ended <= EPOCH + 12
    team.wait(5)
    team.tell("pause")
    assert list(restart_alerts(team.on_disk()[0])) == []  # it had started itself, and this pause is the operator's
    team.tell("resume")
    team.finish()
    (done,) = team.on_disk()
    assert (done.is_complete, done.started, kinds(done)[:3]) == (
        True,
        cut.started,
        ["started", "cut_short", "restarted"],
    )
    assert team.history.runs_of("Nightly") == 1


def test_a_replan_after_the_end_is_a_record_of_its_own_and_counts_nothing_twice(tmp_path):
    team = Recorded(tmp_path)
    team.finish()
    (first,) = team.on_disk()
    team.tell("replan")
    team.finish()
    unchanged, second = team.on_disk()
    mission = team.run.station.mission
    assert (unchanged, second.follows, second.job, second.is_complete) == (first, first.id, "Nightly", True)
    assert first.area + second.area == pytest.approx(mission.coverage.covered_area, abs=0.02)
    assert first.elapsed + second.elapsed == pytest.approx(mission.elapsed, abs=1)
    assert {entry.mission for entry in team.history.last_done()} == {first.id}
    assert team.history.runs_of("Nightly") == 1


def test_a_room_that_is_shut_off_is_not_done_and_a_lost_robot_is_told_of(tmp_path):
    team = Recorded(tmp_path, walls=[(1.95, 0, 2.05, 2)], failures={"robot2": 2})
    team.finish()
    (done,) = team.on_disk()
    assert (done.state, done.is_complete, done.rooms[1]) == (RecordState.DONE, False, ("East", 0, 0, None))
    assert done.left["cut_off"] > 3
    assert ("lost", "robot2", "replanned: robot2 is lost") in [event[1:] for event in done.events]


def test_of_too_many_events_the_first_and_the_last_stay_and_a_clock_set_back_ends_nothing_early():
    record = MissionRecord(1, False, started=EPOCH, updated=EPOCH)
    for number in range(MOST_EVENTS + 50):
        record = with_event(record, Event(number, "paused", "", str(number)))
    messages = [event.message for event in record.events]
    assert (len(messages), messages[0], messages[-1]) == (MOST_EVENTS, "0", str(MOST_EVENTS + 49))
    assert (kinds(record).count("left_out"), record.updated) == (1, EPOCH)

"""A site's nights, with the real station and a wall clock that the test sets."""

import json
from dataclasses import replace
from datetime import datetime

import pytest

from darp_ros.console.alerts import restart_alerts
from darp_ros.fleet.commands import Command
from darp_ros.fleet.coverage_map import Cause
from darp_ros.fleet.status import status_document
from darp_ros.model.errors import InputError
from darp_ros.pictures.labels import BLOCKED, Labels
from darp_ros.simulation.rehearsal import InlineWorker
from darp_ros.simulation.scenario import scenario_of
from darp_ros.simulation.team_loop import DT, TeamLoop
from darp_ros.site.folder import SiteFolder
from darp_ros.site.ground import read_ground
from darp_ros.site.keeper import Keeper
from darp_ros.site.state import SiteStateWithoutRobots

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def jobs(*times, **job):
    schedule = [{"job": "Nightly", "days": DAYS, "time": time} for time in times or ["22:00"]]
    return json.dumps({"format": 1, "jobs": [{"name": "Nightly", "rooms": ["Kitchen"], **job}], "schedule": schedule})


class Site:
    """One run of a planner on a site's folder, from a time of day on 4 January 2027, or so many days later."""

    def __init__(self, path, time, days=0):
        self.folder = SiteFolder(path)
        self.set_clock(time, days)
        ground = read_ground(self.folder.team)
        scenario = scenario_of(ground.team, ground.bare_map, {})
        supervision = replace(scenario.supervision, state_file=str(self.folder.state_path(simulated=False)))
        scenario = replace(scenario, supervision=supervision, jobs=self.folder.jobs)
        self._worker = InlineWorker()
        self.loop = TeamLoop(scenario, self._worker, open_store=SiteStateWithoutRobots)
        self.keeper = Keeper(self.loop.station, self.folder, False, lambda: self.now)
        self.wait(1)

    def set_clock(self, time, days=0):
        self.now = datetime.fromisoformat(f"2027-01-{4 + days:02}T{time}+01:00").timestamp()

    def wait(self, seconds, until=lambda: False):
        for _ in range(round(seconds / DT)):
            self.loop.step()
            self._worker.finish()
            self.keeper.step()
            self.keeper.history.wait()
            self.now += DT
            if until():
                return

    def jump_to(self, time, days=0):
        self.set_clock(time, days)
        self.wait(1)

    def finish(self):
        self.wait(300, until=lambda: self.status["state"] == "done")
        assert self.status["state"] == "done"

    def close(self):
        self.keeper.close()
        self.loop.station.shut_down()
        self.folder.close()

    @property
    def status(self):
        return status_document(self.loop.station, self.keeper.errors) | self.keeper.status()

    @property
    def missions(self):
        return [(one.job, one.state.value) for one in reversed(self.keeper.history.missions())]

    @property
    def skips(self):
        return [skip.reason for skip in reversed(self.keeper.history.skips())]


@pytest.fixture
def site(team, tmp_path):
    """site(time, days, jobs) starts the planner, in place of the one before."""
    SiteFolder.create(tmp_path / "site", team, time_zone="Europe/Berlin").close()
    runs = []

    def run(time, days=0, jobs=None):
        if runs:
            runs.pop().close()
        if jobs:
            (tmp_path / "site/jobs.yaml").write_text(jobs)
        runs.append(Site(tmp_path / "site", time, days))
        return runs[-1]

    yield run
    runs.pop().close()


def test_a_job_does_its_rooms_each_night_with_a_bearing_that_advances(site):
    run = site("21:59:55", jobs=jobs(lane_bearing=0, bearing_step=90))
    assert (run.missions, run.status["next_start"]) == ([], {"job": "Nightly", "time": "2027-01-04T22:00:00+01:00"})
    bearings = []
    for day in range(2):
        run.jump_to("22:00:00", day)
        assert run.status["job"] == "Nightly"
        run.finish()
        assert [(room["name"], room["covered"] > 0.9) for room in run.status["rooms"]] == [("Kitchen", True)]
        bearings.append(run.loop.station.fleet.setup.specs["ada"].settings.lane_bearing)
    assert (run.missions, run.skips, bearings) == ([("Nightly", "done")] * 2, [], [0, 90])


def test_neither_a_restart_nor_a_clock_that_is_set_back_starts_it_twice(site):
    run = site("21:59:59", jobs=jobs())
    run.finish()
    run.jump_to("21:59:59.500")
    assert run.missions == [("Nightly", "done")]
    run = site("22:02:00")
    run.wait(5)
    run = site("21:59:59")
    run.wait(5)
    assert run.missions == [("Nightly", "done")]


def test_a_planner_that_comes_up_a_little_late_starts_it_and_one_that_is_later_records_why_not(site):
    site("21:00:00", jobs=jobs())
    run = site("22:06:00")
    assert (run.missions, run.skips) == ([], ["the planner was not running at that time"])
    run = site("22:03:00", days=1)
    assert (run.missions, len(run.skips)) == ([("Nightly", "running")], 1)


def test_a_clock_that_jumps_over_the_time_starts_nothing(site):
    run = site("21:00:00", jobs=jobs())
    run.jump_to("23:00:00")
    assert (run.missions, run.skips) == ([], ["the clock jumped past its time, or the planner stood still"])


def test_a_pause_outlasts_a_restart_and_skips_the_job_until_the_team_stands_by(site):
    run = site("21:00:00", jobs=jobs())
    run.keeper.command(Command.PAUSE)
    run = site("21:59:59.500")
    assert run.keeper.command(Command.STAND_BY).success
    run.wait(5)
    assert (run.missions, run.skips) == ([], ["the team was paused"])
    run = site("21:59:59.500", days=1)
    assert run.missions == [("Nightly", "running")]


def test_a_team_at_work_is_left_to_it(site):
    run = site("21:59:55", jobs=jobs())
    run.keeper.start(None, ["Hall"])
    run.wait(6)
    with pytest.raises(InputError, match="under way"):
        run.keeper.start("Nightly")
    run.finish()
    run.wait(2)
    assert (run.missions, run.skips) == ([("", "done")], ["the mission before it had not ended"])


def test_an_edit_of_the_schedule_starts_nothing_that_is_past(site):
    run = site("22:01:00")
    run.loop.inputs.set_values({"jobs": jobs()})
    run.wait(2)
    assert (run.missions, run.skips, run.status["next_start"]["time"]) == ([], [], "2027-01-05T22:00:00+01:00")


def test_a_job_whose_room_is_gone_warns_at_once_and_is_skipped(site):
    run = site("21:59:58", jobs=jobs(rooms=["Kitchen", "Cellar"]))
    assert [warning["kind"] for warning in run.status["warnings"]] == ["jobs"]
    run.wait(2)
    assert run.missions == []
    assert "'Cellar'" in run.skips[0]


def test_a_drawn_area_neither_proves_a_room_done_nor_drops_one_from_a_job(site):
    run = site("12:00:00", jobs=jobs(rooms=["Kitchen", "Hall"]))
    run.loop.inputs.set_values({"area": ["0,0 1,0 1,2 0,2"]})
    with pytest.raises(InputError, match="'Hall' lies outside the area"):
        run.keeper.start("Nightly")
    assert [warning["kind"] for warning in run.status["warnings"]].count("jobs") == 1
    run.keeper.start(None, ["Kitchen", "Hall"])
    run.finish()
    record = run.keeper.history.missions()[0]
    assert [(room.name, room.covered) for room in record.rooms] == [
        ("Kitchen", pytest.approx(0.45, abs=0.05)),
        ("Hall", 0),
    ]
    assert record.left["outside_area"] == pytest.approx(3.9 * 1.8)
    assert (record.is_complete, run.keeper.history.last_done()) == (False, [])


def test_a_room_that_is_renamed_under_a_mission_is_recorded_once(site):
    run = site("12:00:00")
    run.keeper.start(None, ["Kitchen"])
    run.wait(12)
    assert run.keeper.history.missions()[0].rooms[0].covered > 0
    rooms = run.loop.inputs.values["rooms"]
    run.loop.inputs.set_values({"rooms": rooms.replace("Kitchen", "Galley"), "cover": ["Galley"]})
    run.finish()
    record = run.keeper.history.missions()[0]
    assert ([room.name for room in record.rooms], record.is_complete) == (["Galley"], True)


@pytest.mark.parametrize("is_paused", [False, True])
def test_a_trip_home_is_no_mission_and_leaves_the_team_as_it_was(site, is_paused):
    run = site("21:00:00", jobs=jobs())
    run.keeper.start(None, ["Hall"])
    run.wait(5)
    for command in [Command.PAUSE] * is_paused + [Command.RESET]:
        run.keeper.command(command)
    run.wait(3)
    assert run.status["not_at_home"] == ["ada"]
    run.keeper.command(Command.GO_HOME)
    run.wait(60, until=lambda: run.status["state"] == "waiting")
    assert (run.status["not_at_home"], run.status["paused"], run.missions) == ([], is_paused, [("", "reset")])
    run.jump_to("22:00:00")
    assert (run.missions[1:], len(run.skips)) == ([("Nightly", "running")] * (not is_paused), is_paused)


def test_a_mission_that_has_reached_the_state_file_alone_is_recorded_as_taken_up(site, tmp_path):
    site("12:00:00").keeper.start(None, ["Kitchen"])
    (tmp_path / "site/history.sqlite").unlink()
    history = site("12:00:10").keeper.history
    assert [alert.kind for alert in restart_alerts(history.mission(1))] == ["interrupted"]


def test_all_are_home_by_the_hour_and_what_is_left_says_why(site):
    run = site("21:59:59.500", jobs=jobs(rooms=[{"name": "Hall", "passes": 3, "speed": 0.3}], home_by="22:02"))
    assert run.status["home_by"] == "2027-01-04T22:02:00+01:00"
    run.finish()
    record = run.keeper.history.missions()[0]
    assert 45 < record.ended - record.started < 120
    assert (run.status["not_at_home"], run.status["out_of_time"]) == ([], True)
    assert record.left["out_of_time"] > 1
    labels, floor = Labels().changed(run.loop.station)
    shown_as_missed = (labels == BLOCKED + Cause.MISSED).sum() * floor.resolution**2
    assert shown_as_missed == pytest.approx(record.left.get("missed", 0), abs=0.05)


def test_a_job_that_a_restart_has_cut_short_waits_for_the_operator_and_goes_on_in_its_record(site):
    run = site("21:59:59.500", jobs=jobs())
    run.wait(8)
    run = site("22:01:00")
    assert (run.status["state"], run.status["job"]) == ("paused", "Nightly")
    run.keeper.command(Command.RESUME)
    run.finish()
    assert (run.missions, [room["name"] for room in run.status["rooms"]]) == ([("Nightly", "done")], ["Kitchen"])

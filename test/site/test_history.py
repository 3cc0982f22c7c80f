"""The history's file: what it gives back, and what becomes of it on a bad disk."""

import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from console_page import until
from history_samples import at, history_of, record, write_history

from darp_ros.model.errors import InputError
from darp_ros.site import history as history_module
from darp_ros.site.history import History
from darp_ros.site.history_records import LastDone, RecordState, Skip

# Never write this file anew: every later release must open it.
FORMAT_1 = Path(__file__).with_name("history-format1.sqlite")
IN_FORMAT_1 = [
    record("2026-03-02 22:00", {"Hall": 0.99, "مطبخ": 0.4}, id=1),
    record("2026-03-02 23:30", {"مطبخ": 0.98}, id=2, follows=1, elapsed_before=3600, area_before=69.5),
    record("2026-03-03 10:00", id=3, simulated=True, is_field=True, job="", state=RecordState.CUT_SHORT),
]
KILLED_IN_A_WRITE = """
import os, signal, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.execute("PRAGMA cache_size = 1")
database.execute("DELETE FROM missions")
database.execute("INSERT INTO reserve VALUES (randomblob(500000))")
os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(history_module, "_RETRY_AFTER", 0.02)
    return tmp_path / "history.sqlite"


@contextmanager
def no_file_beyond(size):
    """As on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def ids_in(path):
    with closing(History(path, read_only=True)) as reader:
        return [one.id for one in reader.missions()]


def test_a_file_of_format_1_is_read_and_added_to(path):
    shutil.copy(FORMAT_1, path)
    with closing(History(path)) as history:
        assert [history.mission(number) for number in (1, 2, 3)] == IN_FORMAT_1
        assert history.skips() == [Skip("Nightly", at("2026-03-03 22:00"), False, "the team was paused", 3)]
        assert history.claim("real started 2026-03-02 22:00 Nightly") is False
        assert (history.watched_until(False), history.runs_of("Nightly")) == (at("2026-03-04 08:00"), 1)
        added = history.add(record("2026-03-04 22:00"))
    with closing(History(path)) as history:
        assert (added.id, history.mission(4)) == (4, added)


def test_a_simulated_mission_never_says_when_a_room_was_really_done():
    history = history_of(
        record(), record("2026-03-03 22:00", simulated=True), record("2026-03-04 22:00", {"Hall": 0.5})
    )
    assert history.last_done() == [
        LastDone("Hall", False, 1, at("2026-03-02 22:30"), 0.99),
        LastDone("Hall", True, 2, at("2026-03-03 22:30"), 0.99),
    ]
    assert (history.runs_of("Nightly"), history.runs_of("Nightly", simulated=True)) == (2, 1)


def test_a_disk_that_has_just_filled_up_still_takes_a_hundred_missions(path):
    with closing(History(path)) as history, no_file_beyond(path.stat().st_size):
        for _ in range(100):
            history.add(record(rooms={f"Room {number}": 0.99 for number in range(20)}))
        assert history.wait(60)
    assert len(ids_in(path)) == 100


def test_records_wait_for_a_disk_that_takes_nothing_and_are_read_meanwhile(path):
    with closing(history_of(record(), path=path)) as history:
        with no_file_beyond(1):
            second = history.add(record("2026-03-03 22:00"))
            history.record_skip("Nightly", second.started, "the team was paused", False)
            history.claim("tonight")
            assert "wait in memory" in until(lambda: history.problem)
            assert ([one.id for one in history.missions()], history.mission(2)) == ([2, 1], second)
            assert (len(history.skips()), history.last_done()[0].mission) == (1, 2)
            assert not history.has_saved("tonight")
        assert history.wait(60)
        assert (history.problem, history.has_saved("tonight"), ids_in(path)) == ("", True, [2, 1])


def test_it_is_told_if_records_are_lost_at_the_end(path, monkeypatch, caplog):
    monkeypatch.setattr(history_module, "_CLOSES_WITHIN", 0.0)
    history = History(path)
    with no_file_beyond(1):
        history.add(record())
        history.close()
    assert "the newest records are lost" in caplog.text


@pytest.mark.parametrize("read_only", [False, True])
def test_half_a_write_of_a_killed_process_is_undone(path, read_only):
    write_history(path, record())
    whole = path.read_bytes()
    assert subprocess.run([sys.executable, "-c", KILLED_IN_A_WRITE, path]).returncode == -signal.SIGKILL
    assert path.read_bytes() != whole
    with closing(History(path, read_only)) as history:
        assert history.mission(1) == record(id=1)


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: b"Dear diary" * 1000, "not a database; put a copy in its place, or move it away"),
        (lambda data: data[:5000], "malformed; put a copy"),
        (lambda data: data[:4096] + b"\xff" * (len(data) - 4096), "malformed; put a copy"),
        ("PRAGMA user_version = 2", "it has format 2, and this darp_ros reads format 1"),
        ("PRAGMA application_id = 7", "it is not a history of missions"),
        ("UPDATE missions SET robots = '['", "cannot be used as a history"),
        ("UPDATE missions SET robots = '7'", "cannot be used as a history"),
        ("DROP TABLE rooms", "no such table"),
    ],
)
def test_a_damaged_or_newer_file_is_named_and_left_as_it_is(path, read_only, damage, cause):
    shutil.copy(FORMAT_1, path)
    if callable(damage):
        path.write_bytes(damage(path.read_bytes()))
    else:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(damage)
    before = path.read_bytes()
    with pytest.raises(InputError, match=f"history.sqlite: .*{cause}"):
        History(path, read_only)
    assert path.read_bytes() == before


def test_damage_among_old_events_is_found_before_anything_is_written(path):
    shutil.copy(FORMAT_1, path)
    data = bytearray(path.read_bytes())
    page = data.index(b"bob is stuck") // 4096 * 4096
    data[page : page + 8] = bytes(8)
    path.write_bytes(data)
    with pytest.raises(InputError, match="malformed"):
        History(path)
    assert path.read_bytes() == data


def test_a_reader_sees_what_another_writes_also_if_it_came_first(path):
    with closing(History(path, read_only=True)) as reader:
        assert (reader.missions(), path.exists()) == ([], False)
        write_history(path, record())
        assert reader.missions() == [record(id=1, events=())]


def test_text_that_is_no_unicode_keeps_no_record_from_being_written(path):
    write_history(path, record(job="caf\udce9"))
    assert ids_in(path) == [1]

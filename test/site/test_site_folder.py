"""A site's folder: what it keeps, and what it survives."""

import os
import resource
import shutil
import signal
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from darp_ros import load_team
from darp_ros.formats.gathering import encode_whole_team
from darp_ros.formats.jobs import jobs_in
from darp_ros.formats.rooms import rooms_in
from darp_ros.model.errors import DarpError, InputError
from darp_ros.site.folder import SiteFolder

STORED = Path(__file__).with_name("site-format1")
JOBS = '{"format": 1, "jobs": [{"name": "Nightly"}]}'
WALL = "3,0 3,1"
# It dies, as by kill -9, at the call of this number that would put something on the disk for good.
DIES_WHILE_SAVING = """
import os, sys
from dataclasses import replace
from darp_ros.site.folder import SiteFolder
folder, calls = SiteFolder(sys.argv[1]), iter(range(int(sys.argv[2])))
def dying(call):
    return lambda *arguments: os._exit(9) if next(calls, None) is None else call(*arguments)
sys.addaudithook(lambda event, _: event == "os.rename" and dying(int)())
os.fsync = dying(os.fsync)
folder.save(replace(folder.team, keep_out=(sys.argv[3],)), sys.argv[4])
"""


@pytest.fixture
def path(team, tmp_path):
    SiteFolder.create(tmp_path / "site", team).close()
    return tmp_path / "site"


def edits_of(path):
    with closing(SiteFolder(path)) as folder:
        return len(folder.team.keep_out), len(jobs_in(folder.jobs).jobs)


def test_a_copy_needs_nothing_of_the_first_computer(team, path, tmp_path):
    (team.map.parent / "zones.yaml").write_text("format: 1\npolygons: [[[1, 1], [1.5, 1], [1.5, 1.5]]]")
    zoned = replace(team, keep_out=(str(team.map.parent / "zones.yaml"),))
    floor = zoned.floor()
    with closing(SiteFolder(path)) as folder:
        folder.save(replace(folder.team, keep_out=zoned.keep_out), JOBS)
    (tmp_path / "alone.yaml").write_bytes(encode_whole_team(zoned))
    shutil.copytree(path, tmp_path / "copy")
    for gone in (path, team.map.parent):
        shutil.rmtree(gone)
    with closing(SiteFolder(tmp_path / "copy")) as copy:
        for moved in (copy.team, load_team(tmp_path / "alone.yaml")):
            assert np.array_equal(moved.floor().free, floor.free)
            assert [room.name for room in rooms_in(moved.rooms).rooms] == ["Kitchen", "Hall"]
    assert edits_of(tmp_path / "copy") == (1, 1)


def test_an_edit_that_is_killed_at_any_step_is_there_whole_or_not_at_all(path, tmp_path):
    outcomes = []
    for calls in (1, 3, 4, 6, 7, 100):
        copy = shutil.copytree(path, tmp_path / f"killed{calls}")
        result = subprocess.run([sys.executable, "-c", DIES_WHILE_SAVING, copy, str(calls), WALL, JOBS], check=False)
        outcomes.append((result.returncode, edits_of(copy)))
    assert outcomes == [(9, (0, 0))] * 2 + [(9, (1, 1))] * 3 + [(0, (1, 1))]


def test_a_disk_that_takes_nothing_refuses_the_edit_and_loses_nothing(path):
    with closing(SiteFolder(path)) as folder:
        edited = replace(folder.team, keep_out=(WALL,))
        if (child := os.fork()) == 0:  # the limit must not hold for pytest's own files
            try:
                signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
                resource.setrlimit(resource.RLIMIT_FSIZE, (70, 70))
                folder.save(edited, JOBS)
            except DarpError as error:
                os._exit(3 if "nothing was changed" in str(error) and not folder.team.keep_out else 1)
            finally:
                os._exit(1)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 3
    assert edits_of(path) == (0, 0)


def test_a_second_holder_is_refused_until_the_first_has_gone(path):
    with closing(SiteFolder(path)), pytest.raises(DarpError, match="in use by another"):
        SiteFolder(path)
    assert edits_of(path) == (0, 0)


def test_what_a_person_writes_in_its_files_is_never_written_over_unseen(path):
    rooms = path / "rooms.yaml"
    rooms.write_text(rooms.read_text() + "# measured in May\n")
    with closing(SiteFolder(path)) as folder:
        folder.save(folder.team, JOBS)
        assert rooms.read_text().endswith("# measured in May\n")
        (path / "jobs.yaml").write_text("jobs: [{name: Mine}]")
        with pytest.raises(DarpError, match="changed by another program"):
            folder.save(folder.team, "")
    assert "Mine" in (path / "jobs.yaml").read_text()


def test_a_folder_with_other_files_another_team_and_a_newer_format_are_refused(team, path):
    with pytest.raises(InputError, match="has other files"):
        SiteFolder.create(team.map.parent, team)
    with closing(SiteFolder(path)) as folder:
        folder.save(replace(folder.team, keep_out=(WALL,)), "")
        folder.check_made_from(team)
        with pytest.raises(InputError, match="is a site already"):
            folder.check_made_from(replace(team, cover=("Hall",)))
    (path / "site.yaml").write_text("format: 2\nname: Later")
    with pytest.raises(InputError, match="format"):
        SiteFolder(path)


def test_the_refusal_of_another_team_says_what_differs(team, path):
    hall = '{"rooms": [{"name": "Annex", "polygon": [[0, 0], [1, 0], [1, 1]]}]}'
    with closing(SiteFolder(path)) as folder:
        with pytest.raises(InputError, match="it has other rooms;"):
            folder.check_made_from(replace(team, rooms=hall))
        with pytest.raises(InputError, match="it has another team or other settings;"):
            folder.check_made_from(replace(team, settings=replace(team.settings, speed=0.123)))


def test_a_site_of_the_first_format_opens_whole(tmp_path):
    with closing(SiteFolder(shutil.copytree(STORED, tmp_path / "site"))) as folder:
        jobs = jobs_in(folder.jobs)
        assert (folder.name, str(folder.zone), folder.team.keep_out) == ("Bäckerei", "Europe/Berlin", ("3,0 3,1",))
        assert folder.team.floor().rooms.own.named("Hall").speed == 0.8
    (job,), (entry,) = jobs.jobs, jobs.schedule
    assert (job.choice(), job.in_order, str(job.home_by), job.bearing_step) == (
        ("Hall", "Kitchen"),
        True,
        "06:00:00",
        45,
    )
    assert (job.rooms[1].passes, job.rooms[1].robots) == (2, ("ada",))
    assert (entry.job, entry.days, str(entry.time), entry.enabled) == ("Nightly", ("mon", "thu"), "22:00:00", False)

"""The jobs file, and what a job does to the rooms."""

import pytest

from darp_ros.formats.jobs import encode_jobs, load_jobs
from darp_ros.model.errors import InputError
from darp_ros.model.named_jobs import ChosenRoom, NamedJob
from darp_ros.model.rooms import Room, Rooms

SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
ROOMS = Rooms((Room("Hall", SQUARE, passes=2, speed=0.3, robots=("ada", "bob")), Room("Yard", SQUARE, cover=False)))


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "jobs.yaml").write_text(text)
        return load_jobs(tmp_path / "jobs.yaml")

    return read


def test_names_and_times_stay_what_was_typed(load):
    jobs = load(
        "jobs: [{name: 007, rooms: [no, 1.10], home_by: 6:00}]\nschedule: [{job: 007, days: Monday, time: 22:30}]"
    )
    (job,), (entry,) = jobs.jobs, jobs.schedule
    assert (job.name, job.choice(), str(job.home_by)) == ("007", ("no", "1.10"), "06:00:00")
    assert (entry.days, str(entry.time), entry.enabled) == (("mon",), "22:30:00", True)
    assert load(encode_jobs(jobs).decode()) == jobs


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format: 2", "format"),
        ("jobs: [{name: A}, {name: A}]", "two jobs are named 'A'"),
        ("jobs: [{name: A, room: [Hall]}]", "did you mean rooms"),
        ("jobs: [{name: A, rooms: [Hall, Hall]}]", "twice"),
        ("jobs: [{name: A, rooms: [{name: Hall, robots: []}]}]", "names no robot"),
        ("schedule: [{job: A, days: mon, time: 22:00}]", "no job named 'A'"),
        ("jobs: [{name: A}]\nschedule: [{job: A, days: [mo], time: 22:00}]", "days must be"),
        ("jobs: [{name: A}]\nschedule: [{job: A, days: mon, time: 24:00}]", "00:00 to 23:59"),
    ],
)
def test_a_mistake_is_named(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_a_job_changes_the_work_and_never_loosens_a_safety_rule():
    def laid(name="Hall", **rules):
        return NamedJob("Job", (ChosenRoom(name, **rules),)).laid_over(ROOMS).named(name)

    room = laid(passes=1, speed=1.0, robots=("bob", "cy"))
    assert (room.passes, room.speed, room.robots, laid(speed=0.1).speed) == (1, 0.3, ("bob",), 0.1)
    with pytest.raises(InputError, match="only for ada, bob"):
        laid(robots=("cy",))
    with pytest.raises(InputError, match="no tool may touch it"):
        laid("Yard")


def test_a_job_follows_its_rooms_and_never_becomes_one_of_all_the_floor():
    job = NamedJob("Job", (ChosenRoom("Hall", passes=2),))
    split = job.replacing_room("Hall", ["Hall", "Hall 2"])
    assert [(room.name, room.passes) for room in split.rooms] == [("Hall", 2), ("Hall 2", 2)]
    assert job.replacing_room("Hall", []).choice() == ("Hall",)

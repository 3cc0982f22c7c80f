"""The jobs file, with its schedule, and the JSON text of the planner's parameters `jobs` and `job`."""

from __future__ import annotations

import json
import re
from datetime import datetime, time
from functools import lru_cache
from pathlib import Path
from typing import Any

from darp_ros.formats.rooms import as_robots, as_written
from darp_ros.formats.values import as_flag, as_option, as_text, brief, check_format, check_keys
from darp_ros.formats.yaml_file import MAX_BYTES, encode_yaml, read_yaml
from darp_ros.model.errors import InputError, about
from darp_ros.model.named_jobs import DAYS, ChosenRoom, Entry, Jobs, NamedJob
from darp_ros.model.rooms import RULE_OPTIONS, checked_name
from darp_ros.model.settings import Option

FORMAT = 1
MAX_CHOSEN = 5_000  # rooms in all jobs together

_BEARINGS = {
    "lane_bearing": RULE_OPTIONS["lane_bearing"],
    "bearing_step": Option(0.0, "by which the bearings advance with each run", "degrees", least=-180, most=180),
}
_JOB_KEYS = ("name", "rooms", "in_order", "home_by", *_BEARINGS)
_ROOM_RULES = (*RULE_OPTIONS, "robots")
_JOB_FORM = "{name: Nightly, rooms: [Kitchen, Hall]}"
_ENTRY_FORM = '{job: Nightly, days: [mon, thu], time: "22:00"}'
_FULL_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DEPTH = 7  # down to the names of a room's robots


def load_jobs(path: str | Path) -> Jobs:
    """Read a jobs file. Raises an InputError that names the file, the job and the cause."""
    with about(path):
        return jobs_from_entries(read_yaml(Path(path), text_keys=["name", "job", "rooms"]))


def encode_jobs(jobs: Jobs) -> bytes:
    """The contents of a jobs file. Raises InputError if `load_jobs` would refuse them for their size."""
    _check_chosen(jobs)
    contents = encode_yaml(jobs_as_entries(jobs))
    if len(contents) > MAX_BYTES:
        raise InputError(f"the jobs take {len(contents):,} bytes, and the limit for their file is {MAX_BYTES:,}")
    return contents


def jobs_as_entries(jobs: Jobs) -> dict[str, Any]:
    """What the file holds, as dicts, lists, text and numbers. What is not set is left out."""
    schedule = [
        {"job": entry.job, "days": list(entry.days), "time": f"{entry.time:%H:%M}", "enabled": entry.enabled}
        for entry in jobs.schedule
    ]
    return {"format": FORMAT, "jobs": [_job_entries(job) for job in jobs.jobs], "schedule": schedule}


def jobs_from_entries(entries: object) -> Jobs:
    """The jobs of what a file holds, with its numbers as such or as text. Raises InputError as `load_jobs` does."""
    if not isinstance(entries, dict):
        raise InputError(f"the jobs are listed under the key jobs, each as {_JOB_FORM}")
    given = as_written(entries, _DEPTH)
    check_format(given, FORMAT)
    check_keys(given, ["format", "jobs", "schedule"])
    listed = enumerate(_as_list("jobs", given.get("jobs"), _JOB_FORM), 1)
    scheduled = enumerate(_as_list("schedule", given.get("schedule"), _ENTRY_FORM), 1)
    jobs = Jobs(tuple(_listed_job(*one) for one in listed), tuple(_schedule_entry(*one) for one in scheduled))
    _check_chosen(jobs)
    return jobs


def jobs_text(jobs: Jobs) -> str:
    """The value of the parameter `jobs`."""
    return json.dumps(jobs_as_entries(jobs), ensure_ascii=False) if jobs != Jobs() else ""


@lru_cache(maxsize=2)  # as the schedule is looked at many times a second
def jobs_in(text: str) -> Jobs:
    """The jobs of such a value. Raises InputError."""
    return jobs_from_entries(_parsed("jobs", text)) if text else Jobs()


def job_text(job: NamedJob | None) -> str:
    """The value of the parameter `job`."""
    if job is None or job == NamedJob():
        return ""
    home_at = {"home_at": job.home_at.isoformat()} if job.home_at else {}
    return json.dumps(_job_entries(job) | home_at, ensure_ascii=False)


@lru_cache(maxsize=2)
def job_in(text: str) -> NamedJob | None:
    """The job of such a value, if it has one. Raises InputError."""
    if not text:
        return None
    entries = as_written(_parsed("job", text), _DEPTH)
    with about("job"):
        if not isinstance(entries, dict):
            raise InputError('it is written as {"rooms": ["Kitchen", "Hall"], "in_order": true}')
        check_keys(entries, [*_JOB_KEYS, "home_at"])
        return _job(entries)


def _parsed(name: str, text: str) -> Any:
    if len(text) > 2 * MAX_BYTES:
        raise InputError(f"{name} takes {len(text):,} characters, and the limit is {2 * MAX_BYTES:,}")
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None


def _job_entries(job: NamedJob) -> dict[str, Any]:
    entries = {
        "name": job.name or None,
        "rooms": [_room_entries(room) for room in job.rooms],
        "in_order": job.in_order,
        "home_by": job.home_by and f"{job.home_by:%H:%M}",
        "lane_bearing": job.lane_bearing,
        "bearing_step": job.bearing_step or None,
    }
    return {key: value for key, value in entries.items() if value is not None}


def _room_entries(room: ChosenRoom) -> dict[str, Any]:
    rules = {rule: value for rule in RULE_OPTIONS if (value := getattr(room, rule)) is not None}
    return {"name": room.name, **rules} | ({} if room.robots is None else {"robots": list(room.robots)})


def _listed_job(number: int, entries: object) -> NamedJob:
    with about(f"job number {number}"):
        if not isinstance(entries, dict):
            raise InputError(f"a job is written as {_JOB_FORM}")
        if "name" not in entries:
            check_keys(entries, _JOB_KEYS)
        name = checked_name(as_text("name", entries.get("name")), "job")
    with about(f"job {name!r}"):
        check_keys(entries, _JOB_KEYS)
        return _job(entries)


def _job(entries: dict[str, Any]) -> NamedJob:
    given = {key: value for key, value in entries.items() if value is not None}
    rooms = given.get("rooms", [])
    return NamedJob(
        as_text("name", given["name"]) if given.get("name") else "",
        tuple(map(_room, rooms if isinstance(rooms, list) else [rooms])),
        as_flag("in_order", given.get("in_order", "false")),
        _as_time("home_by", given["home_by"]) if "home_by" in given else None,
        home_at=_as_moment("home_at", given["home_at"]) if "home_at" in given else None,
        **{key: as_option(key, given[key], option) for key, option in _BEARINGS.items() if key in given},
    )


def _room(entries: object) -> ChosenRoom:
    """A room with no rules may be given by its name alone."""
    if not isinstance(entries, dict):
        return ChosenRoom(as_text("each of rooms", entries))
    if "name" not in entries:
        check_keys(entries, ["name", *_ROOM_RULES])
    name = checked_name(as_text("the name of a room", entries.get("name")))
    with about(f"room {name!r}"):
        check_keys(entries, ["name", *_ROOM_RULES])
        given = {key: value for key, value in entries.items() if value is not None}
        rules = {key: as_option(key, given[key], option) for key, option in RULE_OPTIONS.items() if key in given}
        if given.get("robots") == []:
            raise InputError("robots names no robot; leave it out to allow all that the room allows")
        if "robots" in given:
            rules["robots"] = as_robots(given["robots"])
    return ChosenRoom(name, **rules)


def _schedule_entry(number: int, entries: object) -> Entry:
    with about(f"entry number {number} of the schedule"):
        if not isinstance(entries, dict):
            raise InputError(f"it is written as {_ENTRY_FORM}")
        check_keys(entries, ["job", "days", "time", "enabled"])
        return Entry(
            as_text("job", entries.get("job")),
            _as_days(entries.get("days")),
            _as_time("time", entries.get("time")),
            as_flag("enabled", entries.get("enabled", "true")),
        )


def _as_list(name: str, value: object, form: str) -> list[Any]:
    if not isinstance(value, list | None):
        raise InputError(f"{name} must be a list, with each as {form}")
    return value or []


def _as_days(value: object) -> tuple[str, ...]:
    """Each day is its English name, or three or more of that name's first letters."""
    if not value:
        raise InputError(f"days names no day; list some of {', '.join(DAYS)}")
    days = set()
    for given in value if isinstance(value, list) else [value]:
        word = as_text("each of days", given).lower()
        if word[:3] not in DAYS or not _FULL_DAYS[DAYS.index(word[:3])].startswith(word):
            raise InputError(f"days must be a list of some of {', '.join(DAYS)}, and has {brief(given)}")
        days.add(word[:3])
    return tuple(day for day in DAYS if day in days)


def _as_time(name: str, value: object) -> time:
    """A spreadsheet adds the seconds."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:00)?", value) if isinstance(value, str) else None
    if match is None:
        raise InputError(f"{name} must be hours and minutes from 00:00 to 23:59, not {brief(value)}")
    return time(int(match[1]), int(match[2]))


def _as_moment(name: str, value: object) -> datetime:
    try:
        moment = datetime.fromisoformat(as_text(name, value).replace("Z", "+00:00"))
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None or not 1970 <= moment.year < 9999:
        raise InputError(f"{name} must be a date and a time with its offset, as 2027-01-31T06:00:00+01:00")
    return moment


def _check_chosen(jobs: Jobs) -> None:
    count = sum(len(job.rooms) for job in jobs.jobs)
    if count > MAX_CHOSEN:
        raise InputError(f"the jobs have {count:,} rooms in all, and the limit is {MAX_CHOSEN:,}")

"""Made-up records of missions, and histories that have them."""

from contextlib import closing
from datetime import datetime
from zoneinfo import ZoneInfo

from darp_ros.site.history import History
from darp_ros.site.history_records import DONE_SHARE, Event, MissionRecord, RecordState, RoomRecord

BERLIN = ZoneInfo("Europe/Berlin")


def at(time):
    """A time such as "2026-03-01 22:00" in Berlin, unless it has an offset, as seconds since 1970."""
    moment = datetime.fromisoformat(time)
    return moment.replace(tzinfo=moment.tzinfo or BERLIN).timestamp()


def record(time="2026-03-02 22:00", rooms=None, room_records=(), **changes):
    """A real mission of an hour that is done. `rooms` has the covered share of each, and each has 50 m²."""
    started = at(time)
    rooms = [
        RoomRecord(name, 50.0, covered, started + 1800 if covered >= DONE_SHARE else None)
        for name, covered in (rooms or {"Hall": 0.99}).items()
    ]
    covered = round(sum(room.covered for room in rooms) / len(rooms), 4)
    usual = {
        "id": 0,
        "simulated": False,
        "state": RecordState.DONE,
        "job": "Nightly",
        "elapsed": 3600,
        "covered": covered,
        "floor_covered": round(0.9 * covered, 4),
        "area": round(50 * len(rooms) * covered, 2),
        "robots": ("ada", "bob"),
        "left": {"missed": 0.5, "too_tight": 5.0},
        "rooms": tuple(room_records or rooms),
        "events": (Event(started, "started", "", "started"), Event(started + 60, "stuck", "bob", "bob is stuck")),
    }
    return MissionRecord(started=started, updated=started + 3600, **usual | changes)


def history_of(*records, path=None):
    """A history that has written these, in this order."""
    history = History(path)
    for one in records:
        history.add(one)
    assert history.wait(60)
    return history


def write_history(path, *records, skips=()):
    """Each skip is a job, a time, a reason, and whether it is simulated."""
    with closing(history_of(*records, path=path)) as history:
        for job, time, reason, simulated in skips:
            history.record_skip(job, at(time), reason, simulated)
        assert history.wait(60)

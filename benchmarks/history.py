"""Seconds until a real `darp console` has sent its history and its reports, on a site with 2,000 missions.

Each mission has 4 robots, 20 rooms and 30 events, and one start in ten is skipped.
It fails if the list of all missions, or the report of all, takes 1 s.
"""

from __future__ import annotations

import os
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from measuring import print_head, print_row

from darp_ros.formats.bundled import bundled
from darp_ros.formats.team import load_team
from darp_ros.site.folder import SiteFolder
from darp_ros.site.history import History
from darp_ros.site.history_records import DONE_SHARE, Event, MissionRecord, RecordState, RoomRecord

MISSIONS, ROBOTS, ROOMS, EVENTS = 2_000, 4, 20, 30
FIRST_START, BETWEEN_STARTS = 1_600_000_000, 43_200  # seconds
TRIES = 7
LIMIT = 1.0  # seconds
LIMITED = ("all missions", "a report of all")
WHOLE_PERIOD = "from=2020-01-01&to=2024-12-31"
PATHS = {
    "all missions": "missions",
    "the newest 50": "missions?limit=50",
    "a report of all": f"report?{WHOLE_PERIOD}",
    "a CSV of all": f"report.csv?{WHOLE_PERIOD}",
    "a report of one month": "report?from=2022-03-01",
    "when each room was last done": "last-done",
}


def mission(started: float, chance: random.Random) -> MissionRecord:
    """A night's work, in which one room in twenty is not got done."""
    robots = tuple(f"scrubber{number}" for number in range(1, ROBOTS + 1))
    elapsed = chance.randrange(5_000, 9_000)
    rooms = []
    for number in range(ROOMS):
        covered = round(chance.uniform(DONE_SHARE if chance.random() < 0.95 else 0, 1), 4)
        done = started + chance.uniform(0, elapsed) if covered >= DONE_SHARE else None
        rooms.append(RoomRecord(f"Meeting room {number + 1}", 20.5 + 7 * number, covered, done))
    area = sum(room.area * room.covered for room in rooms)
    covered = area / sum(room.area for room in rooms)
    events = [
        Event(started + elapsed * number / EVENTS, "stuck", robot, f"replanned: {robot} is stuck")
        for number, robot in enumerate(chance.choices(robots, k=EVENTS))
    ]
    return MissionRecord(
        id=0,
        simulated=False,
        started=started,
        updated=started + elapsed,
        state=RecordState.DONE,
        job="Every night",
        elapsed=elapsed,
        covered=round(covered, 4),
        floor_covered=round(0.96 * covered, 4),
        area=round(area, 2),
        robots=robots,
        left={cause: round(chance.uniform(1, 40), 2) for cause in ("missed", "obstructed", "too_tight", "cut_off")},
        rooms=tuple(rooms),
        events=tuple(events),
    )


def make_site(path: Path) -> None:
    """The example, with a long past."""
    chance = random.Random(0)
    with (
        closing(SiteFolder.create(path, load_team(bundled("example/team.yaml")), "Offices", "Europe/Berlin")) as site,
        closing(History(site.history_path)) as history,
    ):
        for number in range(MISSIONS):
            started = FIRST_START + number * BETWEEN_STARTS
            history.add(mission(started, chance))
            if number % 10 == 0:
                history.record_skip("Every night", started + 3_600, "the mission before it had not ended", False)
        history.wait()


@contextmanager
def console(site: Path) -> Iterator[HTTPConnection]:
    """A connection to a console of its own on that site."""
    command = [sys.executable, "-m", "darp_ros.cli", "console", "--site", str(site), "--port", "0"]
    tokenless = {name: value for name, value in os.environ.items() if not name.startswith("DARP_CONSOLE")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=tokenless) as process:
        try:
            with closing(HTTPConnection(urlsplit(process.stdout.readline().split()[-1]).netloc)) as connection:
                yield connection
        finally:
            process.terminate()


def fetch(connection: HTTPConnection, path: str) -> tuple[float, bytes]:
    """The seconds on the clock until the last byte of an answer, and the answer."""
    began = time.perf_counter()
    connection.request("GET", f"/api/v1/{path}")
    response = connection.getresponse()
    body = response.read()
    if response.status != 200:
        raise SystemExit(f"{path}: {body.decode()}")
    return time.perf_counter() - began, body


def main() -> None:
    """Print the table."""
    too_slow = []
    with TemporaryDirectory() as folder:
        make_site(site := Path(folder, "site"))
        print(f"\n{MISSIONS:,} missions take {(site / 'history.sqlite').stat().st_size / 1e6:.1f} MB.")
        with console(site) as connection:
            while b'"planning": null' not in fetch(connection, "status")[1]:
                time.sleep(0.2)
            print_head("answer", "size", f"median of {TRIES}", "slowest")
            for title, path in PATHS.items():
                seconds, bodies = zip(*(fetch(connection, path) for _ in range(TRIES)), strict=True)
                print_row(title, f"{len(bodies[0]) / 1e3:,.0f} kB", f"{median(seconds):.2f} s", f"{max(seconds):.2f} s")
                too_slow += [title] * (title in LIMITED and median(seconds) >= LIMIT)
    if too_slow:
        raise SystemExit(f"over {LIMIT:g} s: {', '.join(too_slow)}")


if __name__ == "__main__":
    main()

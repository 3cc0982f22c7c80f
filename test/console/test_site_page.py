"""A site from day to day, in a real browser: its jobs, its schedule, its history and its alerts."""

import csv
import json
import shutil
import signal
import threading
from contextlib import closing
from datetime import datetime, timedelta, timezone
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import pytest
from console_page import PHONE, act, address_of, parts_of, until, write_flat
from history_samples import record, write_history

from darp_ros import Settings
from darp_ros.formats.jobs import load_jobs
from darp_ros.formats.team import Member, Team
from darp_ros.site.folder import SiteFolder
from darp_ros.site.history import History
from darp_ros.site.history_records import DONE_SHARE

SIZE = (9, 3)
MARKUP = "=1+1 <img src=x onerror=alert(1)>"
ROOMS = """\
rooms:
  - {name: Hall, polygon: [[0, 0], [3, 0], [3, 3], [0, 3]]}
  - {name: Study, polygon: [[3, 0], [6, 0], [6, 3], [3, 3]]}
  - {name: Kitchen, polygon: [[6, 0], [9, 0], [9, 3], [6, 3]]}
"""


@pytest.fixture
def zone():
    """A time zone in which it is about noon, so that no day and no month ends during a test."""
    return ZoneInfo(f"Etc/GMT{datetime.now(timezone.utc).hour - 12:+d}")


@pytest.fixture
def site(tmp_path, zone):
    """The folder of a flat with three rooms and a robot."""
    (tmp_path / "rooms.yaml").write_text(ROOMS)
    settings, robots = Settings(tool_width=0.5, effort="quick"), (Member("ada", (0.6, 0.6)),)
    team = Team(settings, robots, write_flat(tmp_path), rooms=str(tmp_path / "rooms.yaml"))
    with closing(SiteFolder.create(tmp_path / "site", team, "Flat", zone.key)) as folder:
        return folder


def make_job(user, name, *places):
    user.press("New job")
    user.fill({"Name": name})
    user.point_at(SIZE, *places)


def schedule(user, job, time):
    """On every day."""
    user.press("Add to the schedule")
    user.form.get_by_label("Job").select_option(job)
    user.fill({"Time": f"{time:%H:%M}"})
    for day in ("Sat", "Sun"):
        user.form.get_by_label(day).check()
    user.confirm("Save")


def finish(user):
    user.open("Now")
    user.page.get_by_label("Speed").select_option("1000")
    user.sees("Done", "status")


@pytest.mark.parametrize("device", [{}, PHONE], ids=["desktop", "phone"])
def test_from_an_uploaded_map_to_a_months_report(console, operator, tmp_path, monkeypatch, zone, device):
    monkeypatch.chdir(tmp_path)
    first = console(bare=True)
    user = operator(first.url, **device)
    user.press("Begin a site")
    user.fill({"Name": "Mill Lane", "Time zone": zone.key})
    user.form.get_by_label("Files").set_input_files(write_flat(tmp_path))
    user.touch(user.form.get_by_role("button", name="Begin"))
    user.sees("flat.png, which is not among the files", "alert")
    user.form.get_by_label("Files").set_input_files([tmp_path / "flat.yaml", tmp_path / "flat.png"])
    user.confirm("Begin")
    user.sees("It is kept in .*mill-lane")
    user.open("Rooms")
    user.press("Find the rooms")
    user.sees("Found 3 rooms")

    user.open("Jobs")
    make_job(user, "Nightly", (4.5, 1.5), (1.5, 1.5))
    user.form.get_by_label("In the order").check()
    user.press("Rules for Room 1")
    user.fill({"Speed limit": "0,45", "Home by": "23:00", "Bearing of lanes": "90", "Step per run": "90"})
    user.confirm("Save")
    make_job(user, MARKUP)
    user.form.get_by_role("checkbox", name="Room 3").check()
    user.confirm("Save")
    due = datetime.now(zone) - timedelta(minutes=1)
    schedule(user, "Nightly", due)
    user.sees(f"Next start: .Nightly., tomorrow at {due:%H:%M}")
    nightly, _ = load_jobs(tmp_path / "mill-lane/jobs.yaml").jobs
    assert [(room.name, room.speed) for room in nightly.rooms] == [("Room 2", None), ("Room 1", 0.45)]
    assert (nightly.in_order, nightly.home_by.hour, nightly.lane_bearing, nightly.bearing_step) == (True, 23, 90, 90)

    first.send(signal.SIGKILL)
    first.wait()
    user.sees("No connection", "status")
    # As if the console had been down since before the job's time, which saves waiting for the next minute.
    with closing(History(tmp_path / "mill-lane/history.sqlite")) as history:
        history.watch_until(due.timestamp() - 120, simulated=True)
    console("--site", tmp_path / "mill-lane", port=urlsplit(first.url).port)
    user.sees("Job .Nightly. · home by 23:00")
    finish(user)
    user.open("Jobs")
    user.press(f"Run {MARKUP}")
    user.sees("Job .=1.*All are home")

    user.open("History")
    user.sees(r"=1.*Simulated\s+Finished · 9\d\.\d%", "listitem")
    user.touch(user.page.locator("summary", has_text="Nightly"))
    for text in (r"Room 2\s*9\d\.\d%", "too near an edge", "Started"):
        user.sees(text, "row")
    user.sees(r"Room 3\s+Simulated today at .*\s+Never", "listitem")
    report = user.download("Save the report", tmp_path)
    assert report.name.startswith(f"report-{due:%Y-%m}-01-to-")
    assert all(text in report.read_text() for text in ("Mill Lane", "Nightly", "&lt;img src=x"))
    rows = list(csv.reader(user.download("Save the CSV", tmp_path).read_text("utf-8-sig").splitlines()))
    assert {"Nightly", f"'{MARKUP}"} <= {cell for row in rows for cell in row}
    assert user.page.locator("img").count() == 0
    assert user.page.evaluate("document.documentElement.scrollWidth") == user.page.viewport_size["width"]


def test_the_real_nodes_keep_a_site_through_a_killed_planner_and_a_console_that_is_down(
    operator, simulation, start_node, tmp_path, zone
):
    from ros_simulation import HOMES, QUICK

    team, folder = simulation(names="a"), tmp_path / "site"
    (tmp_path / "rooms.yaml").write_text("rooms: [{name: Hall, polygon: [[0, 0], [3, 0], [3, 3], [0, 3]]}]")
    stored = Team(QUICK, (Member("a", HOMES["a"]),), team.map_file, rooms=str(tmp_path / "rooms.yaml"))
    SiteFolder.create(folder, stored, "Flat", zone.key).close()
    on_site = {"site": str(folder), "autostart": False}
    planner = team.start_all(**on_site)["planner"]
    console = start_node("console", {"port": 0, "site": str(folder)})
    user = operator(url := address_of(console))
    user.sees("Press Start")
    user.open("Jobs")
    make_job(user, "Nightly")
    user.form.get_by_role("checkbox", name="Hall").check()
    user.confirm("Save")
    due = datetime.now(zone) - timedelta(minutes=1)
    schedule(user, "Nightly", due)
    user.press("Run Nightly")
    user.sees(r"Running · [1-9]", "status")
    user.press("Pause")
    user.sees("Paused", "status")

    planner.send(signal.SIGKILL)
    planner.wait()
    user.sees("/darp_planner is not heard", "alert")
    planner = team.start("planner", **on_site)
    user.sees("^Paused", "status")
    user.press("Resume")
    user.sees("Done", "status")

    console.close()
    planner.close()
    with closing(History(folder / "history.sqlite")) as history:
        history.watch_until(due.timestamp() - 120, simulated=True)
    team.start("planner", **on_site)
    with closing(History(folder / "history.sqlite", read_only=True)) as history:
        until(lambda: [one.state.value for one in history.missions()] == ["done", "done"])
    start_node("console", {"port": urlsplit(url).port, "site": str(folder)})
    user.open("History")
    until(lambda: user.page.locator("summary", has_text="Finished").count() == 2)
    user.touch(user.page.locator("summary", has_text="Nightly").last)
    user.sees("aken up again after a restart", "row")
    report = user.download("Save the report", tmp_path).read_text()
    assert all(text in report for text in ("No real mission has run", "No. 1, by", "No. 2, by"))


def test_a_copy_of_the_folder_has_the_edits_the_jobs_and_the_history(console, operator, site, zone, tmp_path):
    first = console("--site", site.path)
    user = operator(first.url)
    user.open("Rooms")
    user.press("Draw a keep-out")
    user.point_at(SIZE, (7, 1), (8, 2))
    user.press("Finish")
    user.open("Jobs")
    make_job(user, "Entrance", (1.5, 1.5))
    user.confirm("Save")
    schedule(user, "Entrance", datetime(2026, 1, 1, 22))
    user.press("Run Entrance")
    finish(user)
    user.page.close()
    first.close()

    copy = shutil.copytree(site.path, tmp_path / "elsewhere")
    shutil.rmtree(site.path)
    for name in ("flat.png", "flat.yaml", "rooms.yaml"):
        (tmp_path / name).unlink()
    url = console("--site", copy).url
    act(url, "real_time_factor", value=0.1)
    user = operator(url, **PHONE)
    user.open("Rooms")
    user.sees("Keep-out 1", "listitem")
    user.open("Jobs")
    user.sees("Next start: .Entrance., today at 22:00")
    user.sees(f"Times are those of {zone.key}".replace("+", r"\+"))
    user.press("Run Entrance")
    user.open("History")
    user.sees(r"Entrance.*\s+Under way", "listitem")
    user.sees(r"Entrance.*\s+Finished", "listitem")


def test_the_schedule_follows_its_switches_its_job_and_a_pause(console, operator, site):
    url = console("--site", site.path).url
    user = operator(f"{url}#jobs")
    make_job(user, "Nightly")
    user.confirm("Save")
    for hour in (21, 22):
        schedule(user, "Nightly", datetime(2026, 1, 1, hour))
    user.sees("Next start: .Nightly., today at 21:00")
    user.sees("Every day at 22:00")
    user.page.get_by_role("switch").evaluate_all("switches => switches.forEach((one) => one.click())")
    user.sees("No start is scheduled")
    user.page.get_by_role("switch", name="at 22:00").click()
    user.sees("Next start: .Nightly., today at 22:00")

    make_job(user, "Nightly")
    user.press("Save")
    user.sees("Two jobs are named 'Nightly'", "alert")
    user.confirm("Cancel")
    user.press("Edit Nightly")
    user.fill({"Name": "Late"})
    user.confirm("Save")
    user.sees("Next start: .Late.")

    user.press("Pause")
    user.sees("paused, so it skips its scheduled jobs")
    user.press("Stand by")
    user.sees("^Waiting", "status")
    assert (parts_of(url)["status"]["paused"], parts_of(url)["status"]["elapsed"]) == (False, None)

    user.press("Edit Late")
    user.confirm("Delete this job")
    user.sees("Deleted the job Late")
    user.sees("No start is scheduled")
    assert load_jobs(site.path / "jobs.yaml").schedule == ()
    user.press("Undo")
    user.sees("Next start: .Late.")
    assert [entry.enabled for entry in load_jobs(site.path / "jobs.yaml").schedule] == [False, True]


def test_a_form_that_is_open_does_not_undo_what_another_has_changed(console, operator, site):
    url = console("--site", site.path).url
    entry = {"job": "Nightly", "days": ["mon"], "time": "22:00", "enabled": True}
    user = operator(f"{url}#jobs")
    user.sees("Press Start")
    act(url, "put_jobs", jobs={"jobs": [{"name": "Nightly"}], "schedule": [entry]})
    user.press("Change Nightly")
    act(url, "put_jobs", jobs={"jobs": [{"name": "Nightly"}], "schedule": [entry | {"enabled": False}]})
    until(lambda: "No start is scheduled" in user.page.text_content("#next-start"))
    user.fill({"Time": "23:00"})
    user.press("Save")
    user.sees("Someone else has changed", "alert")
    user.confirm("Cancel")
    assert [(one.time.hour, one.enabled) for one in load_jobs(site.path / "jobs.yaml").schedule] == [(22, False)]


def test_the_history_counts_real_work_alone_and_a_reader_can_change_nothing(
    console, operator, site, zone, tmp_path, monkeypatch
):
    today = datetime.now(zone).replace(hour=1, minute=0)
    last_month = today.replace(day=1) - timedelta(10)
    write_history(
        site.history_path,
        record(last_month.isoformat(), {"Hall": 0.99, "Study": DONE_SHARE}, job="Weekly"),
        record(today.isoformat(), {"Hall": 0.99, "Study": DONE_SHARE - 0.001}),
        record(today.replace(hour=3).isoformat(), {"Kitchen": 1.0}, job="Trial", simulated=True),
        skips=[("Weekly", today.replace(hour=5).isoformat(), "the team was paused", False)],
    )
    monkeypatch.setenv("DARP_CONSOLE_TOKEN", "a-token-of-some-length")
    monkeypatch.setenv("DARP_CONSOLE_READ_TOKEN", "a-token-that-only-reads")
    url = console("--site", site.path).url.partition("?")[0]
    user = operator(f"{url}?token=a-token-that-only-reads", timezone_id="Pacific/Chatham")
    user.sees("Read only")
    user.sees("The plan covers")
    for view in ("Now", "Rooms", "Jobs", "History"):
        user.open(view)
        buttons = set(user.page.locator("button:visible:not([role=tab])").all_inner_texts())
        assert buttons <= {"+", "\N{MINUS SIGN}", "Fit", "Enter another token"}
        assert user.page.locator("input:visible:enabled").count() == 0

    user.sees(r"Weekly\s+today at 05:00.*\s+Not started: the team was paused", "listitem")
    for text in (r"Hall\s+Today at 01:30", r"Study\s+\w+ \d+ \w+", r"Kitchen\s+Simulated today at 03:30\s+Never"):
        user.sees(text, "listitem")
    colours = [(169, 223, 180), (246, 189, 154), (205, 210, 218)]
    until(lambda: [user.colour_at(user.spot(x, 2.5, SIZE)) for x in (1.5, 4.5, 7.5)] == colours)

    user.page.get_by_label("Period").select_option("Last month")
    user.sees(r"Weekly.*\s+Finished", "listitem")
    assert "Nightly" not in user.page.inner_text("#missions")
    assert user.download("Save the CSV", tmp_path).name.startswith(f"report-{last_month:%Y-%m}-01-to-")
    user.page.get_by_label("Period").select_option("Own dates")
    user.page.get_by_label("From", exact=True).fill(f"{today:%Y-%m-%d}")
    user.sees("before it begins", "alert")
    user.page.get_by_label("To", exact=True).fill(f"{today:%Y-%m-%d}")
    user.sees(r"Nightly.*\s+Partly done", "listitem")
    assert user.download("Save the report", tmp_path).name == f"report-{today:%Y-%m-%d}-to-{today:%Y-%m-%d}.html"

    user.open("Now")
    user.press("Enter another token")
    user.page.get_by_label("Token", exact=True).fill("a-token-of-some-length")
    user.press("Open the console")
    user.sees("Press Start")


def test_the_webhook_is_set_and_tested_on_the_page(console, operator):
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    user = operator(f"{console().url}#jobs", **PHONE)
    with HTTPServer(("127.0.0.1", 0), Receiver) as receiver:
        threading.Thread(target=receiver.serve_forever, daemon=True).start()
        user.press("Set the webhook")
        user.fill({"Address": f"http://127.0.0.1:{receiver.server_port}/alerts"})
        user.confirm("Save")
        user.press("Send a test")
        user.sees("Last delivered")
        receiver.shutdown()
    assert [notice["event"] for notice in received] == ["test"]
    user.press("Send a test")
    user.sees("The webhook gets no alerts", "alert")

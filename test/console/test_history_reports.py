"""The history as a customer gets it: the reports, the CSV and the pages of the list."""

import csv
import io
import re
from contextlib import contextmanager
from html import unescape
from types import SimpleNamespace

import pytest
from bare_console import bare_console
from console_page import PHONE
from history_samples import BERLIN, at, history_of, record

from darp_ros.console.history_csv import COLUMNS, as_text_cell
from darp_ros.console.report_words import percent
from darp_ros.site.history_records import RecordState, RoomRecord

MARCH = "from=2026-03-01"
NAMES = ["=1+1", "<b>", "007", "مطبخ 2", 'Hall, "old"; east', "<script>alert(1)</script>"]


@contextmanager
def serving(folder, *records, skips=(), name="Shop"):
    history = history_of(*records)
    for job, time, simulated in skips:
        history.record_skip(job, at(time), "the team was paused", simulated)
    with bare_console(SimpleNamespace(name=name, zone=BERLIN, alerts_path=folder / "alerts.yaml"), history) as (
        _,
        client,
    ):
        yield client


def text_of(page):
    """Cells and lines end with a bar."""
    body = re.sub(r"</(th|td|dt|dd|p|h2)>", "|", page.partition("</h1>")[2])
    return unescape(re.sub(r"<[^>]*>|\n", "", body))


def rows_of(table, separator=","):
    assert table.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(table[1:], newline=""), delimiter=separator))


def test_a_report_says_what_was_done_what_was_not_and_why(tmp_path):
    shut = (record().rooms[0], RoomRecord("Kitchen", 0.0, 0.0))
    missions = [
        record("2026-03-02 22:00", {"Hall": 0.99, "Kitchen": 0.97}),
        record("2026-03-03 22:00", {"Hall": 0.99, "Kitchen": 0.4}, left={"obstructed": 30.0}),
        record("2026-03-04 22:00", {"Hall": 0.5}, state=RecordState.CUT_SHORT, left={"to_do": 25.0}),
        record("2026-03-06 22:00", left={"cut_off": 50.0}, room_records=shut),
    ]
    with serving(tmp_path, *missions, skips=[("Nightly", "2026-03-05 22:00", False)]) as client:
        report, second = text_of(client.get(f"report?{MARCH}")), text_of(client.get("missions/2/report"))
    for line in [
        "Shop · 2026-03-01 to 2026-03-31|",
        "Missions finished|1 of 4|Area covered|242 m²|Time, without pauses|4 h 0 min|Starts skipped|1|",
        "Kitchen|50.0 m²|1 of 3|45.7%|2026-03-02 22:30|",
        "Mon 2026-03-02 22:00 · Nightly|1 h 0 min|98.0 m²|98.0%|Finished|No. 1, by ada, bob.|",
        "Partly done|No. 2, by ada, bob. Not done: Kitchen (40.0%). Floor out of reach because of obstacles",
        "Cut short|No. 3, by ada, bob. Not done: Hall (50.0%). Floor that the mission had not got to: 25.00 m².|",
        "Skipped|Not started: the team was paused.|Fri",
        "99.0%|Partly done|No. 4, by ada, bob. Not done: Kitchen (out of reach).",
    ]:
        assert line in report
    for line in ["The mission was not finished.", "Kitchen|50.0 m²|40.0%|not done|", "is stuck|2026-03-03 22:01|"]:
        assert line in second


def test_a_mission_that_takes_up_the_rest_is_one_with_the_first_also_over_the_end_of_a_month(tmp_path):
    rooms = (RoomRecord("Hall", 50.0, 0.99), RoomRecord("Kitchen", 50.0, 0.99, at("2026-04-01 00:40")))
    first = record("2026-03-31 23:00", {"Hall": 0.99, "Kitchen": 0.4})
    with serving(tmp_path, first, record("2026-04-01 00:30", room_records=rooms, follows=1, area=29.5)) as client:
        both, april = (text_of(client.get(f"report?from={day}&to=2026-04-30")) for day in ("2026-03-01", "2026-04-01"))
    assert "Missions finished|1 of 1|Area covered|99 m²" in both
    assert "Hall|50.0 m²|1 of 1|99.0%|2026-03-31 23:30|Kitchen|50.0 m²|1 of 1|99.0%|2026-04-01 00:40|" in both
    assert ("Kitchen|" in april, "Hall" in april) == (True, False)


def test_a_simulated_run_is_in_no_figure_of_real_work(tmp_path):
    simulated = record("2026-03-03 22:00", {"Hall": 1.0, "Attic": 1.0}, simulated=True)
    with serving(tmp_path, record()) as client:
        without = text_of(client.get(f"report?{MARCH}")).partition("Covered is the share")[0]
    with serving(tmp_path, record(), simulated, skips=[("Nightly", "2026-03-04 22:00", True)]) as client:
        real, _, rest = text_of(client.get(f"report?{MARCH}")).partition("What follows is a simulation")
        assert (real, "Simulated rooms" in rest, "Attic" in rest, "Skipped" in rest) == (without, True, True, True)
        alone = text_of(client.get("report?from=2026-03-03"))
        assert ("No real mission has run" in alone, "Area covered" in alone) == (True, False)
        assert "simulated mission 2|This is a simulation: no floor was covered." in text_of(
            client.get("missions/2/report")
        )
        rows = rows_of(client.get(f"report.csv?{MARCH}"))
    assert [row["kind"] for row in rows] == ["real", "simulated", "simulated", "simulated"]
    work = ("room_m2", "room_done", "mission_m2", "mission_minutes")
    assert [rows[0][column] for column in work] == ["50.00", "2026-03-02 22:30:00", "49.50", "60.0"]
    assert {row[column] for row in rows[1:] for column in work} == {""}


def test_a_field_has_the_words_of_a_field(tmp_path):
    with serving(tmp_path, record(is_field=True, rooms={"North": 0.5}, left={"too_tight": 9.0})) as client:
        for path in (f"report?{MARCH}", "missions/1/report"):
            report = text_of(client.get(path))
            assert ("Lawn" in report, re.search("(?i)floor|room|wall", report)) == (True, None)


def test_names_stay_text_in_a_browser_and_a_report_fits_a_phone(tmp_path, browser):
    mission = record(rooms=dict.fromkeys([*NAMES, "W" * 100], 0.5), job="<i>")
    with serving(tmp_path, mission, skips=[("<u>", "2026-03-03 22:00", False)], name="</title><s>") as client:
        page = browser.new_page(**PHONE)
        for path in (f"report?{MARCH}", "missions/1/report"):
            page.goto(f"http://{client.address}/api/v1/{path}")
            assert {*NAMES, "<i>", "</title><s>"} <= set(page.locator("bdi").all_inner_texts())
            assert page.locator("b, i, u, s, script").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        page.close()


@pytest.mark.parametrize(("word", "separator", "share"), [("comma", ",", "99.00"), ("semicolon", ";", "99,00")])
def test_names_stay_text_in_the_csv(tmp_path, word, separator, share):
    mission = record(rooms=dict.fromkeys(NAMES, 0.99), job="@night")
    with serving(tmp_path, mission, skips=[("-1", "2026-03-03 22:00", False)]) as client:
        *rooms, skip = rows_of(client.get(f"report.csv?{MARCH}&separator={word}"), separator)
    assert [row["room"] for row in rooms] == ["'=1+1", "'<b>", "'007", *NAMES[3:5], f"'{NAMES[5]}"]
    assert (tuple(skip), skip["job"], skip["state"], skip["note"]) == (COLUMNS, "'-1", "skipped", "the team was paused")
    assert {(row["job"], row["room_covered_percent"]) for row in rooms} == {("'@night", share)}
    assert [bool(row["mission_m2"]) for row in rooms] == [True] + [False] * 5


def test_what_a_spreadsheet_would_change_is_marked_and_no_other_name():
    for name in ["+49", "1/2", "1e5", "TRUE", "May 2", "Dez-1", "CHF 5", "'quoted"]:
        assert as_text_cell(name, ",") == f"'{name}"
    for name in ["Room 2", "May", "Truth", "厨房", "A-1", ""]:
        assert as_text_cell(name, ",") == name
    assert as_text_cell("Hall;=1+1", ",") == "Hall;'=1+1"


@pytest.mark.parametrize(
    ("day", "inside", "outside"),
    [
        ("2026-03-29", ["00:00+01:00", "03:00+02:00", "23:59+02:00"], ["2026-03-28 23:59", "2026-03-30 00:00"]),
        ("2026-10-25", ["00:00+02:00", "02:30+02:00", "02:15+01:00", "23:59+01:00"], ["2026-10-26 00:00"]),
    ],
)
def test_a_day_on_which_the_clocks_change_runs_from_midnight_to_midnight(tmp_path, day, inside, outside):
    period = f"from={day}&to={day}"
    with serving(tmp_path, *map(record, [*(f"{day} {time}" for time in inside), *outside])) as client:
        listed = [one["started"] for one in reversed(client.get(f"missions?{period}")["missions"])]
        assert listed == [f"{day}T{time[:5]}:00{time[5:]}" for time in inside]
        rows = rows_of(client.get(f"report.csv?{period}"))
        assert [row["started"] for row in rows] == [f"{day} {time[:5]}:00" for time in inside]
        assert f"Missions finished|{len(inside)} of {len(inside)}|" in text_of(client.get(f"report?{period}"))


def test_a_period_with_one_end_is_within_its_month_and_a_wrong_one_is_refused(tmp_path):
    with serving(tmp_path) as client:
        assert "2028-02-10 to 2028-02-29" in client.get("report?from=2028-02-10")
        assert "2026-12-01 to 2026-12-24" in client.get("report?to=2026-12-24")
        for query in ("from=2026-02-30", "from=2026-03-02&to=2026-03-01", "to=9999-12-31", "from=0001-01-01"):
            for path in ("report", "report.csv", "missions"):
                client.get(f"{path}?{query}", 400)


def test_the_pages_of_the_list_have_each_mission_and_skip_once():
    history = history_of()
    for day in range(1, 6):
        history.record_skip(f"Job {day}", at(f"2026-03-0{day} 20:00"), "the team was paused", False)
        history.add(record(f"2026-03-0{day} 22:00"))
    with bare_console(history=history) as (_, client):
        pages = [client.get("missions?limit=2")]
        while pages[-1]["more"]:
            pages.append(client.get(f"missions?limit=2&before={pages[-1]['missions'][-1]['id']}"))
        whole = client.get("missions")
    assert [[one["id"] for one in page["missions"]] for page in pages] == [[5, 4], [3, 2], [1]]
    assert ([skip for page in pages for skip in page["skipped"]], len(whole["skipped"])) == (whole["skipped"], 5)


def test_a_share_is_not_rounded_up_to_done_or_to_the_whole():
    assert [percent(share) for share in (0.8999, 0.9, 0.9999, 1.0)] == ["89.9%", "90.0%", "99.9%", "100.0%"]

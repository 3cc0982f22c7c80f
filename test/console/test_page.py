"""The page in a real browser."""

import base64
import io
import json
import re
import signal
from urllib.parse import urlsplit

import numpy as np
import pytest
from console_page import PHONE, act, address_of, parts_of, request, until
from PIL import Image
from shapely.geometry import LineString, Polygon

from darp_ros import load_team
from darp_ros.console.picture import hex_colour
from darp_ros.formats.zones import read_zones

SIZE = (5, 3)


def distance_to_the_plan(url, corners):
    plan = json.loads(until(lambda: (answer := request(f"{url}api/v1/files/plan.json"))[0] == 200 and answer[1]))
    return min(LineString(robot["path"]).distance(Polygon(corners)) for robot in plan["robots"])


def picture_in(report):
    png = base64.b64decode(re.search(r"base64,([^\"]+)", report)[1])
    return np.array(Image.open(io.BytesIO(png)).convert("RGB"))


def steady_report(url):
    """The report of a team that stands. The planner publishes all that is due before it answers a command."""
    until(lambda: request(f"{url}api/v1/actions", {"action": "pause"})[0] == 200)
    return request(f"{url}api/v1/files/report.html")[1]


def test_a_mission_runs_to_done_through_a_pause_and_a_reload_and_leaves_a_report(console, operator, tmp_path):
    url = console().url
    user = operator(url)
    user.sees("Press Start")
    user.page.get_by_label("Speed").select_option("2")
    far_corner = user.spot(4.3, 2.3, SIZE)
    unswept = max(sum(user.colour_at({"x": far_corner["x"] + shift, "y": far_corner["y"]})) for shift in (0, 5))
    user.press("Start")
    user.sees(r"Running · [1-9]\d?%", "status")
    user.press("Pause")
    user.sees("Paused", "status")
    until(lambda: {robot["state"] for robot in parts_of(url)["status"]["robots"]} == {"held"})
    before = user.percent

    user.page.reload()
    user.sees("Paused", "status")
    assert 0 < before <= user.percent < before + 10
    user.page.get_by_label("Speed").select_option("1000")
    user.press("Resume")
    user.sees(r"Done · 9\d\.\d% covered", "status")
    until(lambda: sum(user.colour_at(far_corner)) < unswept - 80)

    report = user.download("Save the report", tmp_path).read_text()
    assert all(text in report for text in (f"{user.percent:.1f}%", "too near an edge", "This is a simulation", "ada"))
    user.press("New mission")
    user.sees("Waiting · 0%", "status")
    user.sees("Press Start")
    assert user.button("Start").is_enabled()


def test_a_team_that_waits_for_service_says_so_and_a_robot_leaves_by_its_button(console, operator, tmp_path):
    user = operator(console("--team", tmp_path / "team.yaml", "--max-time", "30").url)
    user.sees("Press Start")
    user.page.get_by_label("Speed").select_option("1000")
    user.press("Start")
    user.sees("Waiting for ada, bob to be emptied or refilled", "alert")
    user.sees("empty or refill it, then press its button")
    before = user.percent
    user.press("bob is emptied or refilled")
    until(lambda: user.percent > before)
    assert user.button("ada is emptied or refilled").is_visible()


def test_what_is_drawn_is_planned_around_and_comes_back_in_the_downloads(console, operator, tmp_path):
    url = console().url
    user = operator(url)
    user.sees("Press Start")
    user.open("Rooms")
    user.press("Draw a keep-out")
    for x, y in [(0.2, 0.2), (1, 1)]:
        user.map.click(position=user.spot(x, y, SIZE))
    user.press("Finish")
    user.sees("Ada stands in this keep-out|ada stands in this keep-out", "alert")
    user.press("Cancel")

    user.press("Draw a keep-out")
    for x, y in [(2.5, 1), (3.5, 1), (3, 2), (2.5, 1)]:
        user.map.click(position=user.spot(x, y, SIZE))
    user.sees("Keep-out 1")
    user.open("Now")
    (corners,) = read_zones([str(user.download("Keep-outs", tmp_path))])
    assert corners == pytest.approx(np.array([(2.5, 1), (3.5, 1), (3, 2)]), abs=0.15)
    until(lambda: distance_to_the_plan(url, corners) > 0.24)

    user.page.get_by_label("Tool width").fill("0.7")
    user.page.keyboard.press("Enter")
    user.press("Add a robot")
    user.map.click(position=user.spot(4.2, 2.2, SIZE))
    user.sees("robot1")
    until(lambda: len(parts_of(url)["plan"]["paths"]) == 3)
    plan = json.loads(user.download("Plan", tmp_path).read_text())
    assert (plan["settings"]["tool_width"], plan["settings"]["effort"]) == (0.7, "quick")
    (tmp_path / "elsewhere").mkdir()
    team = load_team(user.download("Team file", tmp_path / "elsewhere"))
    assert (team.settings.tool_width, team.settings.effort, team.map.name) == (0.7, "normal", "room.yaml")
    assert (team.following.scan_topic, team.members[1].base_frame) == ("scan", "base_link")
    assert team.members[2].start == pytest.approx((4.2, 2.2), abs=0.15)
    assert np.array_equal(read_zones(team.keep_out), [corners])

    user.open("Rooms")
    user.press("Delete Keep-out 1")
    until(lambda: distance_to_the_plan(url, corners) == 0)


@pytest.mark.slow
def test_a_robot_becomes_another_machine_on_a_phone_and_the_team_file_opens_whole(console, operator, tmp_path):
    url = console().url
    user = operator(url, **PHONE)
    user.sees("Press Start")
    user.press("Add a robot")
    user.page.get_by_label("Kind").select_option("Scrubber")
    user.page.get_by_label("Facing").fill("90")
    user.touch(user.map, position=user.spot(3.5, 1, SIZE))
    user.sees("1.3 . 0.7 m, tool 0.7 m")
    nose, beside = user.spot(3.75, 1.85, SIZE), user.spot(4.3, 1, SIZE)
    colour = tuple(bytes.fromhex(hex_colour(2)[1:]))
    until(lambda: user.colour_at(nose) == colour)
    assert user.colour_at(beside) != colour

    user.press("Edit robot1")
    form = user.page.get_by_role("dialog")
    assert form.get_by_label("Length").input_value() == "1.3"
    form.get_by_label("Start from").select_option("Steered machine")
    for label, value in {"Length": "1", "Axle from rear": "1.2", "Starts facing": "180", "Speed": "0.6"}.items():
        form.get_by_label(label).fill(value)
    user.press("Save")
    user.sees("from the rear must be between 0 and 1 m", "alert")
    save = user.button("Save").bounding_box()
    assert save["y"] + save["height"] < 780
    form.get_by_label("Axle from rear").fill("0.25")
    user.press("Save")
    user.sees("1 . 0.6 m, steered")

    (tmp_path / "kept").mkdir()
    path = user.download("Team file", tmp_path / "kept")
    ada, _, machine = load_team(path).members
    assert (ada.footprint, ada.tool_width) == (None, None)
    assert machine.footprint == ((0.75, 0.3), (-0.25, 0.3), (-0.25, -0.3), (0.75, -0.3))
    assert (machine.min_turning_radius, machine.allow_reversing, machine.speed) == (0.8, True, 0.6)
    assert (machine.yaw, machine.tool_width, *machine.tool_offset) == pytest.approx((np.pi, 0.6, 0.35, 0))
    again = console("--team", path).url
    assert until(lambda: parts_of(again).get("setup"))["robots"] == parts_of(url)["setup"]["robots"]


def test_a_page_that_loses_its_server_says_so_and_comes_back_by_itself(console, operator):
    first = console()
    user = operator(first.url)
    user.sees("Press Start")
    for lose, regain in (
        (signal.SIGSTOP, lambda: first.send(signal.SIGCONT)),
        (signal.SIGINT, lambda: (first.wait(), console(port=urlsplit(first.url).port))),
    ):
        first.send(lose)
        user.sees("No connection", "status")
        user.sees("may still be moving", "alert")
        assert not user.button("Start").is_enabled()
        assert user.button("Pause").is_enabled()
        regain()
        user.sees("^Waiting", "status")
        user.button("Start").click(trial=True)
    assert first.wait() == 0


def test_it_works_by_touch_on_a_phone_and_by_keyboard(console, operator):
    url = console().url
    user = operator(url, **PHONE)
    user.sees("Press Start")
    user.open("Rooms")
    user.press("Draw an area")
    for x, y in [(0.2, 0.2), (3, 2.5)]:
        user.touch(user.map, position=user.spot(x, y, SIZE))
    user.press("Finish")
    user.sees("Area 1")
    user.open("Now")
    user.touch(user.page.get_by_role("switch", name="bob on duty"))
    until(lambda: list(parts_of(url)["plan"]["paths"]) == ["ada"])
    pause = user.button("Pause").bounding_box()
    assert 44 <= pause["height"] < 780 - pause["y"]
    assert user.page.evaluate("document.documentElement.scrollWidth") == 390

    user.open("Rooms")
    user.button("Draw a keep-out").focus()
    for key in ("Enter", "Enter", "ArrowRight", "ArrowUp", "Enter", "Enter"):
        user.page.keyboard.press(key)
    user.sees("Keep-out 1")
    assert parts_of(url)["zones"][1]["corners"][0] == pytest.approx((2.5, 1.5), abs=0.05)


def test_names_and_messages_stay_text(console, operator, tmp_path):
    hostile = "<img src=x onerror=alert(1)>"
    console().close()
    for name in ("room.yaml", "mask.yaml"):
        (tmp_path / f"{hostile}{name}").write_text((tmp_path / "room.yaml").read_text())
    url = console(tmp_path / f"{hostile}room.yaml", "--keep-out", tmp_path / f"{hostile}mask.yaml").url
    user = operator(url)
    user.open("Rooms")
    user.sees("<img src=x")
    user.sees("Press Start")
    user.press("Start")
    user.sees("Running", "status")
    assert user.page.locator("img").count() == 0
    assert request(f"{url}api/v1/files/keep_out.yaml")[0] == 400, "a zones file cannot hold the mask"
    report = request(f"{url}api/v1/files/report.html")[1]
    assert "&lt;img src=x" in report
    assert hostile not in report


def test_the_token_is_entered_on_the_page_or_comes_in_the_address_which_it_leaves(console, operator, monkeypatch):
    monkeypatch.setenv("DARP_CONSOLE_TOKEN", "a-token-of-some-length")
    url = console().url
    phone = operator(url.partition("?")[0], **PHONE)
    for token, answer in (("é & wrong", "not this console's token"), (" a-token-of-some-length ", "Press Start")):
        phone.page.get_by_label("Token", exact=True).fill(token)
        phone.press("Open the console")
        phone.sees(answer)
    phone.page.reload()
    phone.press("Start")
    user = operator(url)
    user.sees("Running|Done", "status")
    assert "token" not in user.page.url


@pytest.mark.slow
def test_the_same_page_runs_the_real_nodes(operator, simulation, start_node, tmp_path):
    team = simulation()
    nodes = team.start_all(autostart=False)
    url = address_of(start_node("console", {"port": 0}))
    user = operator(url)
    user.sees("Press Start")
    assert not user.button("Add a robot").is_visible()
    corners = [[1.6, 1.2], [2.4, 1.2], [2.4, 1.8], [1.6, 1.8]]
    until(lambda: len(parts_of(url)["setup"]["colours"]) == 2)
    act(url, "add_zone", kind="keep_out", corners=corners)
    user.sees("Added the keep-out")
    until(lambda: distance_to_the_plan(url, corners) > 0.24)
    assert load_team(user.download("Team file", tmp_path)).keep_out == ("1.6,1.2 2.4,1.2 2.4,1.8 1.6,1.8",)

    user.page.get_by_role("switch", name="b on duty").click()
    until(lambda: list(parts_of(url)["plan"]["paths"]) == ["a"])
    user.press("Start")
    user.sees(r"Running · [1-9]", "status")
    user.press("Pause")
    team.status("paused")
    user.page.get_by_role("switch", name="b on duty").click()
    user.press("Resume")
    user.sees(r"Done · 9\d", "status")
    # The probe has heard nothing while the browser was waited for, so its poses are old.
    positions = [robot["position"] for robot in parts_of(url)["status"]["robots"]]
    assert np.array(positions) == pytest.approx(np.array([(0.6, 0.6), (3.4, 2.4)]), abs=0.1)
    assert "This is a simulation" in user.download("Save the report", tmp_path).read_text()

    user.open("Rooms")
    user.press("Delete Keep-out 1")
    user.sees("^Waiting", "status")
    until(lambda: parts_of(url)["zones"] == [])
    nodes["planner"].close()
    user.sees("/darp_planner is not heard", "alert")
    user.sees("No connection", "status")


@pytest.mark.slow
def test_the_planners_warnings_are_shown_until_their_cause_has_gone(operator, probe, simulation, start_node, tmp_path):
    state = tmp_path / "job.state"
    state.write_text("{")
    team = simulation()
    team.start_all(state_file=str(state))
    url = address_of(start_node("console", {"port": 0}))
    operator(url).sees("may be lost", "alert")
    team.status("waiting", a="held", b="held")
    team.call("resume")
    team.drive("a", 2.0)
    team.pause()
    x, y = team.place("a")
    zone = f"{x - 0.3},{y - 0.3} {x + 0.3},{y - 0.3} {x + 0.3},{y + 0.3} {x - 0.3},{y + 0.3}"
    assert probe.set("/darp_planner", "keep_out", [zone]).successful
    for device in ({}, PHONE):
        user = operator(url, **device)
        user.sees("State file: .*it is damaged", "alert")
        user.sees("Robot a: stuck: it stands in a keep-out; Replan drives it out", "alert")
        assert user.page.evaluate("document.documentElement.scrollWidth") == user.page.viewport_size["width"]
        box = user.page.locator("#problem").bounding_box()
        assert box["y"] + box["height"] <= user.map.bounding_box()["y"], "they hide none of the map"

    state.unlink()
    assert probe.set("/darp_planner", "keep_out", [""]).successful
    user.page.locator("#problem").wait_for(state="hidden")


@pytest.mark.slow
def test_the_simulation_refuses_a_command_in_the_words_of_the_node(console, operator, simulation, start_node):
    simulated = console().url
    user = operator(simulated)
    user.sees("Press Start")
    user.page.get_by_label("Speed").select_option("1000")
    user.press("Start")
    user.sees("Done", "status")
    team = simulation(real_time_factor=0.0)
    team.start_all()
    real = address_of(start_node("console", {"port": 0}))
    team.status("done")
    refusal = team.call("resume", succeeds=False)
    operator(real).sees("Done", "status")
    for url in (simulated, real):
        until(lambda url=url: request(f"{url}api/v1/actions", {"action": "pause"})[0] == 200)
        assert request(f"{url}api/v1/actions", {"action": "resume"}) == (400, json.dumps({"error": refusal}))


@pytest.mark.slow
def test_the_report_keeps_what_was_swept_and_never_changes_after_the_end(probe, simulation, start_node):
    team = simulation()
    team.start_all()
    url = address_of(start_node("console", {"port": 0}))
    team.drive("a", 3.0)
    team.pause()
    until(lambda: request(f"{url}api/v1/files/report.html")[0] == 200 and "map" in parts_of(url))
    swept = team.status("paused")["areas"]["covered"]
    colours = [tuple(bytes.fromhex(hex_colour(index, 0.6)[1:])) for index in range(2)]

    def swept_pixels():
        picture = picture_in(steady_report(url))
        return sum(int((picture == colour).all(axis=2).sum()) for colour in colours)

    until(lambda: swept_pixels() * 0.05**2 == pytest.approx(swept, abs=0.01))
    assert probe.set("/darp_planner", "area", ["3,0 4,0 4,3 3,3"]).successful
    until(lambda: parts_of(url)["zones"])
    assert swept_pixels() * 0.05**2 == pytest.approx(swept, abs=0.01)
    assert f"{swept:.1f}" in steady_report(url)

    team.call("resume")
    team.status("done")
    until(lambda: parts_of(url)["status"]["state"] == "done")
    report = steady_report(url)
    changes = {"area": ["0,0 1,0 1,1"], "keep_out": ["0,0 2,0 2,2 0,2"], "tool_width": 0.3}
    for name, value in changes.items():
        assert probe.set("/darp_planner", name, value).successful
    team.status("done", a="stuck")
    until(lambda: parts_of(url)["setup"]["tool_width"] == 0.3)
    assert steady_report(url) == report

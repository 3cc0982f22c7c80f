"""A slip of the hand or of the link does no harm, in a real browser."""

import json
import signal

import pytest
from console_page import PHONE, act, parts_of, until

SIZE = (5, 3)


def test_a_command_is_not_sent_again_nor_carried_out_after_a_later_pause(console, operator):
    process = console()
    user = operator(process.url)
    user.sees("Press Start")
    user.page.route("**/missions", lambda route: route.abort(), times=1)
    user.press("Start")
    user.sees("It is not sent again", "alert")

    def freeze(route):
        process.send(signal.SIGSTOP)
        route.continue_()

    user.page.route("**/missions", freeze, times=1)
    try:
        user.press("Start")
        user.sees("Waiting for an answer")
        user.sees("No connection", "status")
        with user.page.expect_event("requestfailed", lambda request: request.url.endswith("/missions")):
            user.press("Pause")
    finally:
        process.send(signal.SIGCONT)
    user.sees("^Paused", "status")
    user.page.get_by_text("Waiting for an answer").wait_for(state="hidden")
    act(process.url, "real_time_factor", value=1)  # which comes after all that has waited
    assert parts_of(process.url)["status"]["elapsed"] is None
    assert sum(url.endswith("/missions") for url in user.urls) == 2


def test_the_team_waits_for_a_drawing_and_a_double_click_deletes_one_thing_that_undo_brings_back(console, operator):
    url = console().url
    for x in (2, 3, 4):
        act(url, "add_zone", kind="keep_out", corners=[[x, 2], [x + 0.4, 2], [x, 2.4]])
    act(url, "real_time_factor", value=0.1)
    zones = parts_of(url)["zones"]
    user = operator(f"{url}#rooms")
    user.sees("Press Start")
    user.press("Draw a keep-out")
    user.point_at(SIZE, (3, 0.5), (4, 1))
    user.sees("Finish or cancel the drawing")
    assert [user.button(name).is_enabled() for name in ("Start", "Replan", "Pause")] == [False, False, True]
    assert not user.page.get_by_role("tab", name="Jobs").is_enabled()
    user.press("Cancel")

    def double_click(name, between):
        """The second click comes once the first has had its effect."""
        user.press(name)
        between()
        user.page.mouse.down(click_count=2)
        user.page.mouse.up(click_count=2)

    double_click("Delete Keep-out 1", lambda: user.button("Delete Keep-out 3").wait_for(state="detached"))
    double_click("Undo", lambda: user.sees("Added the keep-out"))
    user.press("Start")
    user.sees("Running", "status")
    assert parts_of(url)["zones"] == zones
    assert sum(url.endswith("/actions") for url in user.urls) == 2

    user.open("Jobs")
    user.press("New job")
    user.press("Pause")
    user.sees("Paused", "status")
    assert not user.button("Resume").is_enabled()


def test_a_robot_is_placed_clear_of_a_wall_and_keeps_its_number_when_another_goes(console, operator):
    url = console().url
    user = operator(url)
    user.sees("Press Start")
    for name, place in (("robot1", (3, 1.5)), ("robot2", (4, 0.2))):
        user.press("Add a robot")
        user.point_at(SIZE, place)
        user.sees(f"Added {name}")
    status = until(lambda: (status := parts_of(url)["status"])["robots"][3]["position"] and status)
    assert status["robots"][3]["position"] == pytest.approx((4, 0.4), abs=0.1)
    assert "touched" not in json.dumps(status)

    user.press("Edit robot1")
    user.confirm("Remove")
    user.sees("Removed robot1")
    until(lambda: user.page.locator(".tag").all_inner_texts() == ["A", "B", "2"])
    drawn = """async () => {
        const texts = new Set();
        document.getElementById("map").getContext("2d").fillText = (text) => texts.add(text);
        document.getElementById("fit").click();
        await new Promise(requestAnimationFrame);
        return [...texts];
    }"""
    assert user.page.evaluate(drawn)[:3] == ["A", "B", "2"]


def test_a_decimal_comma_is_understood_and_an_odd_width_is_questioned(console, operator, tmp_path):
    url = console().url
    user = operator(url, **PHONE)
    user.sees("Press Start")

    def enter(text):
        user.page.get_by_label("Tool width").clear()
        user.page.get_by_label("Tool width").press_sequentially(f"{text}\n")

    enter("0,6")
    user.sees("Set the tool's width to 0.6 m")
    enter("35")
    user.sees("Is 35 m right.*35 cm would be 0.35")
    user.confirm("Cancel")
    enter("wide")
    user.sees("must be a number", "alert")
    until(lambda: parts_of(url)["plan"]["tool_widths"]["ada"] == 0.6)
    with user.page.expect_response("**/actions"):
        enter("0.60")
    assert json.loads(user.download("Plan", tmp_path).read_text())["settings"]["tool_width"] == 0.6

    user.press("Edit ada")
    user.fill({"Tool width": "0,45", "Speed": "30"})
    user.press("Save")
    user.sees("Is 30 m/s right", "alert")
    assert parts_of(url)["setup"]["robots"]["ada"]["machine"]["tool_width"] == 0.6
    user.form.get_by_label("Speed").press("Enter")
    user.sees("Changed ada")
    machine = parts_of(url)["setup"]["robots"]["ada"]["machine"]
    assert (machine["tool_width"], machine["speed"]) == (0.45, 30)

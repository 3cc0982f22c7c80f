"""What the page says is true and to the point, in a real browser."""

import re
from pathlib import Path

from console_page import PHONE, act, parts_of, request, until

FIELD_TEAM = Path(__file__).parents[2] / "config/aerial/team.yaml"


def test_a_robot_says_what_it_does_and_why_it_stands_and_a_refusal_does_not_stay(console, operator):
    user = operator(console().url)
    user.page.clock.install()
    states = user.watch("#robots")
    user.sees("Press Start")
    user.page.get_by_label("Tool width").fill("-1")
    user.page.keyboard.press("Enter")
    user.sees("must be between", "alert")
    user.page.clock.fast_forward(15_000)
    user.page.locator("#notice").wait_for(state="hidden")

    user.page.get_by_label("Speed").select_option("2")
    user.press("Start")
    until(lambda: any("Working" in text for text in states()))
    user.page.get_by_role("switch", name="bob on duty").click()
    until(lambda: any(re.search("Travelling|Going home", text) for text in states()))
    assert [text for text in states() if re.search(r"(?m)No planner|^(Driving|Waiting|Blocked|Lost)$", text)] == []


def test_a_field_has_its_outline_north_degrees_and_words(console, operator):
    url = console("--team", FIELD_TEAM).url
    user = operator(url)
    user.sees("of the ground in reach, .* of the field")
    user.sees("52.10007° N, 5.20124° E", "listitem")  # the start of drone1 in the team file
    drawn = """async () => {
        const [texts, colours] = [new Set(), new Set()];
        const pen = document.getElementById("map").getContext("2d");
        Object.assign(pen, {fillText: (text) => texts.add(text), stroke: () => colours.add(pen.strokeStyle)});
        document.getElementById("fit").click();
        await new Promise(requestAnimationFrame);
        return [...texts, ...colours];
    }"""
    assert {"N", "No-fly zone", "#1f5c2e"} <= set(user.page.evaluate(drawn))

    def latitude_at(y):
        before = user.page.inner_text("#degrees")
        user.map.hover(position={"x": 300, "y": y})
        return float(until(lambda: (text := user.page.inner_text("#degrees")) != before and text).partition("°")[0])

    assert 52.1014 > latitude_at(60) > latitude_at(600) > 52.1
    user.press("Start")
    user.sees("Surveying")
    for view in ("Now", "Field", "Jobs", "History"):
        user.open(view)
        assert re.findall(r"(?i)floor|room|wall|robot|driving", user.page.inner_text("body")) == []


def test_no_switch_moves_and_no_figure_says_too_much_during_a_mission(console, operator):
    url = console().url
    user, phone = operator(url), operator(url, **PHONE)
    headlines = user.watch("#status")

    def places_when(text):
        for one in (user, phone):
            one.sees(text)
        return [switch.bounding_box() for one in (user, phone) for switch in one.page.get_by_role("switch").all()]

    at_first = places_when("Press Start")
    act(url, "real_time_factor", value=2)
    user.press("Start")
    assert places_when("Running · [1-9]") == at_first
    user.press("Pause")
    assert places_when("Paused ·") == at_first
    user.sees("Still to do", "listitem")
    left = parts_of(url)["status"]["left"]
    assert left["to_do"] > 10 * left["missed"]
    assert "Still to do" in request(f"{url}api/v1/files/report.html")[1]

    act(url, "real_time_factor", value=1000)
    user.press("Resume")
    assert places_when("Done ·") == at_first
    assert max(float(figure) for text in headlines() for figure in re.findall(r"· ([\d.]+)%", text)) == user.percent
    rounded = "import('./words.js').then(({percent}) => [percent(0.998, 0), percent(0.9996, 1), percent(1, 0)])"
    assert user.page.evaluate(rounded) == ["99%", "99.9%", "100%"]

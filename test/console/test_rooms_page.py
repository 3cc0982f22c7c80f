"""Rooms on the page, in a real browser."""

import json

import pytest
from console_page import PHONE, act, address_of, parts_of, request, until, write_flat

from darp_ros import load_team
from darp_ros.console.report_words import percent
from darp_ros.formats.rooms import load_rooms

SIZE = (9, 3)
MARKUP = "<img src=x onerror=alert(1)>"


def rooms_of(url):
    return {room["name"]: room for room in parts_of(url)["rooms"]["rooms"]}


def test_from_a_bare_map_to_a_finished_run_of_two_chosen_rooms(console, operator, tmp_path):
    url = console(write_flat(tmp_path), "--tool-width", "0.5", "--robot", "3.6,1.5").url
    user = operator(url)
    user.sees("Press Start")
    user.open("Rooms")
    user.press("Find the rooms")
    user.press("Edit the rooms")
    form = user.page.get_by_role("dialog")
    for x, name in ((1.5, MARKUP), (7.5, "مطبخ")):
        user.map.click(position=user.spot(x, 2, SIZE))
        form.get_by_label("Name").fill(name)
        user.press("Save")
        user.sees(f"Changed {name[:4]}")
    user.press("Edit Room 2")
    user.press("Reshape")
    user.map.hover(position=user.spot(*max(rooms_of(url)["Room 2"]["polygon"], key=sum), SIZE))
    user.page.mouse.down()
    user.map.hover(position=user.spot(5, 2, SIZE))
    user.page.mouse.up()
    user.press("Finish")
    user.sees("Reshaped Room 2")
    assert any(corner == pytest.approx((5, 2), abs=0.15) for corner in rooms_of(url)["Room 2"]["polygon"])
    user.press("Done editing")

    for x in (7.5, 1.5):
        user.map.click(position=user.spot(x, 2, SIZE))
    assert not user.button("Start").is_enabled()
    assert parts_of(url)["rooms"]["cover"] == []
    user.press("Do 2 rooms")
    user.sees("The mission is 2 rooms, in this order")
    user.open("Now")
    user.press("Start")
    user.sees("in .مطبخ., next .Room 2")
    user.press("Pause")
    user.sees("Paused", "status")
    covered = {room["name"]: room["covered"] for room in parts_of(url)["status"]["rooms"]}
    assert covered[MARKUP] < 0.3
    assert "in <bdi>مطبخ</bdi>; next <bdi>Room 2" in request(f"{url}api/v1/files/report.html")[1]

    user.page.get_by_label("Speed").select_option("1000")
    user.press("Resume")
    user.sees(r"Done · (9\d|100).* of what is chosen", "status")
    status = parts_of(url)["status"]
    assert {room["name"]: room["covered"] > 0.95 for room in status["rooms"]} == {MARKUP: True, "مطبخ": True}
    assert status["areas"]["covered"] == pytest.approx(2 * 2.8 * 2.7, rel=0.1)
    user.open("Rooms")
    for name in (MARKUP[:4], "مطبخ"):
        user.sees(rf"{name}.*\s+(9\d|100)%", "listitem")
    assert user.page.locator("img").count() == 0

    (tmp_path / "kept").mkdir()
    user.open("Now")
    rooms = load_rooms(user.download("Rooms file", tmp_path / "kept"))
    assert [room.name for room in rooms.rooms] == [MARKUP, "Room 2", "مطبخ"]
    again = operator(console("--team", user.download("Team file", tmp_path / "kept")).url)
    again.open("Rooms")
    again.sees("The mission is 2 rooms")
    again.sees(r"مطبخ\s+Order 1", "listitem")

    user.page.goto(f"{url}api/v1/files/report.html")
    assert user.page.locator("svg text").all_text_contents() == [MARKUP, "Room 2", "مطبخ"]
    for room in status["rooms"]:
        assert percent(room["covered"]) in user.page.locator("tr", has_text=room["name"]).inner_text()
    assert user.page.locator("img").count() == 0


def test_rooms_zones_and_walls_are_edited_by_touch_on_a_phone(console, operator, tmp_path):
    url = console(write_flat(tmp_path), "--tool-width", "0.5", "--robot", "0.6,0.6", "--robot", "1.5,0.6").url
    user = operator(url, **PHONE)
    form = user.page.get_by_role("dialog")

    def tap(*places):
        user.point_at(SIZE, *places)

    def use(tool, room):
        user.press(f"Edit {room}")
        user.touch(form.get_by_role("button", name=tool))
        user.page.locator("#drawing").wait_for()
        user.press("Fit")

    user.sees("Press Start")
    user.open("Rooms")
    user.press("Find the rooms")
    user.press("Edit the rooms")
    tap((7.5, 2))
    assert form.get_by_label("Name").input_value() == "Room 3"
    user.confirm("Cancel")

    whole = rooms_of(url)["Room 2"]["area"]
    use("Split", "Room 2")
    tap((5, 0.6), (5.05, 2.4))
    user.press("Finish")
    user.sees("Split Room 4 from Room 2")
    assert rooms_of(url)["Room 4"]["area"] == pytest.approx(whole / 3, rel=0.15)

    use("Join", "Room 3")
    tap((1.5, 2))
    user.sees("do not touch", "alert")
    tap((5.5, 2))
    user.sees("Joined Room 4 to Room 3")

    use("Reshape", "Room 3")
    tap((8.85, 2.85), (7, 2.85))
    user.press("Finish")
    user.sees("Reshaped Room 3")
    assert any(corner == pytest.approx((7, 2.85), abs=0.15) for corner in rooms_of(url)["Room 3"]["polygon"])
    user.press("Undo")
    user.sees("Joined Room 4 to Room 3")

    user.press("Draw a zone")
    tap((6.5, 0.5), (8, 2))
    user.press("Finish")
    user.press("Save")
    user.sees("Choose at least one robot", "alert")
    user.touch(form.get_by_label("robot2"))
    form.get_by_label("Speed limit").fill("0.1")
    form.get_by_label("Passes").select_option("2")
    user.press("Save")
    user.sees("2 passes · at most 0.1 m/s · only robot2")

    user.press("Draw a wall")
    tap((4, 0), (4, 1.2))
    user.press("Finish")
    user.sees("Wall 1")
    assert user.page.evaluate("document.documentElement.scrollWidth") == 390

    user.open("Now")
    floor = load_team(user.download("Team file", tmp_path)).floor()
    assert floor.kept_out[[12, 40], 77:84].any(axis=1).tolist() == [True, False]
    (carpet,) = floor.rooms.rooms.zones
    assert (carpet.name, carpet.robots, carpet.speed, carpet.passes) == ("Carpet 1", ("robot2",), 0.1, 2)
    assert [room.name for room in floor.rooms.rooms.rooms] == ["Room 1", "Room 2", "Room 3"]


@pytest.mark.slow
def test_the_real_nodes_do_the_room_that_is_chosen_on_the_page(operator, probe, simulation, start_node, tmp_path):
    team = simulation(real_time_factor=0.0)
    team.start_all(autostart=False)
    url = address_of(start_node("console", {"port": 0}))
    user = operator(url)
    user.sees("Press Start")
    user.open("Rooms")
    until(lambda: len(parts_of(url)["setup"]["colours"]) == 2 and "map" in parts_of(url))
    user.press("Find the rooms")
    user.sees("Room 1")
    for action in (
        {"action": "split_room", "name": "Room 1", "ends": [[2.8, 0.5], [2.8, 2.5]]},
        {"action": "edit_room", "name": "Room 2", "new_name": "台所 <b>", "rules": {"order": 9}},
    ):
        act(url, **action)
    user.page.get_by_role("checkbox", name="台所 <b>").check()
    user.press("Do 1 room")
    user.sees("The mission is 1 room")
    user.press("Start")
    user.sees(r"Done · (9\d|100)", "status")
    user.sees(r"台所 <b>.*\s+(9\d|100)%", "listitem")
    assert [room["name"] for room in parts_of(url)["status"]["rooms"]] == ["台所 <b>"]
    user.open("Now")
    kept = load_team(user.download("Team file", tmp_path))
    assert (kept.cover, json.loads(kept.rooms)["rooms"][1]["order"]) == (("台所 <b>",), 9)

    # Rooms that another program sets are shown, and are not for this page to undo.
    user.press("New mission")
    (tmp_path / "other.yaml").write_text("rooms: [{name: Porch, polygon: [[0, 0], [2, 0], [2, 3]]}]")
    user.open("Rooms")
    user.press("Clear the choice")
    user.press("Do all rooms")
    user.sees("The mission is all rooms")
    assert probe.set("/darp_planner", "rooms", str(tmp_path / "other.yaml")).successful
    user.sees("Porch")
    assert request(f"{url}api/v1/actions", {"action": "undo"})[0] == 400

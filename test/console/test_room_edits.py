"""Finding, editing and choosing rooms at the desk of a simulated team, without a page."""

import json
import threading
import time

import pytest
from console_page import until, write_flat
from ros_process import PATIENCE

from darp_ros import Settings, load_map, load_team
from darp_ros.console import room_search
from darp_ros.console.desk import Desk
from darp_ros.console.simulated import SimulatedSite
from darp_ros.formats.rooms import encode_rooms, load_rooms
from darp_ros.formats.team import Member, Team
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.mission_settings import Disturbances
from darp_ros.model.rooms import Room, Rooms
from darp_ros.planning.rooms.finding import find_rooms
from darp_ros.site.ground import read_ground


def box(left, bottom, right, top):
    return [[left, bottom], [right, bottom], [right, top], [left, top]]


ROOMS = Rooms(
    (Room("Hall", box(0, 0, 3, 3)), Room("Study", box(3, 0, 6, 3)), Room("Kitchen", box(6, 0, 9, 3), order=9)),
    (Room("Rug", box(4, 0.5, 5, 1), robots=("bob",)),),
)


class Console:
    """A desk and its site, which is served by the test's own thread. It makes only its first plan."""

    def __init__(self, folder, rooms=ROOMS, **entries):
        """`rooms` go into a file, unless they are a team's text."""
        self.folder, self.desk = folder, Desk()
        if isinstance(rooms, Rooms):
            (folder / "own.yaml").write_bytes(encode_rooms(rooms))
            rooms = str(folder / "own.yaml")
        members = (Member("ada", (0.6, 0.6)), Member("bob", (1.5, 0.6)))
        team = Team(Settings(tool_width=0.5, effort="quick"), members, write_flat(folder), rooms=rooms, **entries)
        self.site = SimulatedSite(self.desk, read_ground(team), Disturbances())
        self.run_until(lambda: {"map", "plan"} <= self.parts.keys())

    def run_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        self.site.run(lambda: condition() or time.monotonic() > deadline)
        assert condition()

    @property
    def parts(self):
        return dict(json.loads(self.desk.board.changes("", 0))["parts"])

    @property
    def listed(self):
        return {room["name"]: room for room in self.parts["rooms"]["rooms"]}

    def ask(self, verb, request):
        answer = self.desk.ask(verb, request)
        self.desk.serve(self.site)
        return answer.result(0)

    def act(self, action, **request):
        return self.ask("act", {"action": action, **request})

    def download(self, name):
        (self.folder / name).write_bytes(self.ask("download", name))
        return self.folder / name

    def in_force(self):
        """The floor of the downloaded team file."""
        return load_team(self.download("team.yaml")).floor()

    def await_search(self):
        until(lambda: self.desk.serve(self.site) or not self.parts["finding"].get("busy"))
        return self.parts["finding"]["problem"]


def orders(floor):
    return {room.name: room.order for room in floor.rooms.rooms.rooms}


def test_it_finds_the_rooms_of_the_bare_map_and_keeps_the_zones(tmp_path):
    zone = Room("Room 2", box(1, 1, 2, 2), speed=0.1)
    console = Console(tmp_path, Rooms(zones=(zone,)), keep_out=("6.1,0 9,0 9,3 6.1,3",), area=("0,0 2,0 2,2",))
    console.act("find_rooms")
    assert console.await_search() == ""
    rooms = load_rooms(console.download("rooms.yaml"))
    assert [room.polygon for room in rooms.rooms] == [
        room.polygon for room in find_rooms(load_map(tmp_path / "flat.yaml")).rooms
    ]
    assert ([room.name for room in rooms.rooms], rooms.zones) == (["Room 1", "Room 4", "Room 3"], (zone,))
    with pytest.raises(InputError, match="has rooms already"):
        console.act("find_rooms")


def test_the_team_obeys_during_a_search_and_a_search_that_fails_says_so(tmp_path, monkeypatch):
    may_end = threading.Event()

    def fail(_floor):
        may_end.wait()
        raise MemoryError("too large")

    monkeypatch.setattr(room_search, "find_rooms", fail)
    console = Console(tmp_path)
    console.act("find_rooms", replace=True)
    console.act("pause")
    with pytest.raises(DarpError, match="being found already"):
        console.act("find_rooms", replace=True)
    may_end.set()
    assert "could not be found: too large" in console.await_search()
    assert console.in_force().rooms.rooms == ROOMS


def test_a_choice_in_order_gives_way_to_the_rooms_own_orders_again(tmp_path):
    console = Console(tmp_path)
    console.act("choose_rooms", names=["Kitchen", "Hall"], in_order=False)
    assert console.in_force().rooms.rooms == ROOMS

    console.act("choose_rooms", names=["Kitchen", "Hall"], in_order=True)
    floor = console.in_force()
    assert orders(floor) == {"Hall": 2, "Study": None, "Kitchen": 1}
    assert floor.work[30, [30, 90, 150]].tolist() == [True, False, True]
    assert load_rooms(console.download("rooms.yaml")) == ROOMS

    team = load_team(tmp_path / "team.yaml")
    again = Console(tmp_path, team.rooms, cover=team.cover)
    assert (again.parts["rooms"]["cover"], orders(again.in_force())) == (["Kitchen", "Hall"], orders(floor))

    console.act("choose_rooms", names=[])
    assert (console.in_force().rooms.rooms, console.in_force().area) == (ROOMS, None)


def test_the_choice_follows_a_room_through_its_edits_and_each_edit_can_be_undone(tmp_path):
    console = Console(tmp_path)
    steps = [
        ("choose_rooms", {"names": ["Study", "Hall"], "in_order": True}, ["Study", "Hall"]),
        ("edit_room", {"name": "Study", "new_name": " 書斎 ", "rules": {"passes": 2, "order": None}}, ["書斎", "Hall"]),
        ("split_room", {"name": "書斎", "ends": [[5, 0.5], [5, 2.5]]}, ["書斎", "書斎 2", "Hall"]),
        ("join_rooms", {"name": "Kitchen", "other": "書斎 2"}, ["書斎", "Kitchen", "Hall"]),
        ("reshape_room", {"name": "Hall", "corners": box(0, 0, 2, 3)}, ["書斎", "Kitchen", "Hall"]),
        ("delete_room", {"name": "書斎"}, ["Kitchen", "Hall"]),
    ]
    before = []
    for action, request, cover in steps:
        before.append((console.parts["rooms"], console.in_force().rooms.rooms))
        console.act(action, **request)
        assert list(load_team(console.download("team.yaml")).cover) == console.parts["rooms"]["cover"] == cover
    assert {name: room["area"] for name, room in console.listed.items()} == {"Hall": 6, "Kitchen": 12, "Rug": 0.5}
    assert [room.passes for room in before[3][1].rooms] == [None, 2, 2, None]
    while before:
        console.act("undo")
        assert (console.parts["rooms"], console.in_force().rooms.rooms) == before.pop()
    with pytest.raises(InputError, match="no edit to undo"):
        console.act("undo")


def test_bad_edits_are_refused_and_change_nothing(tmp_path):
    console = Console(tmp_path)
    console.act("edit_room", name="Study", new_name="Study", rules={"speed": 0.2})
    console.act("add_room", is_zone=True, new_name="Mat", corners=box(7, 1, 8, 2), rules={"cover": False})
    console.act("choose_rooms", names=["Hall"])
    before = console.parts["rooms"], console.ask("download", "team.yaml")
    hall = {"name": "Hall", "new_name": "Hall"}
    for action, request, cause in [
        ("choose_rooms", {"names": ["Kitchn"]}, "nearest name is 'Kitchen'"),
        ("choose_rooms", {"names": "Hall"}, "list of names"),
        ("choose_rooms", {"names": [["Hall"]]}, "needs a name"),
        ("choose_rooms", {"names": ["Mat"]}, "no robot may cover Mat"),
        ("edit_room", hall | {"new_name": "Rug"}, "another room or zone is named Rug"),
        ("edit_room", hall | {"new_name": " "}, "needs a name"),
        ("edit_room", hall | {"new_name": "a\nb"}, "one line"),
        ("edit_room", hall | {"new_name": "\ud800"}, "one line"),
        ("edit_room", hall | {"new_name": "x" * 101}, "more than 100 characters"),
        ("edit_room", hall | {"rules": {"speed": "?"}}, "speed limit must be a number"),
        ("edit_room", hall | {"rules": {"speed": float("nan")}}, "speed limit must be"),
        ("edit_room", hall | {"rules": {"passes": 1.5}}, "passes must be"),
        ("edit_room", hall | {"rules": {"robots": []}}, "at least one robot"),
        ("edit_room", hall | {"rules": {"robots": ["eve"]}}, "the team has ada, bob"),
        ("edit_room", hall | {"rules": {"cover": "no"}}, "true or false"),
        ("edit_room", hall | {"rules": {"cover": False}}, "no tool may touch it"),
        ("edit_room", hall | {"rules": {"polygon": []}}, "the rules are"),
        ("edit_room", hall | {"rules": []}, "the rules are"),
        ("add_room", {"new_name": "New", "corners": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "must not cross"),
        ("reshape_room", {"name": "Hall", "corners": [[0, 0], [1, 1]]}, "3 to 1,000 corners"),
        ("reshape_room", {"name": "Hall", "corners": box(20, 0, 21, 1)}, "no floor to cover"),
        ("split_room", {"name": "Hall", "ends": [[5, 0], [5, 3]]}, "misses Hall"),
        ("split_room", {"name": "Hall", "ends": None}, "2 points"),
        ("split_room", {"name": "Rug", "ends": [[4.5, 0], [4.5, 3]]}, "is a zone"),
        ("join_rooms", {"name": "Hall", "other": "Hall"}, "not that room itself"),
        ("join_rooms", {"name": "Hall", "other": "Kitchen"}, "do not touch"),
        ("join_rooms", {"name": "Hall", "other": "Study"}, "differ in speed limit"),
        ("delete_room", {"name": "Hall"}, "all that is chosen"),
        ("remove_robot", {"name": "bob"}, "the rules of Rug name bob"),
        ("add_zone", {"kind": "keep_out", "corners": [[0.7, 0], [0.7, 3]]}, "ada stands in this keep-out"),
        ("add_zone", {"kind": "keep_out", "corners": [[4, 1], [4, 1]]}, "must lie apart"),
    ]:
        with pytest.raises(InputError, match=cause):
            console.act(action, **request)
    assert (console.parts["rooms"], console.ask("download", "team.yaml")) == before


def test_a_room_that_a_wall_shuts_off_has_no_floor_in_reach_in_the_report(tmp_path):
    console = Console(tmp_path, keep_out=("6,0 6,3",))
    console.act("resume")
    console.run_until(lambda: console.parts["status"]["elapsed"] is not None)
    assert "Kitchen</bdi></th><td>0.0 m²</td><td>out of reach" in console.ask("download", "report.html").decode()


def test_undo_names_what_an_edit_of_the_jobs_has_done(tmp_path):
    console = Console(tmp_path)
    entry = {"job": "b", "days": ["mon"], "time": "22:00"}
    for names, schedule, words in [
        ("a", [], "added the job a"),
        ("b", [], "changed the job b"),
        ("b", [entry], "changed the schedule"),
        ("", [], "deleted the job b"),
        ("ab", [], "changed the jobs"),
    ]:
        console.act("put_jobs", jobs={"jobs": [{"name": name} for name in names], "schedule": schedule})
        assert console.parts["undo"] == words


def test_all_rooms_can_be_chosen_again_after_a_job(tmp_path):
    console = Console(tmp_path)
    console.act("put_jobs", jobs={"jobs": [{"name": "Entrance", "rooms": ["Hall"]}]})
    console.act("real_time_factor", value=1000)
    console.act("start", job="Entrance")
    console.run_until(lambda: console.parts["status"]["state"] == "done")
    assert console.parts["rooms"]["cover"] == ["Hall"]
    console.act("choose_rooms", names=[])
    assert (console.parts["rooms"]["cover"], console.parts["status"]["job"]) == ([], None)


def test_the_rooms_outlast_an_edit_of_the_robots(tmp_path):
    console = Console(tmp_path)
    console.act("choose_rooms", names=["Kitchen", "Hall"], in_order=True)
    before = console.parts["rooms"]
    console.act("place_robot", position=[7, 2])
    assert console.parts["rooms"] == before


@pytest.mark.parametrize("name", ["<b>'a' & \"b\"</b>", "مطبخ", "no", "1.0", "C:\\new #1: {x}", "$place 🧹"])
def test_a_name_comes_back_from_both_downloads_as_it_was_typed(tmp_path, name):
    console = Console(tmp_path)
    console.act("edit_room", name="Hall", new_name=name)
    console.act("choose_rooms", names=[name])
    assert load_rooms(console.download("rooms.yaml")).rooms[0].name == name
    assert console.in_force().rooms.rooms.rooms[0].name == name
    assert load_team(tmp_path / "team.yaml").cover == (name,)

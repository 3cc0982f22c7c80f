"""Rooms and their rules in a mission, as the referee judges them from the true poses."""

import json
from dataclasses import replace

import numpy as np
import pytest
from mission_samples import BRISK, box, edit, replans, restart, room, status, tell, wait

from benchmarks.machine_scenarios import machine_scenario
from benchmarks.missions import drive
from benchmarks.room_scenarios import with_rules
from benchmarks.scenarios import operated_scenario
from darp_ros import InputError, Settings
from darp_ros.fleet.coverage_map import Cause, CoverageMap
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.route_rules import RouteRules
from darp_ros.fleet.states import MissionState, Phase
from darp_ros.fleet.timing import way_home
from darp_ros.fleet.traffic.course import Course
from darp_ros.formats.room_laying import lay_rooms
from darp_ros.formats.rooms import rooms_in
from darp_ros.model.mission_settings import Disturbances, Following
from darp_ros.robot.follower import Follower
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario
from darp_ros.simulation.world import Door

TEAM = Settings(tool_width=0.5, robot_radius=0.15, speed=0.8, effort="quick")
SWITCHED = Following(tool_topic="brush")
SCRUBBER = {
    "footprint": [[0.35, 0.2], [-0.15, 0.2], [-0.15, -0.2], [0.35, -0.2]],
    "tool_offset": [0.15, 0],
    "tool_width": 0.6,
    "allow_reversing": True,
}
# Three rooms in a row, with a door in the middle of each wall.
WALLS = [(x, y, x + 0.1, y + 0.9) for x in (2.45, 4.95) for y in (0, 2.1)]
FLAT = room(7.5, 3, WALLS)
PAIR = {"a": (3.2, 0.5, 0.0), "b": (4.2, 0.5, 0.0)}


def place(name, left, bottom, right, top, **rules):
    return {"name": name, "polygon": [[left, bottom], [right, bottom], [right, top], [left, top]], **rules}


def rooms(*zones, kitchen=None, hall=None, study=None):
    row = zip(("Kitchen", "Hall", "Study"), (0, 2.5, 5), (kitchen, hall, study), strict=True)
    listed = [place(name, left, 0, left + 2.5, 3, **rules or {}) for name, left, rules in row]
    return json.dumps({"rooms": listed, "zones": zones})


def begin(text, starts=PAIR, kind=Rehearsal, **more):
    more = {"supervision": BRISK, "teams_following": SWITCHED, **more}
    return kind(Scenario(FLAT, TEAM, starts, rooms=text, **more))


def covered(run):
    return {entry["name"]: entry["covered"] for entry in status(run)["rooms"]}


def part_swept(run, name, times=1):
    """The part of a room that a running tool has truly come over so many times."""
    return np.mean(run.referee.rooms.visits(rooms_in(run.inputs.values["rooms"]).named(name)) >= times)


def finish(run):
    run.run()
    assert run.faults() == []
    assert run.referee.rooms.out_of_order() == []
    return run


def test_a_mixed_team_with_a_failure_does_the_kitchen_last_and_twice_and_keeps_to_a_carpet_and_a_slow_zone():
    carpet = place("Carpet", 3.2, 1.1, 4.4, 2.2, robots=["vacuum"])
    text = rooms(carpet, place("Door", 4.6, 0.9, 5.4, 2.1, speed=0.2), kitchen={"order": 9, "passes": 2})
    starts = {"scrubber": (3.2, 0.55, 0.0), "vacuum": (4.5, 0.4, 0.0), "mop": (3.0, 2.6, 0.0)}
    late = Disturbances(command_delay=0.2, pose_delay=0.1)
    run = begin(text, starts, own={"scrubber": SCRUBBER}, failures={"mop": 0.8}, disturbances=late, link_steps=1)
    finish(run)

    assert (Why.LOST, "mop") in replans(run)
    assert part_swept(run, "Kitchen", 2) > 0.85 > 0.6 > part_swept(run, "Study", 2)
    assert min(part_swept(run, name) for name in ("Kitchen", "Study")) > 0.9
    # The mop may stand anywhere on what it was released, and that may lie across the carpet.
    obstructed = run.mission.coverage.left(Cause.OBSTRUCTED)[22:44, 64:88].mean()
    assert part_swept(run, "Carpet") > max(0.95 - obstructed, 0.5)
    assert min(covered(run)["Kitchen"], covered(run)["Study"]) > 0.93
    track = np.array([poses["scrubber"][:2] for poses in run.trace])
    assert (np.abs(track - (3.8, 1.65)) < (0.6, 0.55)).all(axis=1).any(), "the scrubber has crossed the carpet"


class Lawless(Rehearsal):
    """Its followers hear nothing of the rules, and say that they do."""

    def new_follower(self, name):
        follower = super().new_follower(name)
        follower.hear_briefing = lambda briefing, now: Follower.hear_briefing(follower, self.told(briefing), now)
        return follower

    def told(self, briefing):
        return replace(briefing, has_rules=False, work=((0, 1e9),))


class Older(Lawless):
    """Its followers are those of a release that had no rooms."""

    def new_follower(self, name):
        follower = super().new_follower(name)
        follower.step = lambda now, dt: replace(Follower.step(follower, now, dt), takes_rules=False)
        return follower

    def told(self, briefing):
        return replace(briefing, has_rules=False, slow=(), barred=())


# The only way to the kitchen, and home again, leads over both.
IN_THE_WAY = rooms(place("Mat", 2.2, 0.8, 2.8, 2.2, cover=False), place("Step", 3.2, 0, 3.5, 3, speed=0.15))
ALONE = {"a": (4.4, 1.5, 0.0)}


def test_the_referee_sees_a_robot_that_ignores_the_rules():
    run = begin(IN_THE_WAY, ALONE, Lawless, cover=("Kitchen",)).run()
    assert run.faults() == ["a touched Mat with its tool", "a was too fast in Step"]


@pytest.mark.parametrize(("kind", "own"), [(Rehearsal, {}), (Rehearsal, SCRUBBER), (Older, {})])
def test_the_rules_hold_for_a_late_robot_in_transit_and_on_a_trip_home(kind, own):
    late = Disturbances(command_delay=0.3, pose_delay=0.1)
    run = wait(begin(IN_THE_WAY, ALONE, kind, cover=("Kitchen",), disturbances=late, own={"a": own}), 25)
    tell(run, "go_home")
    run.run(until=lambda: run.state is MissionState.PAUSED)
    assert run.from_home() < 0.1
    tell(run, "resume")
    finish(run)
    assert list(covered(run)) == ["Kitchen"]
    assert covered(run)["Kitchen"] > 0.85


def test_a_tool_without_a_switch_is_a_warning_and_its_sweep_of_barred_floor_does_not_count():
    text = rooms(place("Mat", 2.2, 0.8, 2.8, 2.2, robots=["b"]))
    run = begin(text, ALONE | {"b": (7, 0.5, 0)}, cover=("Kitchen",), following=Following(), off_duty={"b": (0, 999)})
    run.run(until=lambda: run.world.poses["a"][0] < 1.8)
    assert [(one["robot"], "no tool_topic" in one["message"]) for one in status(run)["warnings"]] == [("a", True)]
    assert not run.mission.coverage.covered[16:44, 44:56].any()


def test_a_robot_whose_room_comes_last_waits_at_home_and_a_failure_does_not_let_it_start():
    text = rooms(kitchen={"order": 1, "robots": ["mop"]}, hall={"robots": ["a", "b"]}, study={"robots": ["a", "b"]})
    starts = {"mop": (0.5, 0.5, 0.0), "a": (3.0, 0.5, 0.0), "b": (4.2, 2.6, 0.0)}
    run = wait(begin(text, starts, own={"b": {"speed": 0.3}}, failures={"a": 0.3}, planning_time=4), 9)
    assert (Why.LOST, "a") in replans(run)
    assert status(run)["robots"]["mop"]["message"] == "waiting for the rooms that come before its next"
    assert covered(run)["Kitchen"] < 0.1
    finish(run)
    assert covered(run)["Kitchen"] > 0.93


def test_a_room_that_cannot_be_entered_does_not_hold_up_the_later_ones():
    text = rooms(kitchen={"order": 1, "robots": ["a"]}, study={"robots": ["b"]})
    door = Door(((5.0, 0.9), (5.0, 2.1)), opens=1e9)
    run = finish(begin(text, cover=("Kitchen", "Study"), doors=(door,)))
    assert covered(run)["Kitchen"] > 0.93 > 0.1 > covered(run)["Study"]


def test_a_robot_that_waits_for_its_turn_leaves_the_door_that_another_needs():
    text = rooms(hall={"order": 1, "robots": ["a"]}, kitchen={"robots": ["b"]})
    narrow = room(7.5, 3, [*WALLS, (4.95, 0, 5.05, 1.2), (4.95, 1.8, 5.05, 3)])
    starts = {"a": (5.6, 1.5, 3.1), "b": (7.0, 1.5, 3.1)}
    run = Rehearsal(Scenario(narrow, TEAM, starts, rooms=text, cover=("Kitchen", "Hall"), teams_following=SWITCHED))
    finish(run)
    assert min(covered(run).values()) > 0.93
    assert replans(run) == []


def test_passes_and_edited_rooms_outlast_a_restart_a_keep_out_and_a_new_map(tmp_path):
    run = begin("", ALONE, supervision=replace(BRISK, state_file=str(tmp_path / "state")))
    edit(run, rooms=rooms(kitchen={"passes": 2}), cover=["Kitchen"])
    run.run(until=lambda: run.world.steps % 10 == 0 and covered(run).get("Kitchen", 0) > 0.7)
    before, driven = covered(run)["Kitchen"], run.world.time
    restart(run, killed=False)
    wait(run, 0.3)
    edit(run, keep_out=[box(7, 2.5, 7.5, 3)])
    run.inputs.take_map(replace(FLAT, free=np.pad(FLAT.free, 4), origin=(-0.2, -0.2, 0)))
    assert covered(wait(run, 0.2)) == {"Kitchen": pytest.approx(before, abs=0.04)}
    assert status(run)["edited"] == ["keep_out", "rooms", "cover"]

    finish(run)
    assert covered(run)["Kitchen"] > 0.95
    assert part_swept(run, "Kitchen", 2) > 0.85
    assert run.world.time < 1.8 * driven, "no pass is driven again"


def test_each_pass_counts_once_unless_passes_cannot_be_told_apart():
    coverage = CoverageMap(lay_rooms(FLAT, rooms(kitchen={"passes": 3})))
    for number, had in ((0, 1), (0, 1), (2, 2), (None, 3)):
        coverage.sweep((1.0, 1.5), (4.0, 1.5), 0.5, number)
        assert (coverage.passes[30, 30], coverage.passes[30, 70]) == (had, 1)
        assert coverage.left(*Cause)[30, 30] == (had < 3)


def test_an_edit_keeps_the_swept_floor_and_only_a_new_rule_calls_for_a_plan():
    run = wait(begin(rooms(), cover=("Hall",)), 8)
    swept = run.mission.coverage.covered_area
    run.inputs.set_values({"rooms": rooms().replace("Hall", "Diele"), "cover": ["Diele"]})
    assert list(covered(wait(run, 1))) == ["Diele"]
    assert replans(run) == []
    with pytest.raises(InputError, match="nearest name is 'Study'"):
        edit(run, cover=["Studio"])
    with pytest.raises(InputError, match="the robot 'c'"):
        edit(run, rooms=rooms(hall={"robots": ["c"]}))

    run.inputs.set_value("cover", ["Study"])
    edit(run, rooms=rooms(study={"speed": 0.4}))
    finish(run)
    assert Why.ROOMS_CHANGED in replans(run)
    assert run.mission.coverage.covered_area > swept + 6.5


@pytest.mark.parametrize(("slow", "is_helped"), [("b", True), ("a", False)])
def test_a_robot_helps_only_one_whose_floor_it_may_touch(slow, is_helped):
    run = wait(begin(rooms(place("Mat", 3.5, 2, 4.5, 3, robots=["a"]))), 1)
    run.followers[slow]._link._settings = replace(TEAM, speed=0.15)  # which the plan knows nothing of
    planned = run.fleet.traffic.agents[slow].route.course.work_length
    quick = run.fleet.robots["a" if slow == "b" else "b"]
    run.run(until=lambda: quick.duty.shelved is not None or quick.duty.phase is Phase.AT_HOME)
    wait(run, 5)
    assert (run.fleet.traffic.agents[slow].route.course.work_length < planned - 2) == is_helped


def test_each_robot_tells_its_room_and_the_next_also_in_transit():
    run = begin(rooms(), {"a": (7.0, 1.5, 3.1)}, cover=("Kitchen",))
    told = []

    def listen():
        robot = status(run)["robots"]["a"]
        told.append((robot["room"], robot["next_room"]))

    run.run(until=lambda: run.world.steps % 3 == 1 and listen())
    there = [("Study", "Hall"), ("Hall", "Kitchen"), ("Kitchen", "Hall"), ("Hall", "Study"), ("Study", None)]
    assert [pair for pair, last in zip(told, [None, *told], strict=False) if pair != last] == there


def test_a_room_whose_door_the_route_only_passes_is_not_the_next():
    run = wait(begin(rooms(), ALONE), 1)
    path = np.array([run.world.poses["a"][:2], (5.05, 1.2), (5.05, 1.8), (3.0, 1.5), (2.0, 1.5)])
    run.fleet.traffic.agents["a"].take(Course(path))
    assert status(run)["robots"]["a"]["next_room"] == "Kitchen"


def test_the_time_left_and_the_way_home_allow_for_a_speed_limit():
    run = wait(begin(rooms(hall={"speed": 0.1}), {"a": (7.0, 1.5, 3.1)}, cover=("Kitchen",)), 1)
    foretold = run.world.time + run.mission.time_left
    run.run(until=lambda: run.world.poses["a"][0] < 1.5)
    assert 25 < way_home(run.fleet, run.fleet.robots["a"]) < 60
    finish(run)
    assert foretold == pytest.approx(run.world.time, rel=0.15)
    assert run.fleet.robots["a"].duty.phase is Phase.AT_HOME


def test_slow_floor_beside_the_way_home_adds_no_time():
    rules = RouteRules(lay_rooms(FLAT, rooms(kitchen={"speed": 0.1})), "a", TEAM)
    beside, within = rules.most_delay((7.0, 1.5), np.array([(4.0, 1.5), (1.5, 1.5)]), np.array([3.0, 5.5]))
    assert beside == 0
    assert within == pytest.approx(1.25 * (1 / 0.1 - 1 / 0.8), rel=0.05)


@pytest.mark.parametrize(
    ("draw", "seed"), [(operated_scenario, 17), pytest.param(machine_scenario, 8, marks=pytest.mark.slow)]
)
def test_a_random_mission_with_rules_has_no_fault(draw, seed):
    assert drive(with_rules(draw(seed), seed)).faults() == []

"""Settings and zones that are changed under way: they are obeyed at once, and rewrite nothing that is past."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import PAIR, SETTINGS, begin, box, edit, finish, room, stands, status, tell, trails, wait

from darp_ros import Floor, Settings
from darp_ros.fleet.keep_outs import way_out_of_keep_outs
from darp_ros.formats.zones import read_zones, restrict
from darp_ros.model.floor import Pattern
from darp_ros.simulation.rehearsal import Rehearsal
from darp_ros.simulation.scenario import Scenario

ALONE = {"robot1": (0.5, 0.5, 0.0)}
NO_FLOOR = box(20, 20, 21, 21)
# Rows of posts, between which a wide strip of floor is too tight.
POSTS = room(6, 3, [(x, y, x + 0.1, y + 0.1) for x in np.arange(3.5, 6, 0.4) for y in (2.0, 2.4, 2.8)])


def record(run):
    found = status(run)
    return [found[key] for key in ("state", "covered", "areas", "elapsed")], run.mission.coverage.covered.tolist()


def draw_over(run, name, reach=0.5):
    """Draw a keep-out around a robot, and return it."""
    x, y, _ = run.world.poses[name]
    edit(run, keep_out=[box(x - reach, y - reach, x + reach, y + reach)])
    return x, y


@pytest.mark.parametrize(
    "values", [{"safety_margin": 2.0}, {"effort": "quick", "area": [NO_FLOOR]}], ids=["margin", "area"]
)
def test_a_safer_setting_that_cannot_be_planned_stops_the_team_until_it_is_taken_back(values):
    run = begin(5, planning_time=2)
    before = {name: run.inputs.values[name] for name in values}
    edit(run, **values)
    found = status(wait(run, 6))
    assert all(stands(run, name, 5) for name in PAIR)
    assert found["state"] == "failed"
    assert found["problem"]
    assert found["time_left"] is None
    assert found["not_at_home"] == list(PAIR)
    assert not tell(run, "resume").success
    edit(run, **before)
    finish(run)


@pytest.mark.parametrize(("values", "goes"), [({"safety_margin": 2.0}, False), ({"area": [NO_FLOOR]}, True)])
def test_a_team_whose_plan_has_failed_goes_home_only_if_that_is_safe(values, goes):
    run = begin(5)
    edit(run, **values)
    assert tell(wait(run, 3), "go_home").success is goes
    assert (wait(run, 30).from_home() < 0.06) is goes


def test_a_larger_margin_holds_on_the_way_home_too():
    run = begin(0, room(5, 3, [(2, 0, 2.2, 1.6)]), {"robot1": (1, 1, 0)})
    run.run(until=lambda: run.world.poses["robot1"][0] > 3.5 and run.world.poses["robot1"][1] < 1)
    tell(run, "go_home")
    edit(wait(run, 1), safety_margin=0.3)
    run.run(until=lambda: status(run)["state"] == "paused")
    assert run.from_home() < 0.1
    assert np.linalg.norm(trails(run)["robot1"][-150:] - (2.1, 1.6), axis=1).min() > 0.4


@pytest.mark.parametrize("name", ["speed", "robot1.speed"])
@pytest.mark.parametrize("takes_limits", [True, False], ids=["this follower", "one that knows only the pace"])
def test_a_lower_speed_is_driven_at_once(name, takes_limits):
    run = begin(0, starts=ALONE, planning_time=3)
    if not takes_limits:
        follower = run.followers["robot1"]
        hear, step = follower.hear_briefing, follower.step
        follower.hear_briefing = lambda briefing, now: hear(replace(briefing, speed=None), now)
        follower.step = lambda now, dt: replace(step(now, dt), takes_limits=False)
    edit(wait(run, 5), **{name: 0.15})
    steps = np.linalg.norm(np.diff(trails(wait(run, 15))["robot1"][60:], axis=0), axis=1)
    assert steps.max() / 0.1 == pytest.approx(0.15, abs=0.005)


def test_a_new_tool_width_and_a_start_at_once_do_not_run_the_old_plan():
    run = begin(0)
    tell(run, "reset")
    edit(wait(run, 1), tool_width=0.3)
    tell(run, "resume")
    assert wait(run, 1).station.planned.plan.settings.tool_width == 0.3
    assert run.run().faults() == []
    assert status(run)["covered"] > 0.95


@pytest.mark.parametrize("call", ["replan", "go_home", "resume"])
def test_a_robot_under_a_new_keep_out_says_so_and_comes_out_only_on_a_call(call):
    run = begin(0, room(5, 4), ALONE)
    run.run(until=lambda: run.world.poses["robot1"][0] > 3)
    centre = draw_over(run, "robot1")
    found = status(wait(run, 30))
    assert stands(run, "robot1", 28)
    assert found["robots"]["robot1"]["state"] == "stuck"
    assert ["keep-out" in one["message"] for one in found["warnings"] if one["robot"] == "robot1"] == [True]
    assert tell(run, call).success
    assert np.abs(np.subtract(wait(run, 6).world.poses["robot1"][:2], centre)).max() > 0.6
    tell(run, "resume")
    assert run.run().faults() == []
    assert run.from_home() < 0.06
    assert status(run)["covered"] > 0.95


def test_a_robot_under_a_keep_out_works_on_when_that_is_deleted():
    run = begin(8)
    draw_over(run, "robot2")
    edit(wait(run, 5), keep_out=[])
    finish(run)


def test_a_robot_leaves_a_keep_out_across_the_floor_on_the_side_of_its_home():
    run = begin(0, room(8, 1.2), ALONE)
    run.run(until=lambda: run.world.poses["robot1"][0] > 4)
    tell(run, "pause")
    x = wait(run, 2).world.poses["robot1"][0]
    edit(run, keep_out=[box(x - 1, -1, x + 0.1, 2)])
    tell(wait(run, 2), "resume")
    assert run.run().faults() == []
    assert run.from_home() < 0.06


def test_a_robot_that_is_only_too_near_a_keep_out_is_not_let_out_through_it():
    run = begin(0, room(6, 3), {"robot1": (0.5, 0.5, 0)})
    body = run.fleet.robots["robot1"].body
    floor = restrict(run.fleet.floor, [], read_zones([box(3, -1, 3.5, 4)]))
    for beyond, is_home_side in [(-0.05, True), (SETTINGS.safety_margin / 2, False)]:
        body.position = (3.5 + SETTINGS.robot_radius + beyond, 1.5)
        way = way_out_of_keep_outs(floor, None, body, (0.5, 0.5), [])
        assert (way.path[:, 0].min() < 3.5) == is_home_side


def test_a_way_home_does_not_cross_a_keep_out_that_is_drawn_on_it():
    run = begin(0, room(9, 3), ALONE)
    run.run(until=lambda: run.world.poses["robot1"][0] > 8)
    tell(run, "go_home")
    edit(wait(run, 2), keep_out=[box(3, -1, 3.5, 2)])
    tell(run, "replan")
    run.run(until=lambda: status(run)["state"] == "paused")
    assert run.faults() == ["did not finish"]
    assert run.from_home() < 0.06


def test_a_replan_does_not_strand_a_team_that_was_paused_and_then_sent_home():
    run = begin(15)
    for command in ("pause", "go_home", "replan"):
        tell(wait(run, 0.5), command)
    assert status(run)["going_home"]
    assert wait(run, 30).from_home() < 0.06


def test_what_was_swept_stays_swept_under_a_new_area_and_a_keep_out():
    run = begin(25)
    tell(run, "pause")
    before = record(wait(run, 2))
    edit(run, area=[box(3.5, 2.5, 4, 3)], keep_out=[box(0, 1, 0.3, 3)])
    after = record(wait(run, 2))
    assert after[0][2]["covered"] == before[0][2]["covered"] > 4
    assert after[1] == before[1]


def test_a_mission_that_has_ended_never_changes():
    run = begin(0, room(3, 2)).run()
    ended, before = run.mission, record(run)
    edit(run, area=[NO_FLOOR], keep_out=[box(2, 1, 3, 2)], tool_width=0.3)
    assert record(wait(run, 3)) == before
    edit(run, area=[])
    run.world.poses["robot1"] = (1.0, 1.5, 0.0)
    tell(wait(run, 6), "go_home")
    assert record(wait(run, 20)) == before
    assert run.from_home() < 0.06
    tell(run, "replan")
    assert run.run().mission is not ended
    assert ended.coverage.covered.tolist() == before[1]


@pytest.mark.parametrize(
    ("first", "then"),
    [({"area": (box(0, 0, 2, 3),)}, {"area": []}), ({}, {"keep_out": [box(2, 1, 3, 2.7)]})],
    ids=["an area is deleted", "a keep-out is drawn"],
)
def test_floor_that_is_too_tight_is_not_called_obstructed_after_an_edit(first, then):
    run = begin(3, POSTS, **first)
    edit(run, **then)
    found = status(run.run())
    assert found["areas"]["obstructed"] < 0.05
    assert found["areas"]["too_tight"] + found["areas"]["cut_off"] > 1
    assert found["covered"] > 0.97


def test_the_floor_beside_a_keep_out_is_covered_once_that_is_deleted():
    run = begin(3, keep_out=(box(2, 0.3, 3.7, 3),))
    edit(run, keep_out=[])
    finish(run, 0.96)


def test_a_survey_counts_only_its_lanes():
    field = Floor(np.ones((60, 200), bool), 1.0, pattern=Pattern.SURVEY)
    drone = Settings(tool_width=20, robot_radius=1, safety_margin=2, speed=5)
    run = Rehearsal(Scenario(field, drone, {"a": (100.0, 30.0, 0.0)}, altitude=9))
    agent = run.fleet.robots["a"].agent
    lanes_begin = agent.route.course.work[0][0]
    assert lanes_begin > 15
    run.run(until=lambda: agent.along > lanes_begin - 2)
    assert status(run)["areas"]["covered"] == 0
    assert run.run().faults() == []
    assert status(run)["covered"] > 0.97

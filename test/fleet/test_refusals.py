"""A command that is refused changes nothing, then or later."""

import pytest
from mission_samples import PAIR, begin, box, edit, finish, restart, room, stands, status, tell, wait

from darp_ros.fleet.commands import Answer
from darp_ros.fleet.states import Fitness

SMALL = room(3, 2)
ALONE = {"robot1": PAIR["robot1"]}
NO_FLOOR = box(20, 20, 21, 21)


def take_the_margin_back(run):
    edit(run, safety_margin=run.scenario.settings.safety_margin)
    return wait(run, 5)


@pytest.mark.parametrize("command", ["resume", "go_home"])
@pytest.mark.parametrize("reset", [False, True], ids=["in a mission", "before one"])
def test_a_pause_outlasts_a_command_that_is_refused_as_planning_has_failed(command, reset):
    run = begin(5, SMALL)
    tell(run, "pause")
    if reset:
        tell(run, "reset")
    edit(wait(run, 2), safety_margin=2.0)
    assert not tell(wait(run, 2), command).success
    take_the_margin_back(run)
    assert all(stands(run, name, 7) for name in PAIR)
    assert tell(run, "resume").success
    finish(run, 0.9)


def test_a_refused_resume_lets_no_robot_out_of_a_keep_out():
    run = begin(8)
    x, y, _ = run.world.poses["robot2"]
    edit(run, keep_out=[box(x - 0.4, y - 0.4, x + 0.4, y + 0.4)])
    edit(wait(run, 3), area=[NO_FLOOR])
    assert tell(wait(run, 2), "resume") is Answer.HAS_FAILED
    edit(run, area=[])
    assert wait(run, 5).fleet.robots["robot2"].health.fitness is Fitness.KEPT_OUT
    assert stands(run, "robot2", 7)


def test_a_refused_resume_does_not_end_a_trip_home():
    run = begin(8)
    edit(run, area=[NO_FLOOR])
    tell(wait(run, 1), "go_home")
    assert tell(run, "resume") is Answer.HAS_FAILED
    assert wait(run, 25).from_home() < 0.06


def test_a_resume_after_the_end_lifts_no_pause():
    run = begin(0, SMALL).run()
    tell(run, "pause")
    assert tell(run, "resume") is Answer.IS_DONE
    tell(run, "replan")
    assert status(wait(run, 1))["state"] == "paused"


def test_a_replan_with_no_robot_to_plan_for_leaves_a_finished_mission_finished():
    run = begin(0, SMALL, ALONE).run()
    ended = run.mission
    edit(run, **{"robot1.on_duty": False})
    assert tell(run, "replan") is Answer.NO_ROBOT
    edit(run, **{"robot1.on_duty": True})
    assert wait(run, 1).mission is ended


def test_a_finished_team_can_be_sent_home_once_its_ways_can_be_planned_again():
    run = begin(0, SMALL, ALONE).run()
    run.world.poses["robot1"] = (2.0, 1.0, 0.0)
    edit(wait(run, 6), safety_margin=2.0)
    tell(run, "go_home")
    tell(wait(run, 2), "pause")
    assert tell(run, "go_home") is Answer.HAS_FAILED
    edit(run, safety_margin=0.1)
    assert tell(run, "go_home").success
    assert wait(run, 15).from_home() < 0.11


def test_a_resume_that_comes_before_the_poses_lets_autostart_hold_again():
    run = begin(0, SMALL, outages=dict.fromkeys(PAIR, (0, 3)))
    restart(run)
    assert tell(run, "resume") is Answer.NOTHING_TO_START
    tell(run, "pause")
    assert tell(run, "resume").success
    assert status(wait(run, 5))["state"] == "running"


def test_a_team_that_is_sent_home_before_a_start_waits_there_paused():
    run = begin(8, SMALL)
    tell(run, "reset")
    assert tell(wait(run, 2), "go_home").success
    assert status(wait(run, 25))["state"] == "paused"
    assert run.from_home() < 0.06

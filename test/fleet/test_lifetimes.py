"""What outlasts a reset and a restart: reservations, edits, a pause and the mission's time."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from mission_samples import BRISK, PAIR, begin, box, edit, finish, restart, room, stands, status, tell, trails, wait

from darp_ros.model.mission_settings import Following, Supervision

LONG_LINK = Supervision(lost_after=120, patience=10)
HALL = room(8, 4)
KEEP_OUT, OTHER = (2.2, 1.2, 3.4, 2.4), (0.3, 2.2, 1.0, 2.9)


@pytest.fixture
def kept(tmp_path):
    return replace(BRISK, state_file=str(tmp_path / "job.state"))


def entered(run, corners, since=0):
    places = np.vstack([trail[since:] for trail in trails(run).values()])
    return bool(((places > corners[:2]) & (places < corners[2:])).all(axis=1).any())


def kinds(run):
    return [warning["kind"] for warning in status(run)["warnings"] if warning["kind"] != "plan"]


def cut_off_in_a_long_release(**more):
    """A mission in which robot2 has just lost its link, with many metres to drive."""
    run = begin(8, HALL, following=Following(link_timeout=60), **more)
    agent = run.fleet.robots["robot2"].agent
    run.run(until=lambda: agent.released > agent.along + 6)
    run.scenario.outages["robot2"] = (run.world.time + 0.2, run.world.time + 50)
    return wait(run, 1)


def furthest_from_its_reservation(run, name, seconds):
    """Metres by which the robot gets away from all that the others keep clear of for it."""
    furthest = 0.0
    for _ in range(seconds * 10):
        run.step()
        robot = run.fleet.robots[name]
        reserved = robot.agent.reservation if robot.agent else robot.body.points
        furthest = max(furthest, np.linalg.norm(reserved - run.world.poses[name][:2], axis=1).min())
    return furthest


def test_a_reset_keeps_what_an_unheard_robot_was_released():
    run = cut_off_in_a_long_release(supervision=LONG_LINK)
    tell(run, "reset")
    tell(wait(run, 0.5), "resume")
    assert furthest_from_its_reservation(run, "robot2", 12) < 0.1
    assert np.ptp(trails(run)["robot2"][-120:], axis=0).max() > 1
    finish(run)


def test_a_restart_keeps_what_an_unheard_robot_was_released_although_its_pose_is_known(kept):
    run = cut_off_in_a_long_release(supervision=replace(LONG_LINK, state_file=kept.state_file))
    restart(run)
    run.inputs.positions["robot2"] = run.world.poses["robot2"][:2]
    assert furthest_from_its_reservation(wait(run, 0.2), "robot2", 12) < 0.1
    assert np.ptp(trails(run)["robot2"][-120:], axis=0).max() > 1
    finish(run)


@pytest.mark.parametrize("killed", [True, False], ids=["killed", "stopped"])
def test_zones_settings_and_the_time_outlast_a_restart(kept, killed):
    run = begin(4, supervision=kept)
    edit(run, keep_out=[box(*KEEP_OUT)], speed=0.4, **{"robot2.share": 2.0})
    before = status(wait(run, 6))
    restart(run, killed)
    after = status(wait(run, 2))
    assert after["elapsed"] >= before["elapsed"] - 2 > 0
    assert (sorted(after["edited"]), kinds(run)) == (["keep_out", "robot2.share", "speed"], [])
    assert run.run().faults() == []
    assert not entered(run, KEEP_OUT, 70)
    assert status(run)["elapsed"] == pytest.approx(run.world.time, abs=3)

    took = status(run)["elapsed"]
    restart(run)
    assert (status(wait(run, 1))["state"], status(run)["elapsed"]) == ("done", took)


@pytest.mark.parametrize("reset", [False, True], ids=["in a mission", "after a reset"])
def test_a_pause_and_a_keep_out_outlast_a_restart_with_autostart(kept, reset):
    run = begin(3, supervision=kept)
    tell(run, "pause")
    if reset:
        tell(run, "reset")
    edit(run, keep_out=[box(*KEEP_OUT)])
    restart(wait(run, 0.1))
    wait(run, 10)
    assert all(stands(run, name, 8) for name in PAIR)
    tell(run, "resume")
    assert run.run().faults() == []
    assert not entered(run, KEEP_OUT, 40)


def test_a_keep_out_that_was_set_is_kept_beside_new_ones_of_the_start_up(kept):
    run = begin(1, supervision=kept)
    edit(run, keep_out=[box(*KEEP_OUT)], speed=0.3)
    restart(wait(run, 1), keep_out=(box(*OTHER),), settings=replace(run.scenario.settings, speed=0.4))
    assert kinds(wait(run, 1)) == ["restart"]  # of the speed
    assert run.fleet.settings.speed == 0.4
    assert run.run().faults() == []
    assert not entered(run, KEEP_OUT)
    assert not entered(run, OTHER)


@pytest.mark.parametrize("how", ["left out", "its file is edited", "its file is gone"])
def test_a_keep_out_that_is_dropped_is_named_and_the_team_waits(kept, tmp_path, how):
    file = tmp_path / "zones.yaml"
    file.write_text("polygons: [[[2.2, 1.2], [3.4, 1.2], [3.4, 2.4]]]")
    run = begin(1, supervision=kept, keep_out=() if how == "its file is gone" else (str(file),))
    if how == "its file is gone":
        edit(run, keep_out=[str(file), box(*OTHER)])
        wait(run, 1)
        file.unlink()
    elif how == "its file is edited":
        file.write_text("polygons: [[[3.5, 2.5], [3.9, 2.5], [3.9, 2.9]]]")
    restart(run, **{"keep_out": ()} if how == "left out" else {})
    assert status(wait(run, 5))["state"] == "paused"
    assert "restart" in kinds(run)
    assert (box(*OTHER) in run.inputs.values["keep_out"]) is (how == "its file is gone")


def test_a_keep_out_that_was_added_to_a_start_up_file_counts_although_that_file_had_been_replaced(kept, tmp_path):
    file = tmp_path / "zones.yaml"
    file.write_text("polygons: [[[2.2, 1.2], [3.4, 1.2], [3.4, 2.4]]]")
    run = begin(1, supervision=kept, keep_out=(str(file),))
    edit(run, keep_out=["2.2,1.2 3.4,1.2 3.4,2.4"])  # as the console spells it out
    wait(run, 1)
    file.write_text("polygons: [[[2.2, 1.2], [3.4, 1.2], [3.4, 2.4]], [[0.3, 2.2], [1, 2.2], [1, 2.9]]]")
    restart(run)
    assert not wait(run, 1).fleet.floor.is_free(np.array([0.9, 2.4]))


def test_a_robot_that_was_taken_out_of_the_team_stays_out(kept):
    run = begin(3, supervision=kept)
    edit(run, robots=["robot1"])
    restart(wait(run, 2))
    assert stands(wait(run, 15), "robot2", 15)
    assert not stands(run, "robot1", 10)


@pytest.mark.parametrize("keep_out", [(), (box(*KEEP_OUT),)], ids=["lost", "given again"])
def test_a_file_of_format_2_that_was_written_under_a_keep_out_is_carried_on(kept, keep_out):
    """The release of that format had driven the pair for 10 s, with KEEP_OUT set and robot2 off duty."""
    run = begin(0, supervision=kept, keep_out=keep_out)
    shutil.copy(Path(__file__).with_name("keep_out_format2.state"), kept.state_file)
    restart(run)
    found = status(wait(run, 1))
    assert found["areas"]["covered"] > 1
    assert found["edited"] == ["robot2.on_duty"]
    assert (found["state"], kinds(run)) == (("running", []) if keep_out else ("paused", ["restart"]))


def test_a_damaged_file_keeps_the_team_from_starting_by_itself(kept):
    run = begin(1, supervision=kept)
    edit(run, keep_out=[box(*KEEP_OUT)])
    wait(run, 1)
    Path(kept.state_file).write_text("{")
    restart(run)
    assert status(wait(run, 5))["state"] == "waiting"
    assert kinds(run) == ["state_file", "restart"]
    assert tell(run, "resume").success
    assert (status(wait(run, 1))["state"], kinds(run)) == ("running", ["state_file"])


@pytest.mark.parametrize("when", ["after the end", "before the poses have come"])
def test_a_keep_out_that_was_deleted_is_not_missed_after_a_restart(kept, when):
    run = begin(1, room(3, 2), supervision=kept, keep_out=(box(2, 1, 3, 2),))
    if when == "after the end":
        run.run()
    else:
        run.scenario.outages.update(dict.fromkeys(PAIR, (0, 3)))
        restart(run)
    edit(wait(run, 0.5), keep_out=[])
    restart(wait(run, 0.5))
    assert kinds(wait(run, 3)) == []


def test_a_keep_out_that_was_drawn_after_the_end_is_missed_after_a_restart(kept, tmp_path):
    file = tmp_path / "zones.yaml"
    file.write_text("polygons: [[[2, 1], [3, 1], [3, 2]]]")
    run = begin(0, room(3, 2), supervision=kept).run()
    edit(run, keep_out=[str(file)])
    wait(run, 0.5)
    file.write_text("polygons: [[[0, 1.5], [0.5, 1.5], [0, 2]]]")
    restart(run)
    assert kinds(wait(run, 1)) == ["restart"]

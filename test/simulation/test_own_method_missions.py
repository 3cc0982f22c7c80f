"""Missions that drive a user's own division and tour."""

from dataclasses import replace

import numpy as np
from mission_samples import BRISK, SETTINGS, begin, finish, replans, restart, tell, trails

from darp_ros import load_team, simulate
from darp_ros.fleet.alerts import Concern
from darp_ros.formats.bundled import bundled
from darp_ros.formats.state_file import load_state, save_state


def by_halves(cells, robots):
    """The first robot takes the far half, as no built-in division would."""
    return (cells.positions[:, 0] < 2) * (len(robots) - 1)


def in_rows(cells, robot):
    return np.lexsort(cells.positions.T)


def test_a_replan_asks_the_methods_about_what_is_left():
    asked, toured = [], []

    def division(cells, robots):
        asked.append((len(cells), [robot.name for robot in robots], robots[0].start, robots[0].end))
        return by_halves(cells, robots)

    def tour(cells, robot):
        toured.append(robot.name)
        return in_rows(cells, robot)

    run = begin(20, settings=replace(SETTINGS, division=division, tour=tour), failures={"robot2": 25.0})
    assert trails(run)["robot1"][-1, 0] > 1.8 > trails(run)["robot2"][:, 0].mean()
    run.run()
    assert (run.faults(), len(replans(run)) > 0) == ([], True)
    (whole, both, *_), (left, alone, start, end) = asked[0], next(call for call in asked if len(call[1]) == 1)
    assert (both, alone, left < whole, start != end) == (["robot1", "robot2"], ["robot1"], True, True)
    assert toured[:3] == ["robot1", "robot2", "robot1"]


def test_a_state_file_is_kept_beside_a_function_and_can_name_no_other(tmp_path):
    state, code = tmp_path / "state", tmp_path / "other.py"
    code.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    settings = replace(SETTINGS, division=by_halves, effort="quick")
    run = begin(10, settings=settings, supervision=replace(BRISK, state_file=str(state), autostart=True))
    stored = load_state(state)
    assert stored.values["division"].endswith(":by_halves")
    save_state(replace(stored, values={**stored.values, "tour": f"{code}:tour"}), state)
    restart(run)
    run.step()
    assert [(alert.concern, alert.subject) for alert in run.station.memory.alerts] == [(Concern.EDIT_REFUSED, "tour")]
    assert run.station.mission.coverage.covered_area > 1
    tell(run, "resume")
    finish(run)
    assert not (tmp_path / "ran").exists()


def test_a_field_is_flown_by_a_division_that_no_early_drone_undoes():
    def from_the_north(cells, robots):
        y = cells.positions[:, 1]
        return np.searchsorted(np.quantile(-y, np.cumsum([robot.share for robot in robots])[:-1]), -y)

    team = load_team(bundled("aerial/team.yaml"))
    outcome = simulate(replace(team, settings=replace(team.settings, division=from_the_north, speed=10)))
    assert (outcome.is_done, outcome.contacts, outcome.covered > 0.97) == (True, [], True)
    assert np.diff(outcome.poses[..., 1].max(axis=0)).max() < -10

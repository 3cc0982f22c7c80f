"""How true `time_left` is, and when it says that it is rough."""

from dataclasses import replace

import numpy as np
import pytest
from mission_samples import PAIR, SETTINGS, begin, edit, room, status, tell, wait

from darp_ros.model.mission_settings import Disturbances


def forecasts(run):
    """Run to the end. Returns `time_left` once a second, the true time that was left, and whether it was rough."""
    rows = []

    def note():
        if run.world.steps % 10 == 0:
            found = status(run)
            rows.append((found["time_left"], run.world.time, found["time_left_is_rough"]))

    run.run(until=note)
    said, times, rough = np.array(rows, float).T
    return said, run.world.time - times, rough.astype(bool)


def test_on_a_calm_mission_it_is_within_a_tenth_and_soon_no_longer_rough():
    said, true, rough = forecasts(begin(1, room(7, 5), {"robot1": PAIR["robot1"], "robot2": (6.5, 4.5, 0)}))
    assert (np.abs(said - true) <= np.maximum(0.1 * true, 3)).all()
    assert rough[0]
    assert not rough[40:].any()


def test_the_second_mission_knows_the_rates_of_the_first():
    run = begin(1, room(5, 4), {"robot1": PAIR["robot1"]}, disturbances=Disturbances(battery_life=70, charge_time=60))
    _, _, rough = forecasts(run)
    assert rough[:40].all()
    tell(run, "reset")
    run.start_over()
    before = status(wait(run, 1))
    tell(run, "resume")
    said, true, rough = forecasts(run)
    assert not rough.any()
    assert not before["time_left_is_rough"]
    assert before["time_left"] == pytest.approx(true[0], rel=0.25)
    assert np.mean(np.abs(said - true) <= 0.25 * true) > 0.9


def test_it_follows_a_change_of_duty_during_a_pause():
    run = begin(10, room(6, 4))
    tell(run, "pause")
    both = status(wait(run, 2))["time_left"]
    edit(run, **{"robot2.on_duty": False})
    assert status(wait(run, 2))["time_left"] == pytest.approx(2 * both, rel=0.2)
    edit(run, **{"robot2.on_duty": True})
    assert status(wait(run, 2))["time_left"] == pytest.approx(both, rel=0.2)


@pytest.mark.parametrize("limits", [{}, {"speed": 1.0}, {"speed": 0.3, "turn_rate": 0.8}])
def test_corners_are_computed_as_they_are_driven_so_that_even_a_rough_forecast_is_near(limits):
    run = begin(1, room(5, 4), {"robot1": PAIR["robot1"]}, settings=replace(SETTINGS, **limits))
    run.run()
    assert run.fleet.rates.real == pytest.approx(run.fleet.rates.computed, rel=0.07)

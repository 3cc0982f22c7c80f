"""A follower keeps to the lower of its own limits and a briefing's, with every driver."""

import math
from dataclasses import replace

import numpy as np
import pytest
from briefed_loop import BEARINGS, DT, LINE, Briefed
from mission_samples import SETTINGS

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity, Release
from darp_ros.model.settings import Settings
from darp_ros.robot.driver import Goal
from darp_ros.robot.drivers.nav2 import Nav2Driver
from darp_ros.robot.drivers.setpoints import SetpointDriver

TOUR = [(1, 1), (3, 1), (3.5, 1.2), (3.5, 2), (1, 2), (2, 2)]
DRONE = Settings(tool_width=20, robot_radius=1, safety_margin=2, speed=5)


def test_it_says_that_it_takes_limits():
    assert Briefed(LINE).run(DT).takes_limits


def test_cmd_vel_keeps_to_all_four_briefed_limits_through_a_tour():
    robot = Briefed(TOUR, speed=0.2, turn_rate=0.6, acceleration=0.3, turn_acceleration=0.8)
    assert robot.run(90).along == robot.route.length
    assert {report.activity for report in robot.reports} == {Activity.DRIVING, Activity.WAITING}
    commands = np.abs(robot.commands)
    assert commands.max(axis=0) == pytest.approx((0.2, 0.6))
    assert np.diff(commands, axis=0).max(axis=0) / DT == pytest.approx((0.3, 0.8))


def test_it_slows_for_a_corner_at_the_briefed_acceleration():
    robot = Briefed([(1, 1), (4, 1), (4, 2)], acceleration=0.2)
    robot.run(20)
    speeds = np.array(robot.commands)[:, 0]
    slowing = -np.diff(speeds) / DT
    assert 0.1 < slowing[speeds[:-1] > 0.1].max() <= 0.2 + 1e-9


def test_higher_limits_in_a_briefing_change_nothing():
    own = Briefed(TOUR)
    briefed = Briefed(TOUR, speed=9, turn_rate=9, acceleration=9, turn_acceleration=9, safety_margin=1, pace=2)
    own.run(20)
    briefed.run(20)
    assert briefed.commands == own.commands


def test_a_new_speed_holds_from_the_next_step_and_until_it_is_lifted():
    robot = Briefed(LINE)
    robot.run(2)
    robot.brief(speed=0.3)
    robot.run(DT)
    assert robot.driver.speed == pytest.approx(0.3)
    robot.brief(pace=0.5)
    robot.run(DT)
    assert robot.driver.speed == pytest.approx(0.15)
    robot.brief(speed=None, pace=1.0)
    robot.run(1)
    assert robot.driver.speed == SETTINGS.speed


def test_a_release_that_overtakes_its_briefing_after_an_outage_lifts_no_limit():
    robot = Briefed(LINE, speed=0.1)
    robot.run(1)
    robot.run(10, linked=False)
    robot.follower.hear_release(robot.release, robot.world.time)
    robot.run(0.5, linked=False)
    assert robot.driver.speed == pytest.approx(0.1)


@pytest.mark.parametrize("cause", ["a pause", "an obstacle"])
def test_a_gentle_acceleration_does_not_weaken_the_brakes(cause):
    robot = Briefed(LINE, following=Following(scan_topic="scan"), acceleration=0.1)
    ranges = np.full(len(BEARINGS), np.inf)
    robot.run(6, ranges=ranges)
    assert robot.driver.speed == SETTINGS.speed
    if cause == "a pause":
        robot.release = Release(0)
    else:
        ranges[170:191] = 0.25
    robot.run(SETTINGS.speed / SETTINGS.acceleration, ranges=ranges)
    assert robot.driver.speed == 0


def test_a_gentle_turn_acceleration_does_not_delay_a_stop():
    robot = Briefed([(1, 1), (0.5, 1)], turn_acceleration=0.2)
    robot.run(3)
    assert abs(robot.driver.turn_rate) > 0.5
    robot.release = Release(0)
    assert not robot.run(0.3).moving


@pytest.mark.parametrize(("margin", "activity"), [(0.3, Activity.DRIVING), (0.1, Activity.ASTRAY)])
def test_it_is_off_its_path_by_the_smaller_margin(margin, activity):
    robot = Briefed(LINE, replace(SETTINGS, safety_margin=0.3), safety_margin=margin)
    robot.world.poses["a"] = (0.5, 1.2, 0.0)
    assert robot.run(DT).activity is activity


def test_it_rounds_corners_within_the_smaller_margin():
    robot = Briefed(TOUR, replace(SETTINGS, safety_margin=0.5), safety_margin=0.05)
    assert robot.run(40).along == robot.route.length
    assert Activity.ASTRAY not in {report.activity for report in robot.reports}


def flight(**briefed):
    return Briefed([(10, 10), (150, 10), (150, 30)], DRONE, driver=SetpointDriver(DRONE, altitude=5), **briefed)


def test_setpoints_keep_to_all_four_briefed_limits():
    drone = flight(speed=2, turn_rate=0.3, acceleration=0.5, turn_acceleration=0.2)
    assert drone.run(130).along == drone.route.length
    speeds, yaws = np.array(drone.commands).T
    turn_rates = np.diff(yaws) / DT
    assert speeds.max() == pytest.approx(2)
    assert np.diff(speeds[speeds > 0.6]).max() / DT <= 0.5
    assert turn_rates.max() == pytest.approx(0.3)
    assert np.diff(turn_rates).max() / DT == pytest.approx(0.2)
    assert yaws.max() == pytest.approx(math.pi / 2, abs=0.01)


def test_a_drone_brakes_at_its_own_rate_for_a_lower_speed_and_for_a_pause():
    drone = flight(acceleration=1.0)
    drone.run(20)
    drone.brief(speed=2.5)
    drone.run(1)
    assert np.array(drone.commands)[-11:, 0] == pytest.approx(np.linspace(5, 2.5, 11))
    drone.release = Release(0)
    drone.run(1)
    assert np.array(drone.commands)[-11:, 0] == pytest.approx(np.linspace(2.5, 0, 11), abs=1e-9)


class Controller:
    """It notes what it is told, in order."""

    goal = Goal.NONE
    failure = ""
    absence = ""

    def __init__(self):
        self.told = []

    def send(self, corners, heading=None):
        self.goal = Goal.ACTIVE
        self.told.append("goal")

    def cancel(self):
        self.goal = Goal.NONE

    def limit_speed(self, speed):
        self.told.append(speed)


def test_nav2_is_told_a_lower_speed_before_each_goal_and_when_it_changes():
    controller = Controller()
    robot = Briefed(LINE, driver=Nav2Driver(SETTINGS, controller), speed=0.2)
    robot.run(0.5)
    assert controller.told == [0.2, "goal"]
    robot.brief(pace=0.5)
    robot.run(DT)
    assert controller.told[2:] == [0.1]
    controller.goal = Goal.NONE  # as with a server that has been restarted, and knows no limit
    robot.run(DT)
    assert controller.told[3:] == [0.1, "goal"]
    robot.brief(speed=None, pace=1.0)
    robot.run(3)
    assert controller.told[5:] == [None]


def test_nav2_hears_a_lower_speed_again_and_again_as_a_message_can_be_lost():
    controller = Controller()
    Briefed(LINE, driver=Nav2Driver(SETTINGS, controller), speed=0.2).run(3.5)
    assert controller.told.count(0.2) == 4


def test_nav2_is_freed_once_of_a_limit_that_an_earlier_follower_has_left():
    controller = Controller()
    robot = Briefed(LINE, driver=Nav2Driver(SETTINGS, controller))
    robot.run(3)
    controller.goal = Goal.NONE
    robot.run(DT)
    assert controller.told == [None, "goal", "goal"]


def test_setpoints_slow_down_before_a_zone_and_speed_up_behind_it():
    robot = flight(paused=False, has_rules=True, slow=((60.0, 80.0, 1.5),))
    places = []
    while robot.run(DT).along < 120:
        places.append(robot.world.poses["a"][0] - 10)
    speeds, places = np.diff(places) / DT, np.array(places[1:])
    assert speeds[(places >= 60) & (places <= 80)].max() == pytest.approx(1.5, rel=0.02)
    assert min(speeds[places < 45].max(), speeds[places > 100].max()) > 4.5


def test_nav2_is_told_a_zones_limit_in_time_to_brake_and_freed_of_it_behind_the_zone():
    controller = Controller()
    robot = Briefed(LINE, driver=Nav2Driver(SETTINGS, controller), paused=False, has_rules=True, slow=((2, 3, 0.2),))
    limits = {}
    for along in np.arange(0, 4, 0.05).round(2).tolist():
        robot.world.poses["a"] = (0.5 + along, 1.0, 0.0)
        robot.run(2 * DT)
        limits[along] = [told for told in controller.told if told != "goal"][-1]
    limited = [along for along, limit in limits.items() if limit == 0.2]
    assert 1.5 < limited[0] <= 2 - robot.driver.stopping_distance
    assert 3 <= limited[-1] < 3.2
    assert limits[3.95] is None


def test_a_robot_with_rules_goes_no_further_than_it_is_briefed_however_old_the_briefing():
    robot = Briefed(LINE, paused=False, has_rules=True, until=2.0)
    robot.run(DT)
    robot.follower.hear_briefing = lambda briefing, now: None
    assert robot.run(15).along == pytest.approx(2.0, abs=0.02)

"""A follower tells a second planner from one that has been restarted."""

import pytest
from mission_samples import SETTINGS

from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity, Briefing, Release
from darp_ros.robot.drivers.velocity import VelocityDriver
from darp_ros.robot.follower import Follower

DT = 0.1
EAST = Release(1, ((0, 0), (50, 0)), (0, 50))
NORTH = Release(2, ((0, 0), (0, 50)), (0, 50))


class Commanded:
    def __init__(self, **keywords):
        self.follower = Follower(SETTINGS, Following(), VelocityDriver(SETTINGS, 0.0), **keywords)
        self.now = 0.0
        self.x = 0.0

    def run(self, seconds, *planners):
        """Each planner is an instance and its release. Returns the reports."""
        reports = []
        for _ in range(round(seconds / DT)):
            self.follower.hear_pose((self.x, 0, 0), self.now, self.now)
            for instance, release in planners:
                briefing = Briefing(SETTINGS.robot_radius, SETTINGS.safety_margin, release.route, instance=instance)
                self.follower.hear_briefing(briefing, self.now)
                self.follower.hear_release(release, self.now)
            reports.append(self.follower.step(self.now, DT))
            self.x += self.follower.driver.speed * DT
            self.now += DT
        return reports


def test_it_signs_its_reports():
    assert Commanded(instance="f00d").run(DT)[0].instance == "f00d"


@pytest.mark.parametrize("rival", ["b", ""], ids=["signed", "unsigned"])
def test_it_stands_while_two_planners_speak_and_goes_on_when_one_is_left(rival):
    robot = Commanded()
    assert robot.run(1, ("a", EAST))[-1].moving
    reports = robot.run(10, (rival, NORTH), ("a", EAST))
    assert {(report.activity, report.detail) for report in reports} == {
        (Activity.NO_DRIVER, "two planners command it; stop one of them")
    }
    assert not any(report.moving for report in reports[2:])
    report = robot.run(4, ("a", EAST))[-1]
    assert (report.activity, report.moving) == (Activity.DRIVING, True)


def test_it_brakes_on_its_own_path_and_does_not_steer_for_the_rivals():
    robot = Commanded()
    robot.run(1, ("a", EAST))
    report = robot.run(DT, ("b", NORTH), ("a", EAST), ("b", NORTH))[-1]
    assert (report.activity, report.route) == (Activity.NO_DRIVER, EAST.route)
    assert robot.follower.driver.turn_rate == 0


def test_a_restarted_planner_is_no_rival():
    robot = Commanded()
    reports = [report for instance in "abc" for report in robot.run(1, (instance, EAST))]
    assert {report.activity for report in reports} == {Activity.DRIVING}

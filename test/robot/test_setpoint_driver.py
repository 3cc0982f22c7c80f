"""A follower that flies, against the light simulator's autopilot."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from darp_ros import Floor, Settings
from darp_ros.fleet.health import Health
from darp_ros.fleet.link import Link
from darp_ros.fleet.states import Event
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.occupancy import Body
from darp_ros.fleet.traffic.route import Route
from darp_ros.geometry.polylines import subdivide
from darp_ros.model.mission_settings import Disturbances, Following, Supervision
from darp_ros.model.protocol import Activity, Release
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.drivers.local_origin import LocalOrigin
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.follower import Follower
from darp_ros.robot.tracker import Tracker
from darp_ros.simulation.drones import DroneWorld

DRONE = Settings(tool_width=20, robot_radius=1, safety_margin=2, speed=5)
TOUR = np.array([[10, 10], [90, 10], [90, 28], [10, 28], [11, 29], [50, 60], [10, 10]], float)


class Flight:
    def __init__(self, noise=0.0, delay=0.0):
        self.route, self.driver = Route(7, Course(TOUR), 0.5), SetpointDriver(DRONE, altitude=30)
        self.release = self.route.release(0, self.route.length)
        self.follower = Follower(DRONE, Following(), self.driver)
        self.world = DroneWorld(
            Floor(np.ones((100, 100), bool), 1.0), DRONE, {"a": (10, 10, 0)}, 0.1, Disturbances(noise, delay), {}
        )
        self.trail = []

    def run(self, seconds, linked=True, by_hand=None):
        for _ in range(round(seconds * 10)):
            now, self.driver.height = self.world.time, self.world.heights["a"]
            self.follower.hear_pose(self.world.sensed_pose("a"), now, now)
            if linked:
                self.follower.hear_release(self.release, now)
            report = self.follower.step(now, 0.1)
            self.world.step({"a": by_hand or self.driver.setpoint})
            self.trail.append((*self.world.poses["a"][:2], self.world.heights["a"]))
        return report


@pytest.mark.parametrize(("noise", "delay"), [(0, 0), (0.03, 0.2)])
def test_it_climbs_on_the_spot_and_flies_all_of_the_tour_within_the_margin(noise, delay):
    flight = Flight(noise, delay)
    report = flight.run(130)

    assert (report.activity, report.moving, report.along) == (Activity.WAITING, False, flight.route.length)
    trail = np.array(flight.trail)
    assert np.linalg.norm(trail[trail[:, 2] < 28, :2] - TOUR[0], axis=1).max() < 0.2
    gaps = np.linalg.norm(trail[:, None, :2] - subdivide(TOUR[:-1], TOUR[1:], 0.2)[0], axis=2)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < DRONE.safety_margin / 2


@pytest.mark.parametrize("cause", ["pause", "lost link"])
def test_it_holds_its_position_and_height_and_then_goes_on(cause):
    flight = Flight()
    assert flight.run(20).moving
    whole = flight.release
    if cause == "pause":
        flight.release = Release(0)
    assert not flight.run(8, linked=cause == "pause").moving
    held = flight.driver.setpoint
    flight.run(10, linked=cause == "pause")
    assert flight.driver.setpoint == held
    assert flight.trail[-1] == pytest.approx((held[0], 10, 30), abs=0.05)
    flight.release = whole
    assert flight.run(120).along == flight.route.length


@pytest.mark.parametrize(
    ("by_hand", "verdict"), [(None, None), ((10, 10, 0, 0), Event.NO_HEADWAY)], ids=["climbs", "grounded"]
)
def test_a_long_climb_is_headway_but_staying_on_the_ground_is_not(by_hand, verdict):
    flight, link = Flight(), Link()
    health = Health(link, Body((10, 10)), 0.0)
    agent = SimpleNamespace(is_heard=True, docked=False, answering=True, along=0.0, released=50.0, left=50.0, speed=5.0)
    for _ in range(90):
        link.hear(flight.run(0.1, by_hand=by_hand), flight.world.time)
        health.hear(link.report, flight.world.time)
        trouble = health.trouble(agent, Supervision(stuck_after=4), True, flight.world.time)
    assert (trouble, link.report.along) == (verdict, 0)


def test_before_the_start_the_setpoint_goes_with_a_pilot_and_never_takes_off():
    flight = Flight()
    flight.release = Release(0)
    flight.run(5)
    assert flight.driver.setpoint[:3] == (10, 10, 0)
    flight.run(30, by_hand=(60, 70, 12, 0))
    assert np.linalg.norm(np.subtract(flight.driver.setpoint[:3], (60, 70, 12))) <= DRONE.safety_margin


@pytest.mark.parametrize("metres", [3.0, 8.0, 20.0])
def test_on_a_short_leg_the_setpoint_eases_from_speeding_up_into_braking(metres):
    driver, tracker, gains = SetpointDriver(DRONE, altitude=30), Tracker(), []
    driver.height = 30
    tracker.take(Release(1, ((0, 0), (metres, 0)), (0, metres)), (0, 0))
    x = 0.0
    while x < metres:
        driver.drive(tracker, (x, 0, 0), math.inf, len(gains) * 0.05, 0.05)
        x = driver.setpoint.x
        gains.append(driver.acceleration[0])
    # A leap of the whole acceleration took ArduCopter 1.7 m past the end of a leg of 3 m.
    assert np.abs(np.diff(gains)).max() < 0.6 * DRONE.acceleration
    assert max(gains) == pytest.approx(DRONE.acceleration / 2)
    assert min(gains) > -0.6 * DRONE.acceleration


def test_the_velocity_is_the_setpoints_own_through_the_climb_the_corners_and_a_pause():
    flight, places, velocities = Flight(), [], []
    for step in range(500):
        flight.release = Release(0) if step == 420 else flight.release
        flight.run(0.1)
        places.append(flight.driver.setpoint[:2])
        velocities.append(flight.driver.velocity)
    assert np.diff(places, axis=0) / 0.1 == pytest.approx(np.array(velocities[1:]), abs=0.01)
    speeds = np.linalg.norm(velocities, axis=1)
    assert speeds.max() == pytest.approx(DRONE.speed)
    assert speeds[419] > speeds[421] > speeds[-1] == 0


@pytest.mark.parametrize(
    ("mode", "landed", "released", "streams"),
    [
        ("GUIDED", True, True, False),
        ("GUIDED", False, False, False),
        ("GUIDED", False, True, True),
        ("LOITER", False, True, False),
        ("POSCTL", True, False, True),
        ("AUTO.LOITER", False, False, True),
    ],
)
def test_px4_always_gets_setpoints_and_arducopter_none_that_could_end_its_take_off(mode, landed, released, streams):
    autopilot = AutopilotState(30, 0.5)
    autopilot.hear_state(mode, True, landed)
    autopilot.update(released, 0.0)
    assert autopilot.wants_setpoints == streams


def test_an_armed_px4_on_the_ground_is_not_flown_and_uses_no_flight_time():
    autopilot = AutopilotState(30, 0.5)
    for second in range(20):
        autopilot.hear_land_detector(landed=second < 15)
        autopilot.hear_state("OFFBOARD", armed=True, landed=False)  # its heartbeat says "active" all along
        autopilot.update(True, second)
        assert autopilot.refusal == ("it has not taken off" if second < 15 else "")
        assert autopilot.wants_setpoints
    assert autopilot.report_fields(19)["aloft"] == 4


def test_a_land_detector_that_falls_silent_on_the_ground_does_not_hide_a_later_return():
    autopilot = AutopilotState(30, 0.5)
    autopilot.hear_land_detector(landed=True)
    autopilot.hear_height(30, 0.0)
    loose = []
    for second in range(7):
        autopilot.hear_state("RTL", armed=True, landed=False)
        loose.append(autopilot.report_fields(second)["loose"])
    assert loose == [False] * 5 + [True] * 2


def test_the_local_origin_is_found_from_positions_of_different_moments():
    origin = LocalOrigin()
    origin.hear_global(1.05, (105.25, 200))
    origin.hear_local(1.0, (5.0, 0))
    assert origin.offset is None
    origin.hear_local(1.1, (5.5, 0))
    assert origin.offset == pytest.approx((100, 200))

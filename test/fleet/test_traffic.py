"""Traffic by itself, with reports written by hand in place of followers."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.detours import NEIGHBOURHOOD, Goal, search_outwards
from darp_ros.fleet.traffic.occupancy import Occupancy, Things
from darp_ros.fleet.traffic.outline import outline_of
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.round_detours import RoundDetours
from darp_ros.fleet.traffic.route import Route
from darp_ros.fleet.traffic.zones import Zone
from darp_ros.geometry.polylines import points_along
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Activity, Report
from darp_ros.model.settings import Settings
from darp_ros.planning.space.drivable import find_space

SETTINGS = Settings()
OLD_ROUTE = 999
OLD_RELEASE = np.linspace((0, 0), (3, 0), 31)


def line(*points):
    return Course(np.array(points, float))


def wall_at(x):
    return np.linspace((x, -2), (x, 2), 81)


class Team:
    """Robots that are at once wherever they are released to. Those in `reports` say that instead, and stay."""

    def __init__(self, **starts):
        self.occupancy = Occupancy(SETTINGS)
        self.traffic = Traffic(self.occupancy, count(1))
        self.agents = self.traffic.agents
        self.reports = {}
        self.now = 0.0
        for name, start in starts.items():
            self.occupancy.locate(name, start, True, self.now)
            self.traffic.add(name, SETTINGS.speed)

    def drive(self, ticks=30):
        for _ in range(ticks):
            self.now += 0.1
            for name, agent in self.agents.items():
                if name in self.reports:
                    agent.hear(self.reports[name])
                    continue
                self.occupancy.locate(name, tuple(agent.route.point(agent.released)), True, self.now)
                agent.hear(Report(Activity.WAITING, route=agent.route.number, along=agent.released))
            self.traffic.advance(self.now, 10.0, lambda points, width: True)


def reach(points):
    return points[:, 0].max()


@pytest.mark.parametrize(
    "report",
    [
        None,
        Report(Activity.DRIVING, moving=True, route=OLD_ROUTE),
        Report(Activity.HELD, moving=True, route=OLD_ROUTE),
        Report(Activity.BLOCKED, route=OLD_ROUTE),
        Report(Activity.NO_POSE, route=OLD_ROUTE),
    ],
    ids=["silent", "driving", "braking", "blocked", "without a pose"],
)
def test_an_old_release_is_kept_clear_while_it_may_be_driven(report):
    team = Team(a=(0, 0), b=(2, 2))
    a, b = team.agents.values()
    a.assume_released(OLD_RELEASE)
    team.traffic.assign(a, line((0, 0), (-2, 0)))
    team.traffic.assign(b, line((2, 2), (2, -2)))
    team.reports["a"] = report
    team.drive()
    assert b.blocker is a
    assert b.body.position[1] >= team.traffic.separation
    assert reach(a.whereabouts) == 3
    assert a.released == 0

    del team.reports["a"]
    team.drive()
    assert a.finished
    assert b.finished


def test_an_old_release_is_given_up_in_a_pause_although_the_follower_reports_its_old_route():
    agent = Team(a=(0, 0)).agents["a"]
    agent.assume_released(OLD_RELEASE)
    assert reach(agent.reservation) == 3
    agent.hear(Report(Activity.HELD, route=OLD_ROUTE, along=7.0))
    assert reach(agent.reservation) == reach(agent.whereabouts) == 0


def under_way():
    team = Team(a=(0, 0))
    agent = team.agents["a"]
    team.traffic.assign(agent, line((0, 0), (10, 0)))
    team.drive(1)
    assert agent.released > 0.5
    return team, agent


def test_the_outlook_reaches_beyond_the_release_to_the_end_of_the_route_at_most():
    _, agent = under_way()
    assert agent.outlook(4.0)[:, 0].min() == 0
    assert reach(agent.outlook(4.0)) == pytest.approx(agent.released + 4 * SETTINGS.speed)
    assert reach(agent.outlook(1000.0)) == pytest.approx(10)


@pytest.mark.parametrize("hold", [lambda one: one.stop(), lambda one: one.set_docked(True)], ids=["halted", "docked"])
def test_the_outlook_of_a_held_robot_is_its_whereabouts(hold):
    _, agent = under_way()
    hold(agent)
    assert np.array_equal(agent.outlook(4.0), agent.whereabouts)


def test_settling_gives_up_a_reservation_only_once_the_follower_is_held_on_the_new_route():
    team, agent = under_way()
    old, released = agent.route.number, agent.released
    agent.stop(left=0.0)
    held = Report(Activity.HELD, route=old, briefed=old)
    for report in (None, replace(held, moving=True)):
        agent.hear(report)
        team.traffic.settle()
        assert agent.route.number == old
    for _ in range(2):
        agent.hear(held)
        team.traffic.settle()
        assert (agent.halt, agent.left) == (None, 0)
        assert reach(agent.reservation) == pytest.approx(released)
    agent.hear(replace(held, briefed=agent.route.number))
    team.traffic.settle()
    assert reach(agent.reservation) == 0


def test_settling_releases_nothing():
    team, agent = under_way()
    agent.stop()
    for _ in range(3):
        agent.hear(Report(Activity.HELD, route=agent.route.number))
        team.traffic.settle()
    assert (agent.halt, agent.left, agent.reserved, agent.released) == (None, pytest.approx(10), 0, 0)


def kept_in(**others):
    team = Team(a=(0, 0), **others)
    team.occupancy.set_new_walls([Things(wall_at(1))])
    return team, team.agents["a"]


def test_new_walls_do_not_count_until_the_way_out_is_finished():
    team, agent = kept_in()
    team.traffic.let_out(agent, line((0, 0), (3, 0)))
    assert team.traffic.zones(agent) == []
    team.drive(1)
    agent.stop()
    team.drive()
    assert agent.body.position == pytest.approx((3, 0))
    assert team.traffic.zones(agent) == [team.occupancy.new_walls[0].zone(agent.outline)]


def test_new_walls_count_again_for_a_course_that_replaces_the_way_out():
    team, agent = kept_in()
    team.traffic.let_out(agent, line((0, 0), (3, 0)))
    team.traffic.assign(agent, line((0, 0), (3, 0)))
    team.drive()
    assert 0 < agent.body.position[0] < 1 - SETTINGS.robot_radius


def test_new_walls_count_for_the_others_meanwhile():
    team, agent = kept_in(b=(0, 1.5))
    team.traffic.let_out(agent, line((0, 0), (30, 0)))
    team.traffic.assign(team.agents["b"], line((0, 1.5), (3, 1.5)))
    team.drive(10)
    assert agent.is_let_out
    assert 0 < team.agents["b"].body.position[0] < 1 - SETTINGS.robot_radius


@pytest.mark.parametrize("thing", ["obstacle", "robot"])
def test_a_robot_that_is_let_out_stops_for_what_stands_in_its_way(thing):
    team, agent = kept_in(b=(3, 0)) if thing == "robot" else kept_in()
    if thing == "obstacle":
        team.occupancy.add_obstacles(wall_at(3), 0.0)
    team.traffic.let_out(agent, line((0, 0), (5, 0)))
    team.drive()
    assert 2 < agent.body.position[0] < 3 - SETTINGS.robot_radius


def test_a_new_route_is_sampled_for_the_present_settings_and_speed():
    team = Team(a=(0, 0))
    agent = team.agents["a"]

    def step():
        team.traffic.assign(agent, line((0, 0), (10, 0)))
        return np.diff(agent.route.alongs).max()

    usual = step()
    agent.body.set_shape(
        outline_of(replace(SETTINGS, robot_radius=SETTINGS.clearance * 2 - SETTINGS.safety_margin)), None
    )
    assert step() == pytest.approx(2 * usual)
    agent.set_limits(0.02, agent.acceleration, 0.0)
    assert step() == pytest.approx(0.01)


def test_a_new_route_allows_for_the_present_safety_margin():
    team = Team(a=(0, 0))
    agent = team.agents["a"]
    beside = line((0, 0.2), (5, 0.2))
    team.traffic.assign(agent, beside)
    assert agent.displaced
    agent.body.set_shape(outline_of(replace(SETTINGS, safety_margin=0.3)), None)
    team.traffic.assign(agent, beside)
    assert not agent.displaced


def test_a_manoeuvre_waits_for_its_way_and_holds_it_until_it_ends():
    team = Team(a=(0, 0), b=(1, 0))
    agent, way = team.agents["a"], np.linspace((0, 0), (0.7, 0), 8)
    assert not team.traffic.begin_manoeuvre(agent, "dock", way)
    assert not agent.has_manoeuvred
    team.occupancy.locate("b", (3, 0), True, 0.0)
    team.traffic.assign(team.agents["b"], line((3, 0)))
    assert team.traffic.begin_manoeuvre(agent, "dock", way)
    assert (agent.manoeuvre, agent.docked, reach(agent.reservation)) == ("dock", True, 0.7)
    number = agent.route.number
    agent.end_manoeuvre(docked=True)
    assert (agent.manoeuvre, agent.has_manoeuvred, reach(agent.reservation)) == ("", True, 0)
    assert agent.route.number != number


def test_a_waiting_robot_notices_an_obstacle_that_comes_and_goes():
    team = Team(a=(0, 0), b=(2, 0))
    agent = team.agents["a"]
    team.traffic.assign(agent, line((0, 0), (5, 0)))
    team.drive()
    assert agent.blocker is team.agents["b"]
    team.occupancy.add_obstacles(wall_at(1.7), 0.0)
    team.drive(1)
    assert agent.blocker is None
    team.occupancy.forget_all()
    team.drive(1)
    assert agent.blocker is team.agents["b"]


def test_forgetting_all_leaves_no_floor_hidden():
    occupancy, floor = Occupancy(SETTINGS), Floor(np.ones((40, 40), bool), 0.05)
    occupancy.add_obstacles(np.array([(0.5, 0.5)]), 0.0)
    occupancy.forget(1.0)
    assert occupancy.hidden(floor, []).any()
    occupancy.add_obstacles(np.array([(1.5, 1.5)]), 2.0)
    occupancy.forget_all()
    assert not occupancy.hidden(floor, []).any()


def test_the_points_of_a_route_are_those_of_its_path():
    path = np.random.default_rng(0).uniform(-5, 5, (12, 2))
    route = Route(1, Course(path), 0.1)
    metres = np.linspace(-1, route.length + 1, 200)
    assert np.array([route.point(along) for along in metres]) == pytest.approx(points_along(path, metres))


@pytest.mark.parametrize(
    ("barred", "most_cost", "searches", "is_found"),
    [
        (np.linspace((3, 0), (3, 7), 141), np.inf, 2, True),
        (np.linspace((3, 0), (3, 7), 141), 3.0, 1, False),
        (np.array([(4.0, 1.0)]), np.inf, 1, False),
        (np.linspace((0, 3), (3, 0), 85), np.inf, 1, False),
    ],
    ids=["a long way round", "too long a way round", "the goal is taken", "shut in"],
)
def test_a_search_widens_only_if_that_can_help(barred, most_cost, searches, is_found):
    space = find_space(Floor(np.ones((90, 90), bool), 0.1), SETTINGS)
    start, end = np.array([(1.0, 1.0), (4.0, 1.0)])
    fronts = []

    def pick(front):
        fronts.append(front)
        node = front.node_at(end)
        return None if node is None else front.path(node, end)

    goal = Goal(end[None], NEIGHBOURHOOD * space.step, most_cost)
    path = search_outwards(space, start, [Zone(barred, 0.5)], [], pick, goal)
    assert (len(fronts), path is not None) == (searches, is_found)


def test_a_robot_does_not_queue_for_ever_behind_two_that_are_wedged():
    team = Team(a=(4.0, 2.0), b=(5.0, 2.0), behind=(1.0, 2.0))
    a, b, behind = team.agents.values()
    # With no detours, the two cannot make way for each other.
    team.traffic.set_detours({"behind": RoundDetours(find_space(Floor(np.ones((40, 90), bool), 0.1), SETTINGS))})
    team.traffic.assign(behind, line((1, 2), (8, 2)))
    for _ in range(200):
        for agent, home in ((a, (7, 2)), (b, (2, 2))):
            if agent.left == 0:
                team.traffic.assign(agent, line(agent.point, home))
        team.drive(1)
    assert behind.point == pytest.approx((8, 2))

"""The robots, and the floor that they share, for as long as the planner runs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.spatial.distance import cdist

from darp_ros.fleet.airspace import Airspace
from darp_ros.fleet.approaches import Approach
from darp_ros.fleet.docks import follow_docking
from darp_ros.fleet.fleet_robot import FleetRobot, Home
from darp_ros.fleet.inputs import Setup
from darp_ros.fleet.keep_outs import is_kept_out, touches_keep_out, way_out_of_keep_outs
from darp_ros.fleet.link import Link
from darp_ros.fleet.map_changes import has_lost_work
from darp_ros.fleet.rates import Rates
from darp_ros.fleet.reasons import Reason, Why
from darp_ros.fleet.route_rules import RouteRules
from darp_ros.fleet.states import Event, Fitness, Phase
from darp_ros.fleet.traffic.agent import Agent
from darp_ros.fleet.traffic.course import Course
from darp_ros.fleet.traffic.occupancy import OBSTACLE_LIFE, VIEW_ERROR, Occupancy, seen_in
from darp_ros.fleet.traffic.right_of_way import Traffic
from darp_ros.fleet.traffic.sightings import Sightings
from darp_ros.fleet.ways import Ways
from darp_ros.geometry.polylines import norm
from darp_ros.model.arrays import Floats
from darp_ros.model.body import Body
from darp_ros.model.floor import Floor
from darp_ros.model.protocol import Activity, Point, Report
from darp_ros.model.robot import Robot, RobotSpec
from darp_ros.model.settings import Settings

_COASTING = 2.0  # seconds after its last command for which a robot's pose may still change by itself
_SURELY_FLAT = 3.0  # seconds that a robot with an empty gauge stands; one that still drives may yet get home
_AHEAD = 3  # separations beyond its reservation in which a machine that cannot reverse heeds what it sees
_NEWS = {
    Event.SILENT: Why.LOST,
    Event.NO_HEADWAY: Why.STUCK,
    Event.RAN_FLAT: Why.FLAT,
    Event.CHARGED: Why.BACK,
    Event.STRAYS: Why.STRAYING,
    Event.SHUT_IN: Why.KEPT_OUT,
    Event.REMOVED: Why.LEFT,
    Event.HEARD: Why.BACK,
    Event.RESTED: Why.TRIES_AGAIN,
    Event.CLEAR: Why.BACK,
    Event.LISTED: Why.JOINED,
}


class Fleet:
    """Every robot that has been in a mission, what stands on the floor, right of way, and the setup in force.

    It knows nothing of a mission. What a plan should know of it is left for `take_news`.
    """

    def __init__(self, setup: Setup, links: Mapping[str, Link], numbers: Iterator[int]) -> None:
        self.setup = setup
        self.robots: dict[str, FleetRobot] = {}
        self.occupancy = Occupancy(setup.settings)
        self.sightings = Sightings()
        self.traffic = Traffic(self.occupancy, numbers)
        self.ways = Ways(self.occupancy, self.traffic)
        self.airspace = Airspace(self.traffic)
        self.rates = Rates()
        self.now = 0.0
        self._links = links
        self._yaws: Mapping[str, float] = {}
        self._awaited_homes: dict[str, Home] = {}  # of robots that have had no pose since a restart
        self._news: list[Reason] = []
        self._lost_while_parked: set[FleetRobot] = set()
        self._approaches: Mapping[str, Approach] = {}
        self._rules: dict[object, RouteRules] = {}  # on the floor in force, for robots that are alike

    @property
    def floor(self) -> Floor:
        """The floor in force."""
        return self.setup.floor

    @property
    def settings(self) -> Settings:
        """The team's settings in force."""
        return self.setup.settings

    @property
    def team(self) -> list[FleetRobot]:
        """The robots that have not been removed."""
        return [robot for robot in self.robots.values() if robot.health.fitness is not Fitness.REMOVED]

    @property
    def fit(self) -> list[FleetRobot]:
        """The robots that can be given a route."""
        return [robot for robot in self.robots.values() if robot.is_fit]

    @property
    def workers(self) -> list[FleetRobot]:
        """The robots that can be given floor."""
        return [robot for robot in self.robots.values() if robot.is_fit and not robot.hindrance]

    @property
    def homes(self) -> dict[str, Home]:
        """Each home that is known. They outlast a mission, or they would creep from one to the next."""
        return self._awaited_homes | {name: robot.home for name, robot in self.robots.items()}

    @property
    def approached_homes(self) -> dict[str, Point]:
        """The homes that routes lead into. A dock server makes the last of the way itself, from a staging point."""
        return {robot.name: robot.home.point for robot in self.team if robot.staging_point == robot.home.point}

    @property
    def approaches(self) -> Mapping[str, Approach]:
        """The way into each home that stands among others."""
        return self._approaches

    @property
    def standing_things(self) -> Floats:
        """The points of the obstacles and the sightings."""
        return np.vstack([self.occupancy.obstacles, self.sightings.points])

    @property
    def has_followers(self) -> bool:
        """A team with its own controllers is only watched: nobody is lost or stuck, and nobody is waited for."""
        return any(robot.link.report for robot in self.robots.values())

    @property
    def can_take_a_robot_back(self) -> bool:
        """Whether `forgive` or `let_out` would bring any robot back, or one is leaving a keep-out already."""
        for robot in self.robots.values():
            fitness = robot.health.fitness
            is_forgivable = any(fitness.after(event) is not fitness for event in self._pardons)
            if is_forgivable or fitness is Fitness.LEAVING or self._way_out(robot) is not None:
                return True
        return False

    def rules(self, robot: FleetRobot) -> RouteRules:
        """The safety rules of the rooms and zones in force, as they hold for this robot."""
        settings = robot.spec.settings
        alike = (settings, self.floor.rooms and self.floor.rooms.permits(robot.name))
        if alike not in self._rules:
            self._rules[alike] = RouteRules(self.floor, robot.name, settings)
        return self._rules[alike]

    def unexplained_in_view(self, name: str, position: Point, report: Report) -> Floats:
        """About where a robot's view shows something that is neither a wall nor another robot."""
        hits = seen_in(report.view, position)
        return hits[self.occupancy.unexplained(hits, self.floor, report.error + VIEW_ERROR, name)]

    def take_news(self) -> list[Reason]:
        """What has changed since the last call that calls for a new plan."""
        news = self._news
        self._news = []
        return news

    def take_setup(self, setup: Setup) -> None:
        """Put a setup in force at once, whether or not it can be planned."""
        before = self.setup
        self.setup = setup
        self._rules = {}
        self.occupancy.set_settings(setup.settings)
        self.ways.follow(setup)
        for name in self.occupancy.bodies:
            self._shape(name)
        if setup.differs_from(before.geometry):
            self._news.append(Reason(Why.GEOMETRY_CHANGED))
            for agent in self.traffic.agents.values():
                agent.take_new_outline()  # also a way home was made for robots of another size
        elif setup.settings != before.settings:
            self._news.append(Reason(Why.SETTINGS_CHANGED))
        has_new_rules = setup.room_rules != before.room_rules
        if has_new_rules:
            self._news.append(Reason(Why.ROOMS_CHANGED))
        if (has_new_rules or setup.zones("area") != before.zones("area")) and has_lost_work(before.floor, setup.floor):
            self._news.append(Reason(Why.AREA_SHRUNK))
        for name, spec in setup.specs.items():
            if robot := self.robots.get(name):
                is_own_change = setup.settings == before.settings and spec.settings != robot.spec.settings
                if robot.agent and (is_own_change or spec.share != robot.spec.share):
                    self._news.append(Reason(Why.SPEC_CHANGED, name))
                robot.take_spec(spec, setup.is_on_duty(name))

    def take_yaws(self, yaws: Mapping[str, float]) -> None:
        """Take the yaws that go with the next positions."""
        self._yaws = yaws

    def enlist(self, positions: Mapping[str, Point]) -> None:
        """Take in the team's robots that have a position for the first time."""
        for name in self.setup.specs:
            if name not in self.robots and name in positions:
                self.admit(name, positions[name])
                self._news.append(Reason(Why.JOINED, name))

    def admit(self, name: str, position: Point, place: Floats | None = None) -> FleetRobot:
        """Add a robot, at home where it stands unless it has a home. Given a `place`, it is lost somewhere on that."""
        spec = self.setup.specs.get(name) or RobotSpec(name, Robot.share, self.settings)
        body = self.occupancy.locate(name, position, True, self.now)
        self._shape(name)
        home = self._awaited_homes.pop(name, Home(position, None if spec.settings.is_round else body.yaw))
        robot = FleetRobot(spec, self._links[name], body, home, self.now)
        # No plan may have borne out yet what was set at run time.
        at_start_up = self.setup.startup_specs.get(name, spec)
        robot.set_home_radius(min(spec.settings.clearance, at_start_up.settings.clearance))
        robot.take_spec(spec, self.setup.is_on_duty(name))
        self.robots[name] = robot
        if place is None:
            robot.enter(Fitness.FIT, self.traffic, self.now)
        else:
            body.set_place(place)
        return robot

    def set_homes(self, homes: Mapping[str, Home]) -> None:
        """Give robots these homes. Any that has none yet is at home where it is first seen."""
        self._awaited_homes = {name: home for name, home in homes.items() if name not in self.robots}
        for name in homes.keys() & self.robots.keys():
            self.robots[name].set_home(homes[name])

    def update(self, positions: Mapping[str, Point], driving: bool, now: float, retries: bool = True) -> None:
        """Take the positions and the new reports.

        A mission says whether the team is `driving`, and whether a stuck robot `retries` after a rest.
        """
        self.now = now
        followed = self.has_followers
        for name, position in positions.items():
            if name in self.robots or name not in self.setup.specs:
                self.occupancy.locate(name, position, self._is_driven(name, position, followed), now)
                self._shape(name)
        for robot in self.robots.values():
            self._follow(robot, driving)
        self.occupancy.forget(now - OBSTACLE_LIFE)
        if followed:
            for robot in self.robots.values():
                self._watch(robot, driving, retries)
        self.rates.measure(self.robots.values(), self.rules, driving and followed, now)
        self.airspace.keep_clear(self.team, self.setup.supervision.patience, now)
        self._approaches = self.ways.approaches(self.approached_homes)
        self.rates.set_robots_in_blocks(sum(approach.has_waiting_place for approach in self._approaches.values()))
        if not driving:
            self.traffic.settle()

    def stand_down(self) -> None:
        """Take every robot's work from it, as its mission is over, and hold nothing against it in the next."""
        self.forgive()
        for robot in self.robots.values():
            robot.stand_down()
            if robot.agent:
                robot.health.start_afresh(self.now)

    def service(self, name: str = "") -> bool:
        """Take the operator's word that this robot, or each at home, is emptied or refilled. False if none is there."""
        robots = [robot for robot in self.team if robot.is_home and name in ("", robot.name)]
        for robot in robots:
            robot.energy.tank.service()
        return bool(robots)

    def forgive(self) -> None:
        """Forget the obstacles, and count on the robots that cannot tell by themselves that they are fit again."""
        self.occupancy.forget_all()
        for robot in self.robots.values():
            for event in self._pardons:
                self._change_fitness(robot, event)

    def strand(self, robot: FleetRobot) -> None:
        """Stop counting on a robot that no plan can move from where it stands."""
        self._fire(robot, Event.SHUT_IN if self.touches_keep_out(robot) else Event.NO_HEADWAY)

    def touches_keep_out(self, robot: FleetRobot) -> bool:
        """Whether it is nearer to a keep-out than any plan would take it."""
        return touches_keep_out(self.floor, robot.body)

    def let_out(self) -> None:
        """Give each robot in a keep-out a route out of it. Only an operator can know that this is safe."""
        for robot in self.robots.values():
            course = self._way_out(robot)
            if course is not None and self._change_fitness(robot, Event.LET_OUT) and robot.agent:
                self.traffic.let_out(robot.agent, course)

    @property
    def _pardons(self) -> tuple[Event, ...]:
        """The events that the operator's word stands for. With no followers, nothing else would tell of any."""
        return (Event.FORGIVEN,) if self.has_followers else (Event.FORGIVEN, Event.HEARD, Event.CLEAR)

    def _way_out(self, robot: FleetRobot) -> Course | None:
        """The course on which a robot can leave its keep-out now, if it is in one and there is any."""
        if robot.health.fitness is not Fitness.KEPT_OUT or not robot.link.fresh_report(self.now):
            return None
        others = [body for body in self.traffic.standing if body is not robot.body]
        zones = self.occupancy.zones(robot.body.outline, others, with_new_walls=False)
        return way_out_of_keep_outs(self.floor, self.setup.bare_map, robot.body, robot.home.point, zones)

    def _shape(self, name: str) -> None:
        """Give a body its yaw and its outline. One that has left the team keeps the outline that it had."""
        body = self.occupancy.bodies[name]
        body.set_shape(self.setup.outlines.get(name, body.outline), self._yaws.get(name))

    def _is_driven(self, name: str, position: Point, followed: bool) -> bool:
        """Whether a change of its position may be its own doing. Any other means that it was carried or pushed."""
        robot = self.robots.get(name)
        if robot is None:
            return False
        if not followed or self.now - robot.health.driven_at < _COASTING:
            return True
        report = robot.link.fresh_report(self.now)
        agent = robot.agent
        if report is None:
            return agent is not None
        if agent is None or agent.is_heard or report.moving:
            return report.moving
        # It is heard again after a silence, in which it may have driven its release, or backed out along it.
        return bool(norm(agent.whereabouts - position).min() <= robot.body.a_move)

    def _follow(self, robot: FleetRobot, driving: bool) -> None:
        """Bring all that is known of one robot up to date."""
        now = self.now
        supervision = self.setup.supervision
        staging_point = robot.staging_point
        if self.ways.exist and not self.ways.are_unsafe_for(self.setup):
            robot.set_home_radius(robot.spec.settings.clearance)
        report = robot.take_report(driving, now)
        robot.energy.update(self.setup, robot.use(driving), self.rates.waits, now)
        if robot.staging_point != staging_point:
            self._news.append(Reason(Why.HAS_DOCK, robot.name))
        if robot.name not in self.setup.specs:
            self._fire(robot, Event.REMOVED)
        elif robot.health.fitness is Fitness.REMOVED and robot.body.is_settled(now):
            self._fire(robot, Event.LISTED)
        if robot.agent:
            unheard = min(robot.spec.equipment.link_timeout, supervision.lost_after)
            robot.agent.set_limits(robot.spec.settings.speed, robot.spec.settings.acceleration, unheard)
            self.traffic.hear(robot.agent, robot.link.fresh_report(now))
            follow_docking(robot, self.traffic, driving, now)
        if report:
            self.airspace.hear(robot.name, report, now)
            self._take_findings(robot, report, driving)

    def _take_findings(self, robot: FleetRobot, report: Report, driving: bool) -> None:
        """Take what a report says of the robot's surroundings. What blocks it only briefly is likely a passer-by."""
        if report.position:
            self.occupancy.look(report.position, report.view, self.now)
        agent = robot.agent
        if not driving or agent is None or not agent.answering or agent.halt is not None:
            return
        if agent.outline.is_one_way and report.position and report.view:
            self._look_ahead(agent, report.position, report)
        if not report.obstacle:
            return
        if report.backed_out or robot.health.has_been(Activity.BLOCKED, self.setup.supervision.blocked_after, self.now):
            hits = np.array(report.obstacle)
            is_new = self.occupancy.unexplained(hits, self.floor, report.error, robot.name)
            self.occupancy.add_obstacles(hits[is_new], self.now)
            agent.note_blocked(hits[~is_new])

    def _look_ahead(self, agent: Agent, position: Point, report: Report) -> None:
        """Take what its scan shows on its way at once. Where that would block it, it might have no room to turn."""
        hits = self.unexplained_in_view(agent.name, position, report)
        from_known = cdist(hits, self.occupancy.obstacles).min(axis=1, initial=math.inf)
        new = hits[from_known > VIEW_ERROR / 2]
        if not len(new):
            return
        outline, route = agent.outline, agent.route
        ahead = route.between(agent.along, min(agent.reserved + _AHEAD * outline.separation, route.length))
        if outline.obstacle_zone(new).too_near(ahead).any():
            self.occupancy.add_obstacles(new, self.now)
            if outline.obstacle_zone(hits[from_known > 2 * VIEW_ERROR]).too_near(ahead).any():
                agent.stop()  # it is a new thing, and the reservation may end where that leaves no room to turn

    def _watch(self, robot: FleetRobot, driving: bool, retries: bool) -> None:
        """Stop counting on a robot that has failed, and count again on one that is fit."""
        health = robot.health
        if robot.agent is None:
            event = self._recovery(robot, retries)
        elif self.airspace.has_left_control(robot.name):
            event = Event.SILENT
        else:
            trouble = health.trouble(robot.agent, self.setup.supervision, driving, self.now)
            event = Event.RAN_FLAT if self._has_run_flat(robot, trouble) else trouble or self._keep_out_event(robot)
        if event:
            self._fire(robot, event)

    def _recovery(self, robot: FleetRobot, retries: bool) -> Event | None:
        """What brings a robot back into traffic, if anything. A flat one need not try until it has been charged."""
        health = robot.health
        if not health.is_at_rest(self.now):
            return None
        if health.fitness is Fitness.KEPT_OUT:
            return None if self.touches_keep_out(robot) else Event.CLEAR
        if health.fitness is Fitness.FLAT:
            return None if robot.energy.is_nearly_flat or robot.energy.is_flat else Event.CHARGED
        return health.recovery(retries, self.now)

    def _has_run_flat(self, robot: FleetRobot, trouble: Event | None) -> bool:
        """Many bases cut their motors before the gauge is empty, and so seem to be stuck."""
        if not robot.spec.equipment.has_battery or robot.is_home or trouble is Event.SILENT:
            return False
        if trouble is Event.NO_HEADWAY:
            return robot.energy.is_nearly_flat or robot.energy.is_flat
        return robot.energy.is_flat and robot.health.standing > _SURELY_FLAT

    def _keep_out_event(self, robot: FleetRobot) -> Event | None:
        """A robot in a keep-out is stopped first, so that the place where it then stands is known."""
        agent = robot.agent
        if agent is None:
            return None
        if robot.health.fitness is Fitness.LEAVING:
            if not agent.finished:
                return None
            return Event.SHUT_IN if is_kept_out(self.floor, robot.body) else Event.CLEAR
        if not is_kept_out(self.floor, robot.body):
            return None
        agent.stop()
        return Event.SHUT_IN if agent.at_rest else None

    def _fire(self, robot: FleetRobot, event: Event) -> None:
        """Change a robot's fitness. That a parked robot's link comes and goes changes no plan."""
        is_parked = robot.duty.phase is Phase.AT_HOME and not robot.duty.shelved
        if event is Event.SILENT and is_parked:
            self._lost_while_parked.add(robot)
        is_news = not (event in (Event.SILENT, Event.HEARD) and robot in self._lost_while_parked and robot.is_home)
        if event is Event.HEARD:
            self._lost_while_parked.discard(robot)
        if self._change_fitness(robot, event) and is_news:
            self._news.append(Reason(_NEWS[event], robot.name))

    def _change_fitness(self, robot: FleetRobot, event: Event) -> bool:
        """Returns whether the event has changed anything."""
        fitness = robot.health.fitness.after(event)
        if fitness is robot.health.fitness:
            return False
        if event is Event.RESTED and robot.body.moved_at < robot.health.since:
            self._shun_the_way_ahead(robot)
        robot.enter(fitness, self.traffic, self.now)
        follow_docking(robot, self.traffic, False, self.now)  # one that comes back in its dock must not be released
        return True

    def _shun_the_way_ahead(self, robot: FleetRobot) -> None:
        """Whatever held a stuck robot may be too low for its scan, so it is to leave by another way."""
        report = robot.link.report
        if report and report.yaw is not None:
            settings = robot.spec.settings
            nose = Body.of(settings).extent(1) + settings.safety_margin
            ahead = np.array([[math.cos(report.yaw), math.sin(report.yaw)]]) * nose
            self.occupancy.add_obstacles(ahead + robot.body.position, self.now)

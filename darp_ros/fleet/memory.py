"""What a station keeps over a restart, and when it writes that."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from darp_ros.fleet.alerts import Alert, Concern
from darp_ros.fleet.battery import Battery
from darp_ros.fleet.checkpoint import Checkpoint, Store
from darp_ros.fleet.coverage_map import CoverageMap
from darp_ros.fleet.edits import carry_over, dropped_keep_outs, edited_names
from darp_ros.fleet.fleet import Fleet
from darp_ros.fleet.fleet_robot import Home
from darp_ros.fleet.inputs import Inputs, Setup
from darp_ros.fleet.mission import Mission
from darp_ros.fleet.reasons import Why
from darp_ros.fleet.states import Intent
from darp_ros.fleet.tank import Tank
from darp_ros.fleet.traffic.agent import SAME, Agent
from darp_ros.fleet.traffic.route import Route
from darp_ros.geometry.grids import resample, same_grid
from darp_ros.model.protocol import Point

SAVE_EVERY = 2.0  # seconds
_OUTLOOK = 2 * SAVE_EVERY  # seconds of driving that are stored beyond each release, as more is released meanwhile
_SAVE_THE_TIME_EVERY = 60.0  # seconds of a mission in which nothing else changes

_Releases = dict[Agent, tuple[Route, float]]  # up to how many metres along which route


class Memory:
    """The station's store. What was `recalled` from it waits there until the robots are located."""

    def __init__(self, inputs: Inputs, open_store: Callable[[str], Store]) -> None:
        self.store = open_store("")
        self.recalled: Checkpoint | None = None
        self.alerts: list[Alert] = []  # of what could not be carried over
        self._inputs = inputs
        self._open_store = open_store
        self._forgets_mission = False
        self._may_clear = False  # whether the operator has done away with what the store may hold
        self._doubted_store: Store | None = None  # the last of which the operator was told that it is unusable
        self._saved_word: tuple[object, ...] = ()
        self._saved_progress: tuple[object, ...] = ()
        self._saved_releases: _Releases = {}
        self._written_releases: _Releases = {}  # those that the store had when it was last seen idle
        self._saved_at = -math.inf

    @property
    def has_mission(self) -> bool:
        """Whether a stored mission waits to be taken up."""
        return self.recalled is not None and self.recalled.swept is not None

    @property
    def holds_the_team(self) -> bool:
        """Whether something may have been lost without which the team must not start by itself."""
        return any(alert.concern.holds_the_team for alert in self.alerts)

    def follow(self, setup: Setup) -> None:
        """Go over to the store that the setup names."""
        if self.store.name != setup.supervision.state_file:
            self.store.wait()
            self.store = self._open_store(setup.supervision.state_file)
            self.recalled = None

    def recall(self, setup: Setup) -> bool:
        """Make the edits of what is stored again, once. Returns whether the team is then to wait for the operator."""
        stored = self.store.recall(setup.whole_map)
        if stored is None:
            return self._doubt_the_store()
        self.recalled = stored
        # A reset that came before the map could not yet tell whether the file was its to change.
        if self._forgets_mission:
            self.forget_mission()
        self.alerts = carry_over(stored, self._inputs)
        if setup.bare_map is not None and self._inputs.floor is not None:
            self.alerts += dropped_keep_outs(stored, self._inputs.floor)
        return stored.intent is Intent.PAUSE or self.holds_the_team

    def note_resume(self) -> None:
        """Take note that the operator has set the team going, and so does without what could not be recalled."""
        self.alerts = []

    def lift_pause(self) -> None:
        """Let no stored pause come back after a restart. As with a resume, the operator has seen the alerts."""
        self._may_clear = True
        self.alerts = []
        if self.recalled:
            self.recalled = replace(self.recalled, intent=Intent.RUN)

    def forget_mission(self) -> None:
        """Drop the stored mission, and keep the rest."""
        self._forgets_mission = True
        self._may_clear = True
        self.alerts = []
        if self.recalled:
            self.recalled = replace(self.recalled, swept=None, causes=None, repeats=None, done=False, elapsed=0.0)

    def take_up(self, fleet: Fleet, positions: Mapping[str, Point]) -> Mission | None:
        """Bring the fleet back to what was recalled, and return its mission if there was one."""
        stored = self.recalled
        self.recalled = None
        if stored is None:
            return None
        _restore_fleet(stored, fleet, positions)
        if stored.swept is None:
            return None
        swept = stored.swept
        floor = stored.floor
        if stored.whole_map is None:
            # The first formats have no area, and take for swept whatever was under a tool.
            floor = fleet.floor
            swept = replace(swept, free=swept.free & resample(floor.work, floor, swept))
        elif same_grid(floor, fleet.floor):
            floor = replace(floor, rooms=fleet.floor.rooms, job=fleet.floor.job)  # they are stored as parameters
        causes = None if stored.causes is None else resample(stored.causes, stored.floor, floor)
        coverage = CoverageMap(floor, swept, causes, stored.repeats)
        mission = Mission(fleet, coverage, Why.CARRYING_ON, stored.elapsed, stored.done)
        mission.is_out_of_time = stored.done and stored.out_of_time
        mission.number = stored.number
        mission.intend(stored.intent)
        return mission

    def save(self, fleet: Fleet, mission: Mission | None, intent: Intent, at_once: bool = False) -> None:
        """Store a checkpoint if there is anything new: the operator's word and edits at once, progress now and then.

        A parked team must not wear out its robot's flash memory.
        """
        if not self.store.name:
            return
        standing = mission and (mission.has_ended, mission.number)
        word = (self.store, mission, intent, standing, self._inputs.values, self.recalled)
        if not self.store.is_busy:
            self._written_releases = self._saved_releases
        elif word == self._saved_word and not at_once:
            return
        has_outrun = any(_has_outrun(fleet, agent, self._saved_releases) for agent in fleet.traffic.agents.values())
        is_pressing = word != self._saved_word or has_outrun
        if not (is_pressing or at_once or fleet.now - self._saved_at >= SAVE_EVERY):
            return
        self._saved_at = fleet.now
        progress = _progress(fleet, mission)
        is_running = mission is not None and not mission.has_ended
        if not (is_pressing or progress != self._saved_progress or self.store.problem or (at_once and is_running)):
            return
        self._saved_word = word
        self._saved_progress = progress
        self._saved_releases = {
            agent: (agent.route, agent.released + agent.speed * _OUTLOOK) for agent in fleet.traffic.agents.values()
        }
        if mission or self.has_mission or intent is Intent.PAUSE or edited_names(self._inputs) or _hides_a_robot(fleet):
            self.store.save(self._checkpoint(fleet, mission, intent))
        elif self._may_clear:
            self.store.clear()

    def holds_back(self, fleet: Fleet, name: str) -> bool:
        """Whether a robot's release must wait until the store has written it."""
        if not self.store.is_busy:
            return False
        agent = fleet.traffic.agents.get(name)
        return agent is not None and _has_outrun(fleet, agent, self._written_releases)

    def _doubt_the_store(self) -> bool:
        """Warn once of a store that cannot be used, as it may hold keep-outs or a pause. True if it does so now."""
        if not self.store.is_unusable or self.store is self._doubted_store:
            return False
        self._doubted_store = self.store
        self.alerts = [Alert(Concern.NOTHING_RECALLED)]
        return True

    def _checkpoint(self, fleet: Fleet, mission: Mission | None, intent: Intent) -> Checkpoint:
        values = dict(self._inputs.values)
        startup = dict(self._inputs.startup)
        if self.recalled:
            intent = intent if intent is Intent.PAUSE else self.recalled.intent
            return replace(self.recalled, intent=intent, values=values, startup=startup, newer_floor=fleet.floor)
        robots = fleet.robots.items()
        homes = fleet.homes
        checkpoint = Checkpoint(
            fleet.floor,
            swept=None,
            homes={name: home.point for name, home in homes.items()},
            headings={name: home.heading for name, home in homes.items() if home.heading is not None},
            places={name: one.body.points for name, one in robots if one.agent is None},
            whereabouts={name: one.agent.outlook(_OUTLOOK) for name, one in robots if one.agent},
            obstacles=fleet.occupancy.obstacles,
            batteries={
                name: (one.energy.battery.drain, one.energy.battery.gain, one.energy.must_go_home)
                for name, one in robots
            },
            tanks={name: one.energy.tank.used for name, one in robots},
            rates=(fleet.rates.real, fleet.rates.computed),
            intent=intent,
            whole_map=fleet.setup.whole_map,
            values=values,
            startup=startup,
        )
        if mission is None:
            return checkpoint
        coverage = mission.coverage
        return replace(
            checkpoint,
            floor=coverage.floor,
            newer_floor=None if coverage.floor is fleet.floor else fleet.floor,
            swept=replace(coverage.swept, free=coverage.swept.free.copy()),
            causes=coverage.causes.copy(),
            repeats=coverage.repeats,
            done=mission.has_ended,
            out_of_time=mission.is_out_of_time,
            elapsed=mission.elapsed,
            number=mission.number,
        )


def _has_outrun(fleet: Fleet, agent: Agent, known: _Releases) -> bool:
    """Whether a robot that drives on unheard is about to be released beyond what a restarted station would know.

    Any other stops within its short `link_timeout`, long before a planner is up again.
    """
    if not agent.released or not fleet.traffic.long_release(agent):
        return False
    route, until = known.get(agent, (None, 0.0))
    return route is not agent.route or agent.released > until


def _progress(fleet: Fleet, mission: Mission | None) -> tuple[object, ...]:
    """Something that is equal for two moments if the checkpoint of the first is still good at the second."""
    robots = [
        (
            one.home,
            one.energy.must_go_home,
            one.energy.tank.used > 0,
            one.agent and (one.agent.route.number, one.agent.released),
        )
        for one in fleet.robots.values()
    ]
    if mission is None:
        return robots, _hides_a_robot(fleet)
    return robots, mission.coverage.changes, mission.elapsed // _SAVE_THE_TIME_EVERY


def _hides_a_robot(fleet: Fleet) -> bool:
    """Whether a restarted station might not see where a robot is: one is silent, or may not have heard of a stop."""
    for robot in fleet.robots.values():
        agent = robot.agent
        if agent is None or agent.released > agent.along + SAME:
            return True
        if fleet.has_followers and not agent.is_heard:
            return True
    return False


def _restore_fleet(stored: Checkpoint, fleet: Fleet, positions: Mapping[str, Point]) -> None:
    """A robot may still be driving what was released before the restart, wherever its pose shows it now."""
    fleet.set_homes({name: Home(point, stored.headings.get(name)) for name, point in stored.homes.items()})
    fleet.rates.restore(*stored.rates)
    fleet.occupancy.add_obstacles(stored.obstacles, fleet.now)
    for name, place in (stored.places | stored.whereabouts).items():
        if name in fleet.robots or not len(place):
            continue
        if name in stored.whereabouts and name in positions:
            robot = fleet.admit(name, positions[name])
            if robot.agent:
                robot.agent.assume_released(place)
        else:
            x, y = place[0].tolist()
            robot = fleet.admit(name, (x, y), place)
        if name in stored.batteries:
            drain, gain, needs_charge = stored.batteries[name]
            robot.restore_energy(Battery(drain, gain), Tank(stored.tanks.get(name, 0.0)), needs_charge)
    fleet.enlist(positions)

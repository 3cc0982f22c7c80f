"""The darp_planner node: a map and poses in; coverage paths, and the right to drive them, out."""

from __future__ import annotations

import secrets
import time
import traceback
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from darp_ros.fleet.commands import Answer, Command
from darp_ros.fleet.inputs import Values
from darp_ros.fleet.replanner import Replanner
from darp_ros.fleet.rest_of_job import plan_for_driving
from darp_ros.fleet.states import MissionState
from darp_ros.fleet.station import Station
from darp_ros.fleet.status import answer_message, status_document
from darp_ros.fleet.worker import Abandoned, Worker
from darp_ros.model.errors import DarpError, InputError
from darp_ros.model.job import Job, Progress
from darp_ros.nodes.common.diagnostics import Diagnostics
from darp_ros.nodes.common.lockstep import PlannerLockstep
from darp_ros.nodes.common.parameters import Parameters
from darp_ros.nodes.common.ticker import STEADY, Ticker
from darp_ros.nodes.planner.command_service import CommandService
from darp_ros.nodes.planner.controls import Controls
from darp_ros.nodes.planner.inputs import PlannerInputs
from darp_ros.nodes.planner.link_topics import LinkTopics
from darp_ros.nodes.planner.mission_ids import MissionIds
from darp_ros.nodes.planner.outputs import PackedPlan, PlannerOutputs
from darp_ros.nodes.planner.site_source import SiteSource
from darp_ros.nodes.planner.statuses import planner_statuses
from darp_ros.site.keeper import Keeper

_STEP, _TICK = 0.2, 0.1  # seconds


class _Reply(NamedTuple):
    """What has come of a request for a plan, with the plan and the parameters of that moment."""

    success: bool
    message: str
    planned: PackedPlan | None
    values: Values


class PlannerNode(Node):
    """A Station on ROS. Subscriptions only store what they hear, and only `_solve` runs on another thread."""

    def __init__(self) -> None:
        super().__init__("darp_planner")
        parameters = self._options = Parameters(self)
        site = self._site = SiteSource(self, parameters)
        self._inputs = PlannerInputs(self, parameters)
        self._outputs = PlannerOutputs(self, parameters)
        site.keep_changes()
        replanner = Replanner(self._solve, Worker())
        numbers = count(time.time_ns())
        self._station = Station(self._inputs, replanner, numbers, site.open_store, secrets.token_hex(8))
        self._keeper = Keeper(self._station, site.folder, site.simulated)
        self.mission_ids = MissionIds()
        self._commands = CommandService(self, self._station.instance, self)
        self._controls = Controls(self, self._station, self)
        self._links = LinkTopics(self, self._station)
        self._diagnostics = Diagnostics(self, logged=("map", "plan", "mission", "state file"))
        self._published: PackedPlan | None = None
        self._serviced: set[str] = set()  # the robots that have that service
        self._requests: list[Future] = []  # which wait for a plan
        # Reentrant, so that requests which wait for a plan hold up neither each other nor the timers.
        self.create_service(Trigger, "~/replan", self._on_replan, callback_group=ReentrantCallbackGroup())
        for command in set(Command) - {Command.REPLAN}:
            self.create_service(Trigger, f"~/{command.value}", partial(self._on_command, command, ""))
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self.create_timer(_STEP, self._step, clock=STEADY)
        self._ticker = (
            PlannerLockstep(self, self._tick, self._station, lambda: self._links.connected)
            if parameters["lockstep"]
            else Ticker(self, _TICK, self._tick)
        )

    def stop(self) -> None:
        """Stop the robots, keep the progress, give up the plan that is being made, and tell those who wait for it."""
        for timer in self.timers:
            timer.cancel()
        self._station.shut_down()
        self._tick()
        self._answer_requests(_Reply(False, "the planner is shutting down", None, {}))
        self._keeper.close()

    def destroy_node(self) -> None:
        """Let go of the site, now that no parameter can be set any more."""
        super().destroy_node()
        if hasattr(self, "_site"):  # from Kilted on, rclpy also destroys a node that has failed to start
            self._site.close()

    def obey(self, command: Command, robot: str = "") -> str:
        """Pass a command on to the station. Returns its answer, or raises that as an InputError."""
        self._refresh()
        if command is Command.PAUSE:
            self._commands.note_pause()
            self._controls.panel.dismiss()
        answer = self._keeper.command(command, robot)
        message = answer_message(self._station, answer)
        self._tell_at_once()
        if not answer.success:
            raise InputError(message)
        return message

    def start(self, job: str | None, cover: list[str] | None, in_order: bool, id: str = "") -> str:
        """Begin a mission, with this `id` if one is given. Returns the answer, or raises that as an InputError."""
        self._refresh()
        message = self._keeper.start(job, cover, in_order)
        self._tell_at_once()
        if id and self._station.mission:
            self.mission_ids.note_start(id, self._station.mission)
        return message

    async def plan(self, changes: Values) -> str:
        """Set these parameters, and return the JSON of a plan for them. No robot moves. Raises InputError."""
        self._refresh()
        station = self._station
        if station.is_at_work:
            raise InputError(answer_message(station, Answer.IS_UNDER_WAY))
        self.set_values(changes)
        if station.mission or station.memory.has_mission:  # which has ended, and would go on after a replan
            self._keeper.command(Command.RESET)
        asked = self._inputs.values
        success, message, planned, values = await self._replan()
        if other := next((name for name in asked if values.get(name, asked[name]) != asked[name]), None):
            raise InputError(f"another program has changed the parameter {other} while the plan was being made")
        if not success or planned is None:
            raise InputError(message)
        return planned.text

    def status(self, id: str) -> dict[str, Any]:
        """The status of the mission with this `id`, or the planner's if that is empty. Raises InputError."""
        self._refresh()
        self._report()
        return self.mission_ids.status(id)

    def set_values(self, changes: Values) -> None:
        """Set all of these parameters, or none and raise an InputError."""
        self._inputs.set_values(changes)

    def _on_command(
        self, command: Command, robot: str, _request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            response.message = self.obey(command, robot)
            response.success = True
        except InputError as refusal:
            response.message = str(refusal)
        return response

    async def _on_replan(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message, *_ = await self._replan()
        return response

    async def _replan(self) -> _Reply:
        self._refresh()
        first = self._keeper.command(Command.REPLAN)
        reply = Future(executor=self.executor)
        if first is Answer.PLANNING:
            self._requests.append(reply)
        else:
            reply.set_result(self._reply(first))
        self._step()
        return await reply

    def _reply(self, answer: Answer) -> _Reply:
        planned = self._station.planned if answer is Answer.PLANNED else None
        return _Reply(answer.success, answer_message(self._station, answer), planned, self._inputs.values)

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        """A second planner of this name shows here, also if it commands other robots."""
        own = self.get_fully_qualified_name()
        for status in report.status:
            if status.hardware_id == own and status.name.endswith(": mission"):
                if self._station.instance not in (pair.value for pair in status.values):
                    self._station.note_second_planner()
                return

    @property
    def _state(self) -> MissionState | None:
        return self._station.mission.state if self._station.mission else None

    def _tick(self) -> None:
        before = self._state
        orders = self._station.tick(self._ticker.now)
        if self._station.fleet is not None:
            self._links.send(orders, self._station.fleet.floor.frame_id)
        if self._state is not before:
            self._step()  # so that it is told at once

    def _tell_at_once(self) -> None:
        self._tick()
        self._step()

    def _refresh(self) -> None:
        """Follow the team's topics."""
        fleet = self._station.fleet
        self._inputs.refresh([home.point for home in fleet.homes.values()] if fleet and self._station.mission else None)
        self._outputs.advertise(self._inputs.team.names)
        self._links.open(self._inputs.team.names)
        for name in set(self._inputs.team.names) - self._serviced:
            self._serviced.add(name)
            self.create_service(Trigger, f"~/{name}/serviced", partial(self._on_command, Command.SERVICED, name))
        if self._outputs.path_spacing != self._options["path_spacing"]:
            self._outputs.path_spacing = self._options["path_spacing"]
            self._station.replanner.forget()

    def _step(self) -> None:
        """Plan, and publish all but the orders."""
        station = self._station
        self._refresh()
        station.plan()
        self._keeper.step()
        if station.planned is not None and station.planned is not self._published:
            self._published = station.planned
            self._outputs.publish(station.planned)
        if station.mission is not None:
            self._outputs.publish_covered(station.mission.coverage, at_once=station.mission.has_ended)
        elif self._outputs.shows_a_mission:
            self._outputs.clear_covered(self._inputs.floor)
        if self._requests and (answer := station.replan_answer) is not Answer.PLANNING:
            self._answer_requests(self._reply(answer))
        self._report()

    def _solve(self, job: Job, progress: Progress) -> PackedPlan:
        try:
            return self._outputs.pack(plan_for_driving(job, progress), progress)
        except (DarpError, Abandoned):
            raise
        except Exception:
            self.get_logger().error(traceback.format_exc())
            raise

    def _answer_requests(self, reply: _Reply) -> None:
        while self._requests:
            self._requests.pop().set_result(reply)

    def _report(self) -> None:
        station = self._station
        refusals = self._links.refusals
        self._diagnostics.report(planner_statuses(station, self._inputs, refusals))
        garbled = "; ".join(f"{name}: {refusal}" for name, refusal in refusals.items() if refusal)
        errors = {"map": self._inputs.map.refusal, "link": garbled, **self._keeper.errors}
        document = status_document(station, errors) | self._keeper.status()
        document["missing"] = self._inputs.missing
        self.mission_ids.note_status(document, station.mission)
        self._outputs.publish_status(document)
        self._controls.show(document)
        if station.fleet is not None:
            self._outputs.publish_team(document, station.fleet)
            self._outputs.publish_rooms(document, station.fleet.floor)
            self._outputs.publish_zones(station.fleet.floor)
            self._outputs.publish_floor(station)

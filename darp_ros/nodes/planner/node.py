"""The darp_planner node: a map and poses in; coverage paths, and the right to drive them, out."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable
from itertools import count

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from darp_ros.fleet.replanner import Replanner, plan_for_driving
from darp_ros.fleet.states import MissionState
from darp_ros.fleet.station import Station
from darp_ros.fleet.status import mission_condition, status_document
from darp_ros.fleet.worker import Abandoned, Worker
from darp_ros.formats.state_file import StateFile
from darp_ros.model.errors import DarpError
from darp_ros.model.job import Job, Progress
from darp_ros.nodes.common.diagnostics import Diagnostics, Status
from darp_ros.nodes.common.lockstep import LOCKSTEP, PlannerLockstep
from darp_ros.nodes.common.parameters import Parameters
from darp_ros.nodes.common.ticker import STEADY, Ticker
from darp_ros.nodes.planner.inputs import PlannerInputs
from darp_ros.nodes.planner.link_topics import LinkTopics
from darp_ros.nodes.planner.mission_status import mission_statuses, robot_status
from darp_ros.nodes.planner.outputs import PackedPlan, PlannerOutputs
from darp_ros.nodes.planner.plan_status import map_status, plan_status, robot_statuses

_STEP, _TICK = 0.2, 0.1  # seconds


class PlannerNode(Node):
    """A Station on ROS. Subscriptions only store what they hear, and only `_solve` runs on another thread."""

    def __init__(self) -> None:
        super().__init__("darp_planner")
        parameters = self._options = Parameters(self)
        self._inputs, self._outputs = PlannerInputs(self, parameters), PlannerOutputs(self, parameters)
        self._station = Station(self._inputs, Replanner(self._solve, Worker()), count(time.time_ns()), StateFile)
        self._links = LinkTopics(self, self._station.hear)
        self._diagnostics = Diagnostics(self, logged=("map", "plan", "mission", "state file"))
        self._requests: list[Future] = []
        # Reentrant, so that requests which wait for a plan hold up neither each other nor the timers.
        self.create_service(Trigger, "~/replan", self._on_replan, callback_group=ReentrantCallbackGroup())
        for command in (self._pause, self._resume, self._go_home, self._reset, self._set_homes):
            self.create_service(Trigger, f"~/{command.__name__[1:]}", self._serving(command))
        self.create_timer(_STEP, self._step, clock=STEADY)
        parameters.declare_option("lockstep", LOCKSTEP, fixed=True)
        self._ticker = (
            PlannerLockstep(self, self._tick, self._station, lambda: self._links.connected)
            if parameters["lockstep"]
            else Ticker(self, _TICK, self._tick)
        )

    def stop(self) -> None:
        """Stop the robots, keep the progress, give up the plan that is being made, and tell those who wait for it."""
        for timer in self.timers:
            timer.cancel()
        self._pause()
        self._station.save()
        self._station.replanner.close()
        self._answer(False, "the planner is shutting down")

    def _serving(self, command: Callable[[], tuple[bool, str]]) -> Callable[..., Trigger.Response]:
        def serve(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            response.success, response.message = command()
            return response

        return serve

    def _pause(self) -> tuple[bool, str]:
        started = self._station.command("pause")
        self._tick()
        if self._state is MissionState.DONE:
            return True, "the mission is done"
        return True, "paused" if started else "the mission has not started, and will wait for ~/resume"

    def _resume(self) -> tuple[bool, str]:
        return self._drive("resume", "resumed" if self._station.mission else "started")

    def _go_home(self) -> tuple[bool, str]:
        return self._drive("go home", "the team drives home, and waits there for ~/resume")

    def _drive(self, event: str, answer: str) -> tuple[bool, str]:
        self._step()
        if self._station.refusal:
            return False, self._station.refusal
        if not self._station.command(event):
            return False, f"there is no plan to start: {self._plan_status().message}"
        self._tick()
        if event == "resume" and self._state is MissionState.DONE:
            return False, "the mission is done; ~/reset makes a new one, and ~/replan tries what is left"
        if event == "resume" and self._station.mission and self._station.mission.failure:
            return False, mission_condition(self._station).message
        unlocated = ", ".join(self._inputs.unlocated)
        return True, answer + (f", without {unlocated}; a robot joins once its pose is known" if unlocated else "")

    def _reset(self) -> tuple[bool, str]:
        self._station.reset()
        self._outputs.clear_covered(self._inputs.floor)
        self._tick()
        return True, "what was covered is forgotten; ~/resume starts again, with the same homes"

    def _set_homes(self) -> tuple[bool, str]:
        self._station.set_homes()
        return True, "each robot's home is where it stands"

    async def _on_replan(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answer = Future(executor=self.executor)
        self._requests.append(answer)
        if self._state is MissionState.FAILED or len(self._requests) == 1:
            self._station.command("replan")
            self._tick()
        self._step(requested=True)
        response.success, response.message = await answer
        return response

    @property
    def _state(self) -> MissionState | None:
        return self._station.mission.state if self._station.mission else None

    def _tick(self) -> None:
        before, floor = self._state, self._inputs.floor
        self._links.send(self._station.tick(self._ticker.now), floor.frame_id if floor else "")
        if self._state is not before:
            self._step()  # so that it is told at once

    def _step(self, requested: bool = False) -> None:
        station, mission = self._station, self._station.mission
        self._inputs.refresh([member.home.point for member in mission.members.values()] if mission else None)
        self._outputs.advertise(self._inputs.team.names)
        self._links.open(self._inputs.team.names)
        if self._outputs.path_spacing != self._options["path_spacing"]:
            self._outputs.path_spacing = self._options["path_spacing"]
            station.replanner.forget()
        if fresh := station.plan(requested):
            self._outputs.publish(fresh)
        if mission is not None:
            self._outputs.publish_covered(mission.coverage, at_once=mission.state is MissionState.DONE)
        if mission is None and (self._inputs.missing or not station.replanner.progress):
            self._answer(fresh is not None and not fresh.job.unlocated, self._plan_status().message)
        elif mission is not None and (fresh or (station.replanner.failure and not mission.handover.job)):
            self._answer(fresh is not None, self._plan_status().message)
        elif mission is not None and not mission.handover.job and not mission.may_plan:
            self._answer(False, "no robot is left to plan for")
        self._report()

    def _solve(self, job: Job, progress: Progress) -> PackedPlan:
        try:
            return self._outputs.pack(plan_for_driving(job, progress), progress)
        except (DarpError, Abandoned):
            raise
        except Exception:
            self.get_logger().error(traceback.format_exc())
            raise

    def _answer(self, success: bool, message: str) -> None:
        while self._requests:
            self._requests.pop().set_result((success, message))

    def _plan_status(self) -> Status:
        return plan_status(self._inputs.missing if self._station.mission is None else [], self._station)

    def _report(self) -> None:
        station, inputs, refusals = self._station, self._inputs, self._links.refusals
        parts = {"map": map_status(inputs), "plan": self._plan_status(), **mission_statuses(station)}
        for name, status in robot_statuses(inputs, station.planned).items():
            parts[f"robot {name}"] = robot_status(status, station, name, refusals.get(name, ""))
        self._diagnostics.report(parts)
        positions = {name: inputs.positions.get(name) for name in inputs.team.names}
        document = status_document(station, positions, () if station.mission else inputs.missing)
        self._outputs.publish_status(document)
        if inputs.floor is not None:
            self._outputs.publish_team(document, station.mission, inputs.settings, inputs.floor.frame_id)
            self._outputs.publish_floor(station, inputs.floor, inputs.bare_map, inputs.team.names)

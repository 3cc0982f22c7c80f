"""The darp_planner node: a map and poses in; coverage paths, and the right to drive them, out."""

from __future__ import annotations

import time
import traceback
from collections.abc import Callable
from itertools import count

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from darp_ros.mission.mission import Mission
from darp_ros.nodes.control import Control
from darp_ros.nodes.diagnostics import Diagnostics, Status
from darp_ros.nodes.fleet import Fleet
from darp_ros.nodes.lockstep import LOCKSTEP, Lockstep
from darp_ros.nodes.mission_status import mission_status, robot_status, store_status
from darp_ros.nodes.parameters import Parameters
from darp_ros.nodes.plan_input import PlanInput
from darp_ros.nodes.plan_output import PackedPlan, PlanOutput
from darp_ros.nodes.plan_status import explain, map_status, plan_status, robot_statuses
from darp_ros.nodes.replanner import Replanner
from darp_ros.nodes.snapshot import Snapshot
from darp_ros.nodes.worker import Abandoned
from darp_ros.planning.errors import DarpError
from darp_ros.planning.pipeline import Progress, plan_job

_STEP, _TICK = 0.2, 0.1  # seconds


class PlannerNode(Node):
    """Subscriptions only store what they hear. `_step` plans and reports, and `_tick` moves the mission on.

    Only `_plan` runs on another thread.
    """

    def __init__(self) -> None:
        super().__init__("darp_planner")
        parameters = Parameters(self)
        self._input = PlanInput(self, parameters)
        self._output = PlanOutput(self)
        self._fleet = Fleet(self)
        self._diagnostics = Diagnostics(self, logged=("map", "plan", "mission", "state file"))
        self._replanner = Replanner(self._plan)
        self._control = Control(count(time.time_ns()))
        self._published: PackedPlan | None = None
        self._requests: list[Future] = []
        # Reentrant, so that requests which wait for a plan hold up neither each other nor the timers.
        self.create_service(Trigger, "~/replan", self._on_replan, callback_group=ReentrantCallbackGroup())
        for name, command in (("pause", self._pause), ("resume", self._resume), ("reset", self._reset)):
            self.create_service(Trigger, f"~/{name}", self._serving(command))
        # A steady clock, because simulated time stands still until a simulator runs.
        self._timers_to_stop = [self.create_timer(_STEP, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))]
        parameters.declare_option("lockstep", LOCKSTEP, fixed=True)
        self._lockstep = Lockstep(self, self._tick, self._holds_clock) if parameters["lockstep"] else None
        if self._lockstep is None:
            self._timers_to_stop.append(self.create_timer(_TICK, self._tick))

    def stop(self) -> None:
        """Stop the robots, keep the progress, give up the plan that is being made, and tell those who wait for it."""
        for timer in self._timers_to_stop:
            timer.cancel()
        self._pause()
        self._control.save()
        self._replanner.close()
        self._answer(False, "the planner is shutting down")

    def _serving(self, command: Callable[[], tuple[bool, str]]) -> Callable[..., Trigger.Response]:
        def serve(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            response.success, response.message = command()
            return response

        return serve

    def _pause(self) -> tuple[bool, str]:
        self._control.pause()
        if self._control.mission is None:
            return True, "the mission has not started, and will wait for ~/resume"
        self._tick()
        return True, "paused"

    def _resume(self) -> tuple[bool, str]:
        if self._control.mission is not None:
            self._control.mission.paused = False
            return True, "resumed"
        self._step()
        if self._control.mission is not None:
            return self._resume()  # a stored one, found only now
        if self._start():
            return True, "started"
        return False, f"there is no plan to start: {self._plan_status().message}"

    def _reset(self) -> tuple[bool, str]:
        self._control.reset()
        self._replanner.forget()
        self._output.clear_covered(self._input.map.floor)
        self._tick()
        return True, "what was covered is forgotten; ~/resume starts again from where the robots are"

    async def _on_replan(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answer = Future(executor=self.executor)
        self._requests.append(answer)
        mission = self._control.mission
        if mission is not None and (mission.failure or len(self._requests) == 1):
            mission.request_plan()
        self._step(requested=mission is None)
        response.success, response.message = await answer
        return response

    def _tick(self) -> None:
        now = self._lockstep.now if self._lockstep else self.get_clock().now().nanoseconds / 1e9
        floor, reports = self._input.map.floor, self._fleet.take_reports(now)
        if floor is None:
            return
        self._input.locate(self._fleet.positions(floor.frame_id, now))
        mission = self._control.mission
        was_done = mission is not None and mission.done
        releases = self._control.update(now, self._input.situation(floor), reports)
        self._fleet.send(releases, floor.frame_id, now)
        if mission is not None and mission.done and not was_done:
            self._step()  # a fast simulation would run on for many seconds before the timer came round

    def _step(self, requested: bool = False) -> None:
        mission = self._control.mission
        self._input.refresh([member.home for member in mission.members.values()] if mission else None)
        self._output.advertise(self._input.team.names)
        self._fleet.connect(self._input.team.names)
        if self._input.rules.state_file and self._control.mission is None:
            self._tick()  # a stored mission must be found before a new one is planned
        if self._control.mission is None:
            self._plan_ahead(requested)
        else:
            self._plan_the_rest(self._control.mission)
            self._output.publish_covered(self._control.mission.ledger, at_once=self._control.mission.done)
        self._report()
        if self._lockstep:
            self._lockstep.answer()

    def _plan_ahead(self, requested: bool) -> None:
        # A preview must not hide the plan that the robots have been given.
        snapshot = self._input.snapshot(allow_preview=self._published is None or self._published.preview)
        if self._control.store.waiting:
            snapshot = None
        fresh = self._publish(self._replanner.update(snapshot, requested=requested and not self._input.missing))
        if self._input.missing or not self._replanner.progress:
            self._answer(fresh is not None and not fresh.preview, self._plan_status().message)
        connected = self._lockstep is None or all(link.connected for link in self._fleet.links.values())
        if connected and self._control.starts_itself(self._input.rules):
            self._start()

    def _plan_the_rest(self, mission: Mission) -> None:
        fresh = self._publish(self._replanner.update(self._input.snapshot_of(mission.job) if mission.job else None))
        if fresh:
            mission.adopt(fresh.plan, fresh.space)
            self._answer(True, self._plan_status().message)
        elif mission.job and self._replanner.failure:
            self._answer(False, f"planning failed: {explain(self._replanner.failure)}")
            mission.fail(self._replanner.failure)
        elif not mission.reason:
            self._answer(False, "no robot is left to plan for")

    def _start(self) -> bool:
        packed, floor = self._published, self._input.map.floor
        if packed is None or floor is None or packed.preview or self._input.missing or not self._replanner.up_to_date:
            return False
        self._control.start(self._input.situation(floor), packed.plan, packed.space)
        return True

    def _holds_clock(self) -> bool:
        mission = self._control.mission
        if mission is None:
            return self._control.starts_itself(self._input.rules)
        return mission.job is not None

    def _plan(self, snapshot: Snapshot, progress: Progress) -> PackedPlan:
        try:
            return self._output.pack(plan_job(snapshot.job, progress), snapshot, progress)
        except (DarpError, Abandoned):
            raise
        except Exception:
            self.get_logger().error(traceback.format_exc())
            raise

    def _publish(self, packed: PackedPlan | None) -> PackedPlan | None:
        if packed:
            self._output.publish(packed)
            self._published = packed
        return packed

    def _answer(self, success: bool, message: str) -> None:
        while self._requests:
            self._requests.pop().set_result((success, message))

    def _plan_status(self) -> Status:
        missing = self._input.missing if self._control.mission is None else []
        return plan_status(missing, self._replanner, self._published)

    def _report(self) -> None:
        robots = {
            f"robot {name}": robot_status(status, name, self._control.mission, self._fleet.links.get(name))
            for name, status in robot_statuses(self._input, self._published).items()
        }
        overall = {
            "map": map_status(self._input),
            "plan": self._plan_status(),
            "mission": mission_status(self._control),
        }
        self._diagnostics.report(overall | store_status(self._control) | robots)

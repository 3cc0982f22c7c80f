"""The darp_planner node: a map and poses in, a coverage path for each robot out."""

from __future__ import annotations

import traceback

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from darp_ros.nodes.diagnostics import ERROR, WARN, Diagnostics, Status
from darp_ros.nodes.parameters import Parameters
from darp_ros.nodes.plan_input import PlanInput
from darp_ros.nodes.plan_output import PackedPlan, PlanOutput
from darp_ros.nodes.plan_status import map_status, plan_status, robot_statuses
from darp_ros.nodes.replanner import Replanner
from darp_ros.nodes.snapshot import Snapshot
from darp_ros.nodes.worker import Abandoned
from darp_ros.planning.errors import DarpError
from darp_ros.planning.pipeline import Progress, plan_coverage

_TICK = 0.2  # seconds


class PlannerNode(Node):
    """Subscriptions only store what they hear; `_step` acts on it. Only `_plan` runs on another thread."""

    def __init__(self) -> None:
        super().__init__("darp_planner")
        self._input = PlanInput(self, Parameters(self))
        self._output = PlanOutput(self)
        self._diagnostics = Diagnostics(self)
        self._replanner = Replanner(self._plan)
        self._published: PackedPlan | None = None
        self._requests: list[Future] = []
        self._logged: dict[str, str] = {}
        # Reentrant, so that requests which wait for a plan hold up neither each other nor the timer.
        self.create_service(Trigger, "~/replan", self._on_replan, callback_group=ReentrantCallbackGroup())
        # A steady clock, because simulated time stands still until a simulator runs.
        self._ticker = self.create_timer(_TICK, self._step, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def stop(self) -> None:
        """Give up the plan that is being made, and tell those who wait for it."""
        self._ticker.cancel()
        self._replanner.close()
        self._answer(False, "the planner is shutting down")

    async def _on_replan(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answer = Future(executor=self.executor)
        self._requests.append(answer)
        self._step(requested=True)
        response.success, response.message = await answer
        return response

    def _step(self, requested: bool = False) -> None:
        self._input.refresh()
        self._output.advertise(self._input.team.names)
        # A preview must not hide the plan that the robots have been given.
        snapshot = self._input.snapshot(allow_preview=self._published is None or self._published.preview)
        fresh = self._replanner.update(snapshot, requested=requested and not self._input.missing)
        if fresh:
            self._output.publish(fresh)
            self._published = fresh

        status = plan_status(self._input, self._replanner, self._published)
        if self._input.missing or not self._replanner.progress:
            self._answer(fresh is not None and not fresh.preview, status.message)
        overall = {"map": map_status(self._input), "plan": status}
        self._log_changes(overall)
        self._diagnostics.report(overall | robot_statuses(self._input, self._published))

    def _plan(self, snapshot: Snapshot, progress: Progress) -> PackedPlan:
        try:
            plan = plan_coverage(snapshot.floor, snapshot.robots, snapshot.settings, progress=progress)
            return self._output.pack(plan, snapshot, progress)
        except (DarpError, Abandoned):
            raise
        except Exception:
            self.get_logger().error(traceback.format_exc())
            raise

    def _answer(self, success: bool, message: str) -> None:
        while self._requests:
            self._requests.pop().set_result((success, message))

    def _log_changes(self, statuses: dict[str, Status]) -> None:
        for part, status in statuses.items():
            if self._logged.get(part) == status.message:
                continue
            self._logged[part] = status.message
            # rclpy ties a severity to each line that logs.
            if status.level == ERROR:
                self.get_logger().error(f"{part}: {status.message}")
            elif status.level == WARN:
                self.get_logger().warning(f"{part}: {status.message}")
            else:
                self.get_logger().info(f"{part}: {status.message}")

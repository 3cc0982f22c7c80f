"""One simulated mission: the simulator in this process, and the planner and the followers beside it."""

from __future__ import annotations

import json
import math
import os
import posixpath
import sys
import tempfile
import time
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.utilities import get_rmw_implementation_identifier
from std_msgs.msg import Bool, String

from darp_ros.cli.children import Children
from darp_ros.cli.isolation import private_domain
from darp_ros.formats.team import Team
from darp_ros.launching.programs import simulated_tool_topic, simulation_programs
from darp_ros.model.errors import DarpError
from darp_ros.model.job import Progress
from darp_ros.model.plan import Plan
from darp_ros.nodes.common.topics import LATCHED
from darp_ros.nodes.running import signals_caught, spin
from darp_ros.nodes.simulator.node import SimulatorNode
from darp_ros.simulation.world import World
from darp_ros.tasks.simulating import Outcome, left_out_in_status, rooms_in_status

_GIVE_UP = 600.0  # simulated seconds
_HEARD_WITHIN = 60.0  # seconds, from the simulator's start to the planner's first word


def run_mission(team: Team, plan: Plan, trouble: Mapping[str, Any], progress: Progress) -> Outcome:
    """Run until the planner says done, or no robot is left. `trouble` has further parameters of the simulator."""
    simulator, *others = simulation_programs(team, {**trouble, "real_time_factor": 0.0})
    with (
        tempfile.TemporaryDirectory(prefix="darp-") as folder,
        private_domain() as variables,
        signals_caught() as caught,
    ):
        os.environ.update(variables, ROS_LOG_DIR=folder)
        with Children(others, Path(folder)) as children:
            watch = _Watch(team, plan, children, progress, caught)
            arguments = [*simulator.arguments, "--log-level", "fatal"]
            spin(watch.make_simulator, watch.is_over, arguments)
    if watch.outcome is None:
        raise KeyboardInterrupt
    return watch.outcome


class _Watch:
    """The recorder of the simulator's poses, which also follows the planner's diagnostics."""

    def __init__(self, team: Team, plan: Plan, children: Children, progress: Progress, signals: list[int]) -> None:
        self.outcome: Outcome | None = None
        self._plan = plan
        self._children, self._progress, self._signals = children, progress, signals
        self._poses: list[list[tuple[float, float, float]]] = []
        self._charges: list[list[float]] = []
        self._tool_topics = {member.name: simulated_tool_topic(team, member) for member in team.members}
        self._is_on = {name: not topic for name, topic in self._tool_topics.items()}
        self._tools: list[list[bool]] = []
        self._waiting_since = math.inf
        self._steps_until_done = sys.maxsize
        self._status: dict[str, Any] = {}
        self._deadline = math.inf

    def is_over(self) -> bool:
        """Raises a DarpError if the middleware does not bring the nodes together."""
        if self._signals or self.outcome is not None:
            return True
        if not self._status and time.monotonic() > self._deadline:
            self._children.check()
            raise DarpError(
                f"the nodes have not found each other in {_HEARD_WITHIN:g} s over "
                f"{get_rmw_implementation_identifier()}. Start its router or daemon if it needs one, or set "
                "RMW_IMPLEMENTATION=rmw_fastrtps_cpp, or run darp simulate --without-ros"
            )
        return False

    def make_simulator(self) -> SimulatorNode:
        self._node = SimulatorNode(self._record)
        self._deadline = time.monotonic() + _HEARD_WITHIN
        self._node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)
        self._node.create_subscription(String, "/darp_planner/status", self._on_status, LATCHED)
        for name, topic in self._tool_topics.items():
            if topic:
                self._node.create_subscription(Bool, posixpath.join(name, topic), partial(self._on_tool, name), LATCHED)
        return self._node

    def _on_status(self, text: String) -> None:
        self._status = json.loads(text.data)

    def _on_tool(self, name: str, switch: Bool) -> None:
        self._is_on[name] = switch.data

    def _record(self, world: World) -> None:
        self._poses.append(list(world.poses.values()))
        self._charges.append(list(world.charges.values()))
        self._tools.append([self._is_on[name] for name in world.poses])

    def _on_diagnostics(self, report: DiagnosticArray) -> None:
        # Ctrl-C reaches the children too, and their end is then no fault.
        if self.is_over():
            return
        self._children.check()
        parts = {status.name.removeprefix("darp_planner: "): status for status in report.status}
        if "mission" not in parts:
            return
        values = {pair.key: pair.value for pair in parts["mission"].values}
        failed = "mission" if values["state"] == "failed" else "plan" if values["state"] == "waiting" else None
        if failed and parts[failed].level == DiagnosticStatus.ERROR:
            raise DarpError(parts[failed].message)
        world = self._node.world
        self._progress(f"{values['state']}, {world.time:.0f} s", float(values.get("covered", 0)))
        # A real team would wait for ever for a robot that can work; here no operator is going to bring one.
        waiting = values["state"] == "waiting" and "covered" in values
        self._waiting_since = min(self._waiting_since, world.time) if waiting else math.inf
        if values["state"] == "done":
            # The simulation runs on while the status is waited for, and the further the faster the computer is.
            self._steps_until_done = min(self._steps_until_done, len(self._poses))
        if self._status.get("state") != values["state"]:  # the status has the rooms, and may come a moment later
            return
        if values["state"] == "done" or (waiting and not world.alive) or world.time - self._waiting_since > _GIVE_UP:
            states = {name: parts[f"robot {name}"].message for name in world.poses}
            steps = min(self._steps_until_done, len(self._poses))
            self.outcome = Outcome(
                self._plan,
                world.floor,
                np.arange(steps) * world.dt,
                np.array(self._poses[:steps]),
                np.array(self._charges[:steps]),
                float(values["covered"]),
                float(values["floor_covered"]),
                not waiting,
                parts["mission"].message,
                states,
                sorted(world.contacts()),
                np.array(self._tools[:steps]),
                rooms_in_status(self._status),
                left_out_in_status(self._status),
            )

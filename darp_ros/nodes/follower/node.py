"""The darp_follower node: drives what the planner releases, by cmd_vel, Nav2 or MAVROS."""

from __future__ import annotations

import math
from dataclasses import replace
from uuid import uuid4

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import String

from darp_ros.model.abilities import mission_settings
from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import CALM, Activity, Point, Report
from darp_ros.model.scan import Scan
from darp_ros.model.settings import Settings, options
from darp_ros.nodes.common.diagnostics import OK, WARN, log
from darp_ros.nodes.common.link_messages import (
    BRIEFING_TOPIC,
    RELEASE_TOPIC,
    REPORT_TOPIC,
    briefing_from_text,
    release_from_path,
    status_from_report,
)
from darp_ros.nodes.common.lockstep import LOCKSTEP, FollowerLockstep
from darp_ros.nodes.common.messages import frame_of
from darp_ros.nodes.common.parameters import Parameters, declare_field_origin
from darp_ros.nodes.common.pose_source import Fix, PoseSource, declare_pose_origin, read_pose_origin
from darp_ros.nodes.common.ticker import STEADY, Ticker
from darp_ros.nodes.common.topics import NEWEST, checked_topic
from darp_ros.nodes.common.transforms import Transforms
from darp_ros.nodes.follower.docks import dock_server
from darp_ros.nodes.follower.gps_source import GpsSource
from darp_ros.nodes.follower.mavros import Mavros
from darp_ros.nodes.follower.nav2_output import Nav2Output
from darp_ros.nodes.follower.payload_topics import PayloadTopics
from darp_ros.nodes.follower.scan_source import ScanSource
from darp_ros.nodes.follower.velocity_output import VelocityOutput
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.docking import Docking
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.follower import Follower
from darp_ros.survey.settings import Export, Flight


class FollowerNode(Node):
    """A Follower on ROS, in its robot's namespace."""

    def __init__(self) -> None:
        super().__init__("darp_follower")
        parameters = Parameters(self)
        parameters.declare_options(Settings, fixed=True)
        parameters.declare_options(Following, fixed=True)
        parameters.declare_option("lockstep", LOCKSTEP, fixed=True)
        declare_pose_origin(parameters, "", "pose", fixed=True)
        parameters.declare_option("altitude", options(Flight)["altitude"], fixed=True)
        for name in ("max_time", "climb_rate"):
            parameters.declare_option(name, options(Export)[name], fixed=True)
        declare_field_origin(parameters)
        settings = mission_settings(parameters.read(Settings), {})
        following = parameters.read(Following)
        self._period = 1 / following.control_rate
        self._frame = ""  # the planner's
        self._fix: Fix | None = None
        self._refusal = self._logged = ""
        self._stepped_at = -math.inf
        self._status: DiagnosticStatus | None = None

        self._transforms = Transforms(self)
        self._poses, self._output = self._connect(parameters, settings, following)
        self._docks = dock_server(self, following, lambda: self._frame)
        docking = Docking(self._docks, following.dock_distance) if self._docks else None
        autopilot = self._output.autopilot if isinstance(self._output, Mavros) else None
        follower = Follower(settings, following, self._output.driver, docking, autopilot, instance=uuid4().hex)
        self._follower = follower
        self._reports = self.create_publisher(DiagnosticStatus, REPORT_TOPIC, NEWEST)
        self.create_subscription(String, BRIEFING_TOPIC, self._on_briefing, NEWEST)
        self.create_subscription(Path, RELEASE_TOPIC, self._on_release, NEWEST)
        self._payload = PayloadTopics(self, following, self._on_charge)
        self._gps = None
        if following.gps_topic or (parameters["field_origin"] and not autopilot):
            self._gps = GpsSource(self, following.gps_topic, parameters["field_origin"], self._on_gps)
        self._scans = None
        if following.scan_topic:
            self._scans = ScanSource(self, following, self._poses, self._transforms, self._on_scan)
        self._stopped = False
        self.create_timer(0.25, self._refresh, clock=STEADY)
        self._poses.listeners.append(lambda: self._take_pose(is_new=True))
        self._ticker = (
            FollowerLockstep(self._poses, self._output, self._step)
            if parameters["lockstep"]
            else Ticker(self, self._period, self._step)
        )

    def stop(self) -> None:
        """The last words are a zero velocity and the tool off, because some bases hold their last command for ever."""
        self._stopped = True
        self._output.halt()
        self._payload.switch_tool(False)
        if self._docks:
            self._docks.halt()

    def _connect(
        self, parameters: Parameters, settings: Settings, following: Following
    ) -> tuple[PoseSource | Mavros, VelocityOutput | Nav2Output | Mavros]:
        """Where the pose comes from, and what moves the robot."""
        if following.driver == "mavros":
            from darp_ros.survey.projection import Projection  # pyproj is loaded for a field only

            if not parameters["field_origin"]:
                raise InputError("driver: mavros needs a field; give the parameter field_origin, or use a launch file")
            driver = SetpointDriver(settings, parameters["altitude"])
            autopilot = AutopilotState(
                parameters["altitude"], following.pose_timeout, parameters["max_time"], parameters["climb_rate"]
            )
            mavros = Mavros(self, driver, autopilot, Projection(*parameters["field_origin"]))
            return mavros, mavros
        poses = PoseSource(self, read_pose_origin(parameters, ""), self._transforms)
        if poses.origin.base_frame:
            poses.read_covariance(checked_topic("covariance_topic", following.covariance_topic or "amcl_pose"))
        if following.driver == "nav2":
            return poses, Nav2Output(self, settings, following, lambda: self._frame)
        return poses, VelocityOutput(self, settings, following)

    def _refresh(self) -> None:
        self._poses.refresh()
        self._transforms.drop_unused()
        if self._scans:
            self._scans.refresh()
        if self._gps:
            self._gps.refresh()

    def _on_release(self, path: Path) -> None:
        self._frame = frame_of(path.header)
        if self._fix and self._fix.frame != self._frame:
            self._follower.hear_pose(None, self._ticker.now, 0.0)  # nothing may be driven until a pose is in that frame
        self._follower.hear_release(release_from_path(path), self._ticker.now)

    def _take_pose(self, is_new: bool) -> None:
        """A pose is fresh by when it arrives, or in tf2 by when its stamp changes, and never by comparing clocks."""
        before = self._fix
        try:
            self._fix, self._refusal = self._poses.fix(self._frame or None, self._follower.is_docked), ""
        except InputError as error:
            self._refusal = str(error)
            self._follower.hear_pose(None, self._ticker.now, 0.0)
            return
        if is_new or (before is not None and self._fix.stamp != before.stamp):
            self._follower.hear_pose(self._fix.pose, self._ticker.now, self._fix.stamp, self._fix.deviation)

    def _on_briefing(self, text: String) -> None:
        try:
            self._follower.hear_briefing(briefing_from_text(text), self._ticker.now)
        except InputError as error:
            self.get_logger().error(str(error), throttle_duration_sec=30)

    def _on_scan(self, scan: Scan, stamp: float) -> None:
        self._follower.hear_scan(scan, self._ticker.now, stamp)

    def _on_charge(self, percentage: float, location: str) -> None:
        self._follower.gauge.hear(percentage, self._ticker.now, location)

    def _on_gps(self, position: Point, deviation: float) -> None:
        if self._fix and self._fix.frame == (self._frame or "map"):
            self._follower.hear_gps(position, deviation, self._ticker.now)

    def _step(self) -> None:
        now = self._ticker.now
        if self._stopped:
            return
        if self._poses.origin.base_frame:
            self._take_pose(is_new=False)
        # While time stands still, the last answer is repeated. A drone with no pose has given none, and is waited for.
        if now != self._stepped_at or self._status is None or self._status.message == Activity.NO_POSE.value:
            report = self._follower.step(now, self._period)
            self._stepped_at, frame = now, self._fix.frame if self._fix else ""
            report = replace(report, frame=frame, detail=self._detail(report))
            self._status = status_from_report(report)
            self._log(report)
        self._reports.publish(self._status)
        self._payload.switch_tool(self._follower.tool.on)
        self._output.flush(now)
        if self._docks:
            self._docks.flush(now)

    def _detail(self, report: Report) -> str:
        if report.activity is Activity.NO_POSE:
            return report.detail or self._refusal or self._poses.silence
        if report.activity is Activity.NO_SCAN and self._scans:
            return report.detail or self._scans.silence
        return report.detail

    def _log(self, report: Report) -> None:
        text = report.activity.value + (f": {report.detail}" if report.detail else "")
        if text != self._logged:
            self._logged = text
            log(self, OK if report.activity in CALM and not report.detail else WARN, text)

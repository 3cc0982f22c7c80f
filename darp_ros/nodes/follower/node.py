"""The darp_follower node: drives what the planner releases, by cmd_vel, Nav2 or MAVROS."""

from __future__ import annotations

import math
from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from darp_ros.model.errors import InputError
from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import Activity
from darp_ros.model.settings import Settings, options
from darp_ros.nodes.common.link_messages import RELEASE_TOPIC, REPORT_TOPIC, release_from_path, status_from_report
from darp_ros.nodes.common.lockstep import LOCKSTEP, FollowerLockstep
from darp_ros.nodes.common.messages import frame_of, hits_from_scan, seconds
from darp_ros.nodes.common.parameters import Parameters, checked_numbers
from darp_ros.nodes.common.pose_source import Fix, PoseSource, declare_pose_origin, read_pose_origin
from darp_ros.nodes.common.ticker import STEADY, Ticker
from darp_ros.nodes.common.topics import NEWEST, MatchingSubscription, checked_topic
from darp_ros.nodes.common.transforms import Transforms
from darp_ros.nodes.follower.mavros import Mavros
from darp_ros.nodes.follower.nav2_output import Nav2Output
from darp_ros.nodes.follower.velocity_output import VelocityOutput
from darp_ros.robot.drivers.setpoints import SetpointDriver
from darp_ros.robot.follower import Follower
from darp_ros.survey.settings import Flight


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
        parameters.declare("field_origin", [], "[latitude, longitude] of the field's (0, 0)", _origin, fixed=True)
        settings, following = parameters.read(Settings), parameters.read(Following)
        self._period = 1 / following.control_rate
        self._frame = ""  # the planner's
        self._fix: Fix | None = None
        self._refusal = self._scan_refusal = ""
        self._stepped_at = -math.inf
        self._status: DiagnosticStatus | None = None

        self._transforms = Transforms(self)
        self._poses, self._output = self._connect(parameters, settings, following)
        self._follower = Follower(settings, following, self._output.driver)
        self._reports = self.create_publisher(DiagnosticStatus, REPORT_TOPIC, NEWEST)
        self.create_subscription(Path, RELEASE_TOPIC, self._on_release, NEWEST)
        self._scans = None
        if following.scan_topic:
            topic = checked_topic("scan_topic", following.scan_topic)
            self._scans = MatchingSubscription(self, topic, [LaserScan], self._on_scan)
        self._stopped = False
        self.create_timer(0.25, self._refresh, clock=STEADY)
        self._poses.listeners.append(lambda: self._take_pose(is_new=True))
        self._ticker = (
            FollowerLockstep(self._poses, self._output, self._step)
            if parameters["lockstep"]
            else Ticker(self, self._period, self._step)
        )

    def stop(self) -> None:
        """The last word is a zero velocity, because some bases hold their last command for ever."""
        self._stopped = True
        self._output.halt()

    def _connect(
        self, parameters: Parameters, settings: Settings, following: Following
    ) -> tuple[PoseSource | Mavros, VelocityOutput | Nav2Output | Mavros]:
        """Where the pose comes from, and what moves the robot."""
        if following.driver == "mavros":
            from darp_ros.survey.projection import Projection  # pyproj is loaded for a field only

            if not parameters["field_origin"]:
                raise InputError("driver: mavros needs a field; give the parameter field_origin, or use a launch file")
            driver = SetpointDriver(settings, parameters["altitude"])
            mavros = Mavros(self, driver, Projection(*parameters["field_origin"]))
            return mavros, mavros
        poses = PoseSource(self, read_pose_origin(parameters, ""), self._transforms)
        if following.driver == "nav2":
            return poses, Nav2Output(self, settings, following, lambda: self._frame)
        return poses, VelocityOutput(self, settings, following)

    def _refresh(self) -> None:
        self._poses.refresh()
        if self._scans:
            self._scans.refresh()

    def _on_release(self, path: Path) -> None:
        self._frame = frame_of(path.header)
        if self._fix and self._fix.frame != self._frame:
            self._follower.hear_pose(None, self._ticker.now, 0.0)  # nothing may be driven until a pose is in that frame
        self._follower.hear_release(release_from_path(path), self._ticker.now)

    def _take_pose(self, is_new: bool) -> None:
        """A pose is fresh by when it arrives, or in tf2 by when its stamp changes, and never by comparing clocks."""
        before = self._fix
        try:
            self._fix, self._refusal = self._poses.fix(self._frame or None), ""
        except InputError as error:
            self._refusal = str(error)
            self._follower.hear_pose(None, self._ticker.now, 0.0)
            return
        if is_new or (before is not None and self._fix.stamp != before.stamp):
            self._follower.hear_pose(self._fix.pose, self._ticker.now, self._fix.stamp)

    def _on_scan(self, scan: LaserScan) -> None:
        hits, origin = hits_from_scan(scan), self._poses.origin
        try:
            if origin.base_frame:
                base = origin.base_frame.lstrip("/")
                hits = self._transforms.newest(origin.tf_topic, base, frame_of(scan.header)).points(hits)
            self._follower.hear_scan(hits, self._ticker.now, seconds(scan.header.stamp))
            self._scan_refusal = ""
        except InputError as error:
            self._scan_refusal = str(error)

    def _step(self) -> None:
        now = self._ticker.now
        if self._stopped:
            return
        if self._poses.origin.base_frame:
            self._take_pose(is_new=False)
        # While time stands still, the last answer is repeated.
        if now != self._stepped_at or self._status is None:
            report = self._follower.step(now, self._period)
            self._stepped_at, frame = now, self._fix.frame if self._fix else ""
            self._status = status_from_report(replace(report, frame=frame, detail=self._detail(report.activity)))
        self._reports.publish(self._status)
        self._output.flush(now)

    def _detail(self, activity: Activity) -> str:
        if activity is Activity.NO_POSE:
            return self._refusal or self._poses.silence
        if activity is Activity.NO_SCAN and self._scans:
            return self._scan_refusal or self._scans.silence
        trouble = self._follower.driver.trouble
        return trouble.detail if trouble else ""


def _origin(name: str, value: object) -> list[float]:
    return checked_numbers(name, value, lambda count: count in (0, 2), "[latitude, longitude]")

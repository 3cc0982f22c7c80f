"""The darp_follower node: drives what the planner releases, by cmd_vel."""

from __future__ import annotations

import math

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Path
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import LaserScan

from darp_ros.mission.follower import Follower
from darp_ros.mission.protocol import Activity
from darp_ros.mission.settings import Following
from darp_ros.nodes.link import RELEASE_TOPIC, REPORT_TOPIC, release_from_path, status_from_report
from darp_ros.nodes.lockstep import LOCKSTEP
from darp_ros.nodes.messages import POSE_TYPES, PoseMessage, frame_of, hits_from_scan, pose_from_message, seconds
from darp_ros.nodes.parameters import Parameters
from darp_ros.nodes.topics import NEWEST, MatchingSubscription, checked_topic
from darp_ros.nodes.velocity_output import VelocityOutput
from darp_ros.planning.errors import InputError
from darp_ros.planning.settings import Settings


class FollowerNode(Node):
    """Runs in its robot's namespace. In lockstep, the poses are its clock: it takes one step for each."""

    def __init__(self) -> None:
        super().__init__("darp_follower")
        parameters = Parameters(self)
        parameters.declare_options(Settings, fixed=True)
        parameters.declare_options(Following, fixed=True)
        parameters.declare_option("lockstep", LOCKSTEP, fixed=True)
        parameters.declare("pose_topic", "pose", "the topic of the robot's pose", checked_topic, fixed=True)
        following = parameters.read(Following)
        self._follower = Follower(parameters.read(Settings), following)
        self._lockstep, self._period = parameters["lockstep"], 1 / following.control_rate
        self._frame = ""  # the planner's
        self._pose_frame = self._refusal = ""
        self._stepped_at = -math.inf
        self._status: DiagnosticStatus | None = None

        self._output = VelocityOutput(self, following.velocity_type, always=self._lockstep)
        self._reports = self.create_publisher(DiagnosticStatus, REPORT_TOPIC, NEWEST)
        self.create_subscription(Path, RELEASE_TOPIC, self._on_release, NEWEST)
        self._poses = MatchingSubscription(self, parameters["pose_topic"], POSE_TYPES, self._on_pose)
        self._scans = None
        if following.scan_topic:
            topic = checked_topic("scan_topic", following.scan_topic)
            self._scans = MatchingSubscription(self, topic, [LaserScan], self._on_scan)
        self._stopped = False
        self.create_timer(0.25, self._refresh, clock=Clock(clock_type=ClockType.STEADY_TIME))
        if not self._lockstep:
            self.create_timer(self._period, lambda: self._step(self._now()))

    def stop(self) -> None:
        """The last word is a zero velocity, because some bases hold their last command for ever."""
        self._stopped = True
        self._output.halt()

    def _now(self) -> float:
        return max(self._stepped_at, 0) if self._lockstep else self.get_clock().now().nanoseconds / 1e9

    def _refresh(self) -> None:
        self._poses.refresh()
        if self._scans:
            self._scans.refresh()

    def _on_release(self, path: Path) -> None:
        self._frame = frame_of(path.header)
        # Until a pose has been checked against this frame, nothing may be driven in it.
        if self._pose_frame != self._frame:
            self._follower.hear_pose(None, self._now(), 0.0)
        self._follower.hear_release(release_from_path(path), self._now())

    def _on_pose(self, message: PoseMessage) -> None:
        stamp = seconds(message.header.stamp)
        try:
            pose, self._refusal = pose_from_message(message, self._frame or None), ""
        except InputError as error:
            pose, self._refusal = None, f"refused {self._poses.full_name}: {error}"
        self._pose_frame = frame_of(message.header)
        self._follower.hear_pose(pose, stamp if self._lockstep else self._now(), stamp)
        if self._lockstep:
            self._step(stamp)

    def _on_scan(self, scan: LaserScan) -> None:
        self._follower.hear_scan(hits_from_scan(scan), self._now(), seconds(scan.header.stamp))

    def _step(self, now: float) -> None:
        if self._stopped:
            return
        # The simulator repeats a step until it hears the answer.
        if now != self._stepped_at or self._status is None:
            report = self._follower.step(now, self._period)
            self._stepped_at = now
            self._status = status_from_report(report, self._pose_frame, self._detail(report.activity))
        self._reports.publish(self._status)
        self._output.send(self._follower.velocity, now)

    def _detail(self, activity: Activity) -> str:
        if activity is Activity.NO_POSE:
            return self._refusal or self._poses.silence
        return self._scans.silence if self._scans and activity is Activity.NO_SCAN else ""

"""A follower's pose and setpoints through MAVROS. It never arms a vehicle or changes its mode."""

from __future__ import annotations

import math
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped, Vector3
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Header

from darp_ros.model.errors import InputError
from darp_ros.nodes.common.messages import (
    planar_pose,
    pose_from_message,
    position_from_fix,
    seconds,
    stamp_from_seconds,
)
from darp_ros.nodes.common.pose_source import Fix, PoseOrigin
from darp_ros.nodes.common.ticker import ros_time
from darp_ros.nodes.common.topics import LATCHED, NEWEST
from darp_ros.robot.autopilot import AutopilotState
from darp_ros.robot.drivers.local_origin import LocalOrigin
from darp_ros.robot.drivers.setpoints import SetpointDriver

if TYPE_CHECKING:
    from darp_ros.survey.projection import Projection

LOCAL_TOPIC, GLOBAL_TOPIC = "mavros/local_position/pose", "mavros/global_position/global"
SETPOINT_TOPIC = "mavros/setpoint_position/local"
TARGET_TOPIC, STATE_TOPIC = "mavros/setpoint_raw/local", "mavros/state"
EXTENDED_STATE_TOPIC = "mavros/extended_state"
SENSOR = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
_GLOBAL_TIMEOUT = 3.0  # seconds
_LONGEST_GAP = 1.0  # seconds between two local positions; more is taken for a step of the clock
_LOCAL_FRAME, _NO_YAW_RATE, _STANDBY = 1, 2048, 3  # MAVLink's numbers
_WITHOUT_MESSAGES = (
    "mavros_msgs is not installed: the team is not held clear of a failsafe, a take-off in GUIDED is cancelled, and "
    "ArduCopter flies slowly; sudo apt install ros-$ROS_DISTRO-mavros-msgs"
)


class Mavros:
    """MAVROS's topics: pose source and output in one, as one offset takes the field's frame to the vehicle's own."""

    origin, child_frame = PoseOrigin(LOCAL_TOPIC, "", "/tf"), ""

    def __init__(self, node: Node, driver: SetpointDriver, autopilot: AutopilotState, projection: Projection) -> None:
        self.driver, self.autopilot, self.in_lockstep = driver, autopilot, False
        self.stamp = 0.0  # the newest local position's
        self.listeners: list[Callable[[], None]] = []
        self._node, self._projection = node, projection
        self._origin = LocalOrigin()
        self._local: PoseStamped | None = None
        self._global_age, self._refusal = math.inf, ""
        self._sent: tuple[float, ...] | None = None  # the driver's setpoint that `_setpoint` was made from
        self._setpoint = PoseStamped()
        self._publisher = node.create_publisher(PoseStamped, SETPOINT_TOPIC, NEWEST)
        node.create_subscription(PoseStamped, LOCAL_TOPIC, self._on_local, SENSOR)
        node.create_subscription(NavSatFix, GLOBAL_TOPIC, self._on_global, SENSOR)
        self._targets: Any = None
        try:
            messages = import_module("mavros_msgs.msg")
        except ImportError:
            if not node.get_parameter("lockstep").value:  # simulated drones need none
                node.get_logger().warning(_WITHOUT_MESSAGES)
        else:
            self._targets = node.create_publisher(messages.PositionTarget, TARGET_TOPIC, NEWEST)
            node.create_subscription(messages.State, STATE_TOPIC, self._on_state, LATCHED)
            # Not latched: MAVROS keeps the last one for ever, also of a stream that has ceased.
            node.create_subscription(messages.ExtendedState, EXTENDED_STATE_TOPIC, self._on_extended_state, SENSOR)

    @property
    def silence(self) -> str:
        """The likely reason why no fresh pose has come."""
        hint = "; is the autopilot set to stream its position?" * (self._local is None)
        return f"no fresh message on {self._node.resolve_topic_name(LOCAL_TOPIC)}{hint}"

    def refresh(self) -> None:
        """MAVROS's topics have one type and QoS, so there is nothing to follow."""

    def fix(self, frame: str | None, docked: bool = False) -> Fix:
        """The pose in the field's frame. Raises InputError with the reason if it is unknown."""
        if self._local is None:
            raise InputError(self.silence)
        (x, y, yaw), stamp = pose_from_message(self._local), self.stamp
        if self._origin.offset is None or self._global_age > _GLOBAL_TIMEOUT:
            raise InputError(self._refusal or f"no fresh message on {self._node.resolve_topic_name(GLOBAL_TOPIC)}")
        return Fix((x + self._origin.offset[0], y + self._origin.offset[1], yaw), "map", stamp)

    def flush(self, now: float) -> None:
        """Send a setpoint in every step, also a held one: an autopilot takes a gap for a failure."""
        setpoint, offset = self.driver.setpoint, self._origin.offset
        if setpoint is None or offset is None or not self.autopilot.wants_setpoints:
            return
        # A held setpoint stays where it is in the vehicle's own frame, whatever the global position does.
        if setpoint is not self._sent:
            x, y, height, yaw = self._sent = setpoint
            self._setpoint.pose = planar_pose(x - offset[0], y - offset[1], yaw)
            self._setpoint.pose.position.z = float(height)
        stamp = now if self.in_lockstep else ros_time(self._node)
        self._setpoint.header = Header(stamp=stamp_from_seconds(stamp), frame_id="map")
        if self._targets is None or not self._targets.get_subscription_count():
            self._publisher.publish(self._setpoint)
            return
        target = self._targets.msg_type(
            header=self._setpoint.header,
            coordinate_frame=_LOCAL_FRAME,  # MAVROS takes east, north and up, although the frame is named NED
            type_mask=_NO_YAW_RATE,
            position=self._setpoint.pose.position,
            velocity=Vector3(x=self.driver.velocity[0], y=self.driver.velocity[1]),
            acceleration_or_force=Vector3(x=self.driver.acceleration[0], y=self.driver.acceleration[1]),
            yaw=float(setpoint[3]),
        )
        self._targets.publish(target)

    def halt(self) -> None:
        """End with no velocity: ArduCopter would fly on by the last one for seconds, and has no failsafe for this."""
        self.driver.rest()
        self.flush(self.stamp)

    def _on_state(self, state: Any) -> None:
        # A link that drops says nothing of the vehicle, and least of all that it has landed.
        if state.connected:
            self.autopilot.hear_state(state.mode, state.armed, state.system_status == _STANDBY)

    def _on_extended_state(self, state: Any) -> None:
        if state.landed_state != state.LANDED_STATE_UNDEFINED:
            self.autopilot.hear_land_detector(state.landed_state == state.LANDED_STATE_ON_GROUND)

    def _on_local(self, message: PoseStamped) -> None:
        position = message.pose.position
        if self._targets and self.autopilot.mode is None and self._node.count_publishers(STATE_TOPIC):
            self.autopilot.hear_state("", False, True)  # the state may come later, and one setpoint ends a take-off
        if math.isfinite(position.x + position.y + position.z):
            stamp = seconds(message.header.stamp)
            # Stamps count in lockstep too. They are summed gap by gap, so that a step of the clock adds little.
            self._global_age += min(abs(stamp - self.stamp), _LONGEST_GAP)
            self._local, self.driver.height, self.stamp = message, position.z, stamp
            self.autopilot.hear_height(position.z, stamp)
            self._origin.hear_local(self.stamp, (position.x, position.y))
            for listener in self.listeners:
                listener()

    def _on_global(self, message: NavSatFix) -> None:
        try:
            position, self._refusal = position_from_fix(message, self._projection), ""
        except InputError as error:
            self._refusal = f"refused {self._node.resolve_topic_name(GLOBAL_TOPIC)}: {error}"
            return
        self._global_age = 0.0
        self._origin.hear_global(seconds(message.header.stamp), position)

"""The settings that matter only once robots drive."""

from __future__ import annotations

from dataclasses import dataclass

from darp_ros.model.settings import Checked, setting


@dataclass(frozen=True)
class Following(Checked):
    """How a follower drives its robot."""

    driver: str = setting("cmd_vel", "what moves the robot", choices=("cmd_vel", "nav2", "mavros"))
    controller_id: str = setting("", "Nav2's controller plugin; empty if it has only one")
    goal_checker_id: str = setting("", "Nav2's goal checker; empty if it has only one")
    velocity_type: str = setting("twist", "the message type of cmd_vel", choices=("twist", "twist_stamped"))
    control_rate: float = setting(20.0, "how often cmd_vel is sent", "Hz", least=5, most=200)
    reaction_time: float = setting(0.1, "longest delay from a motion to its pose to the next motion", "s", most=5)
    pose_timeout: float = setting(0.5, "age at which a pose or a scan is stale", "s", least=0.05, most=60)
    link_timeout: float = setting(1.0, "silence of the planner after which the robot stops", "s", least=0.5, most=60)
    scan_topic: str = setting("", "a LaserScan topic in the robot's namespace that guards its way; empty for none")


@dataclass(frozen=True)
class Supervision(Checked):
    """How the planner sees a mission through."""

    autostart: bool = setting(False, "whether robots move as soon as there is a plan")
    state_file: str = setting("", "where progress and homes are kept for a restart; empty for nowhere")
    lost_after: float = setting(3.0, "silence of a follower after which its robot is lost", "s", least=1, most=3600)
    blocked_after: float = setting(3.0, "wait before something in the way is planned around", "s", most=3600)
    stuck_after: float = setting(15.0, "time without headway after which a robot is stuck", "s", least=1, most=3600)


@dataclass(frozen=True)
class Disturbances(Checked):
    """What makes simulated robots less than ideal."""

    pose_noise: float = setting(
        0.0, "standard deviation of a reported position, and of its yaw in radians", "m", most=1
    )
    command_delay: float = setting(0.0, "time from a velocity command to its effect", "s", most=5)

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
    reaction_time: float = setting(0.1, "longest delay from a command to the pose that shows it", "s", most=5)
    pose_timeout: float = setting(0.5, "age at which a pose or a scan is stale", "s", least=0.05, most=60)
    link_timeout: float = setting(1.0, "silence of the planner after which the robot stops", "s", least=0.5, most=60)
    scan_topic: str = setting("", "a LaserScan topic in the robot's namespace that shows obstacles; empty for none")
    scan_x: float = setting(
        0.0, "how far ahead of the centre the scanner is, if tf2 does not say", "m", least=-10, most=10
    )
    scan_y: float = setting(0.0, "how far to the left of the centre the scanner is", "m", least=-10, most=10)
    scan_yaw: float = setting(0.0, "how far the scanner is turned to the left", "rad", least=-7, most=7)
    match_scans: bool = setting(True, "whether scans are compared with the map, to check and refine the pose")
    battery_topic: str = setting("", "a BatteryState topic in the robot's namespace; empty for none")
    tool_topic: str = setting("", "a Bool topic in the robot's namespace that switches its tool; empty for none")
    home_goal_checker_id: str = setting("", "Nav2's goal checker for the turn at home; empty for the usual one")
    dock_distance: float = setting(
        0.0, "distance from a dock to its staging pose; 0 for no docking", "m", least=-10, most=10
    )
    dock_type: str = setting("", "Nav2's dock plugin; empty if it has only one")
    nav2_arcs: bool = setting(False, "whether Nav2's controller keeps to a curved path, and so is given arcs")
    reverse_blind: bool = setting(False, "whether the robot may reverse where no scan shows the way")
    dock_server: str = setting("nav2", "whose actions dock and undock the robot", choices=("nav2", "create3"))
    battery_empty: float = setting(0.0, "the part of a full reading at which the robot can no longer drive", most=0.9)
    battery_location: str = setting("", "the location of the battery that counts; empty for the lowest of all")
    covariance_topic: str = setting("", "with a base_frame, where the localiser's covariance is; empty for amcl_pose")
    gps_topic: str = setting("", "a NavSatFix topic that must confirm a rover's pose; empty for gps/fix, if that comes")
    gps_x: float = setting(0.0, "how far ahead of the origin the GPS antenna is", "m", least=-10, most=10)
    gps_y: float = setting(0.0, "how far to the left of the origin the GPS antenna is", "m", least=-10, most=10)


@dataclass(frozen=True)
class Supervision(Checked):
    """How the planner sees a mission through."""

    autostart: bool = setting(False, "whether robots move as soon as there is a plan")
    state_file: str = setting("", "where progress and homes are kept for a restart; empty for nowhere")
    lost_after: float = setting(3.0, "silence of a follower after which its robot is lost", "s", least=1, most=3600)
    blocked_after: float = setting(3.0, "wait before something in the way is planned around", "s", most=3600)
    stuck_after: float = setting(15.0, "time without progress after which a robot is stuck", "s", least=1, most=3600)
    patience: float = setting(120.0, "how long an otherwise idle team retries blocked floor and homes", "s", most=1e6)
    battery_reserve: float = setting(
        0.15, "the fraction of its charge that a robot keeps for its arrival home", most=0.8
    )
    charge_timeout: float = setting(
        300.0, "time at home without a gain after which a robot is not charging", "s", least=1, most=1e6
    )


@dataclass(frozen=True)
class Disturbances(Checked):
    """What makes simulated robots less than ideal."""

    pose_noise: float = setting(
        0.0, "standard deviation of a reported position, and of its yaw in radians", "m", most=1
    )
    command_delay: float = setting(0.0, "time from a velocity command to its effect", "s", most=5)
    pose_delay: float = setting(0.0, "how late a pose is reported", "s", most=5)
    pose_drift: float = setting(0.0, "the most that a pose errs, as it wanders in steps", "m", most=10)
    pose_jump: float = setting(0.0, "how far a pose leaps for a few seconds, every minute or two", "m", most=10)
    people: float = setting(0.0, "how many people walk and stand about", most=100)
    link_outage: float = setting(0.0, "the longest that a link drops, every minute or two", "s", most=3600)
    battery_life: float = setting(0.0, "how long a battery lasts away from home; 0 for no batteries", "s", most=1e6)
    charge_time: float = setting(60.0, "how long a flat battery takes to fill at home", "s", least=1, most=1e6)
    seed: float = setting(0.0, "the seed of all that is drawn at random", most=2**32)


@dataclass(frozen=True)
class Serving(Checked):
    """Where the console listens."""

    host: str = setting("127.0.0.1", "the address to listen on; any but this computer's own needs a token")
    port: float = setting(8765.0, "the port to listen on; 0 for any that is free", most=65_535)

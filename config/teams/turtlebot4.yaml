# Two TurtleBot 4s on Jazzy, each under Nav2 in its own namespace with config/nav2/coverage.yaml.
# Give that file this robot_radius and speed.
format: 1

tool_width: 0.4
robot_radius: 0.175
safety_margin: 0.08  # above Nav2's xy_goal_tolerance and AMCL's usual error
speed: 0.3           # its limit is 0.31 with the base's safety features on
turn_rate: 1.0       # its limit is 1.9
acceleration: 0.9

driver: nav2
# For `driver: cmd_vel`. Humble's TurtleBot 4 takes twist.
velocity_type: twist_stamped
scan_topic: scan
reaction_time: 0.15
pose_timeout: 1.0

# To start in the docks and to charge there, take these lines too, and list both goal checkers in Nav2's file.
# dock_server: create3
# dock_distance: 0.4
# battery_topic: battery_state
# goal_checker_id: general_goal_checker
# home_goal_checker_id: home_goal_checker

robots:
  - {name: robot1, base_frame: base_link, tf_topic: /robot1/tf}
  - {name: robot2, base_frame: base_link, tf_topic: /robot2/tf}

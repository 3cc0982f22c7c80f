# Two TurtleBot 3 Burgers on Jazzy, each under Nav2 in its own namespace with config/nav2/coverage.yaml.
# For a Waffle: robot_radius 0.22, speed 0.26 and turn_rate 1.8.
format: 1

tool_width: 0.3
robot_radius: 0.11
safety_margin: 0.08  # above Nav2's xy_goal_tolerance and AMCL's usual error
speed: 0.2           # its limit is 0.22
turn_rate: 1.0       # its limit is 2.84; the scan comes only five times a second
acceleration: 1.0

driver: nav2
# For `driver: cmd_vel`. Humble's TurtleBot 3 takes twist.
velocity_type: twist_stamped
scan_topic: scan
reaction_time: 0.15
pose_timeout: 1.0

# Where the robots share /tf and prefix their frames: {name: robot1, base_frame: robot1/base_footprint}
robots:
  - {name: robot1, base_frame: base_footprint, tf_topic: /robot1/tf}
  - {name: robot2, base_frame: base_footprint, tf_topic: /robot2/tf}

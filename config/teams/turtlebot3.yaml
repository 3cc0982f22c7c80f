# Two TurtleBot 3 Burgers on Jazzy, each under Nav2 with config/nav2/coverage.yaml, and each started by
#   ros2 launch turtlebot3_bringup robot.launch.py namespace:=robot1
# That puts every robot on one /tf, with its name before its frames. docs/robots.md tells how to make Nav2 agree.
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

# battery_topic: battery_state  # to send a robot home before its battery is flat
battery_empty: 0.28  # its board cuts the motors at 11 V, which it reports as 28%

# Where each robot has a tf topic of its own: {name: robot1, base_frame: base_footprint, tf_topic: /robot1/tf}
robots:
  - {name: robot1, base_frame: robot1/base_footprint, tf_topic: /tf}
  - {name: robot2, base_frame: robot2/base_footprint, tf_topic: /tf}

# Every key for a map that release 0.1 knew. plan.json is what that release made of it.
format: 1
map: room.yaml
keep_out: zones.yaml
area: "0,0 4,0 4,2.5 0,2.5"
tool_width: 0.5
robot_radius: 0.21
safety_margin: 0.06
overlap: 0.05
speed: 0.4
turn_rate: 1.2
acceleration: 2.0
turn_acceleration: 3.0
division: balanced
driver: nav2
controller_id: FollowPath
goal_checker_id: near
velocity_type: twist_stamped
control_rate: 25
reaction_time: 0.2
pose_timeout: 0.6
link_timeout: 2
scan_topic: scan
autostart: true
state_file: /var/lib/job.state
lost_after: 5
blocked_after: 4
stuck_after: 20
max_time: 300
robots:
  - {name: ada, start: [0.6, 0.6, 1.5], share: 2, speed: 0.5, pose_topic: /ada/odom}
  - {name: bob, start: [3.4, 0.6], base_frame: base_link, tf_topic: /bob/tf}

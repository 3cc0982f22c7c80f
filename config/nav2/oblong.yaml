# For a robot with a footprint that turns on the spot, such as a skid-steered one.
# Put these two sections in place of those in your Nav2 parameter file. The names are those of Jazzy.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.5
    speed_limit_topic: speed_limit  # on which the follower passes on a lower speed from the planner
    enable_stamped_cmd_vel: true  # the same as in the rest of your file, and as your base takes it
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [general_goal_checker]
    controller_plugins: [FollowPath]

    # A goal can be a turn on the spot alone, so turning counts as progress.
    progress_checker:
      plugin: nav2_controller::PoseProgressChecker
      required_movement_radius: 0.03
      required_movement_angle: 0.1
      movement_time_allowance: 8.0

    # The next goal begins in the pose where this one ends. The first tolerance, and the second times the body's
    # length from its origin, must together be below the team's safety_margin.
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.02
      yaw_goal_tolerance: 0.03
      stateful: true

    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.2  # the robot's speed
      lookahead_dist: 0.2  # more swings the nose out before a curve, and less makes the robot weave
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: true  # to a goal's last yaw
      rotate_to_heading_min_angle: 3.15  # and never on the way: only the planned turns have room
      rotate_to_heading_angular_vel: 1.0  # the robot's turn_rate
      max_angular_accel: 1.6  # half of its turn_acceleration, or it overshoots
      stateful: true
      use_regulated_linear_velocity_scaling: true
      regulated_linear_scaling_min_radius: 0.2  # its speed divided by its turn_rate
      regulated_linear_scaling_min_speed: 0.04
      allow_reversing: true  # the robot's own. Each goal is in one gear
      approach_velocity_scaling_dist: 0.08  # 0.4 s at the robot's speed
      min_approach_linear_velocity: 0.04
      use_cost_regulated_linear_velocity_scaling: false  # a pass along a wall would crawl
      use_collision_detection: true
      max_allowed_time_to_collision_up_to_carrot: 0.25  # more looks past the end of a turn, into the wall
      max_robot_pose_search_dist: 0.5
      transform_tolerance: 0.2

# The controller refuses a way on which the footprint would touch a marked cell. The window must hold the whole body.
local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom  # robot1/odom where frames are prefixed
      robot_base_frame: base_link  # and robot1/base_link
      update_frequency: 5.0
      publish_frequency: 1.0
      rolling_window: true
      width: 4
      height: 4
      resolution: 0.025
      footprint: "[[0.25, 0.12], [-0.1, 0.12], [-0.1, -0.12], [0.25, -0.12]]"  # the robot's own in the team file, in quotes
      footprint_padding: 0.01
      plugins: [obstacle_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan:
          topic: /scan  # the full name, such as /robot1/scan
          data_type: LaserScan
          max_obstacle_height: 2.0
          marking: true
          clearing: true

# For a car-like robot, whose base_link is the middle of the axle that does not steer.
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

    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.03
      movement_time_allowance: 8.0

    # The next goal begins where this one ends, so the tolerance must be below the team's safety_margin.
    # Any yaw must do, as the robot cannot turn to it.
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.02
      yaw_goal_tolerance: 3.15
      stateful: true

    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5  # the robot's speed
      lookahead_dist: 0.3  # more swings the nose out before a curve, and less makes the robot weave
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: false
      # This controller has no least radius. The path keeps to min_turning_radius, and the base must limit its steering.
      use_regulated_linear_velocity_scaling: true
      regulated_linear_scaling_min_radius: 0.7  # the larger of min_turning_radius, and speed divided by turn_rate
      regulated_linear_scaling_min_speed: 0.1
      allow_reversing: true  # the robot's own. Each goal is in one gear
      approach_velocity_scaling_dist: 0.2  # 0.4 s at the robot's speed
      min_approach_linear_velocity: 0.04
      use_cost_regulated_linear_velocity_scaling: false  # a pass along a wall would crawl
      use_collision_detection: true
      max_allowed_time_to_collision_up_to_carrot: 0.7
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
      footprint: "[[1.1, 0.4], [-0.3, 0.4], [-0.3, -0.4], [1.1, -0.4]]"  # the robot's own in the team file, in quotes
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

# Put these two sections in place of those in your Nav2 parameter file. The names are those of Jazzy.
controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.5
    speed_limit_topic: speed_limit  # on which the follower passes on a lower speed from the planner
    enable_stamped_cmd_vel: true  # the same as in the rest of your file, and as your base takes it
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [general_goal_checker]  # add home_goal_checker, to turn to the first heading at home
    controller_plugins: [FollowPath]

    # A goal can be a few centimetres long, and begin with a half turn on the spot.
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.03
      movement_time_allowance: 8.0

    # The next goal begins where this one ends, so the tolerance must be below the team's safety_margin.
    # Each corner is cut by as much, which leaves floor unswept.
    # Any heading will do, as the next goal turns the robot.
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.02
      yaw_goal_tolerance: 3.15
      stateful: true

    # With two goal checkers, the team file must name both: goal_checker_id and home_goal_checker_id.
    home_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.08
      yaw_goal_tolerance: 0.1
      stateful: true

    # Pure pursuit keeps to the path and stops for an obstacle. MPPI and DWB would swerve out of their lane.
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.2  # the team's speed
      lookahead_dist: 0.25  # 0.12 with nav2_arcs; less makes the robot weave
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.25  # 0.5 with nav2_arcs
      rotate_to_heading_angular_vel: 1.0  # the team's turn_rate
      max_angular_accel: 3.2
      stateful: false  # else it stands for good where a step of the localiser has just moved the goal away
      allow_reversing: false
      approach_velocity_scaling_dist: 0.08  # 0.4 s at the team's speed
      min_approach_linear_velocity: 0.04
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false  # a pass along a wall would crawl
      use_collision_detection: true
      max_allowed_time_to_collision_up_to_carrot: 0.7
      max_robot_pose_search_dist: 0.5
      transform_tolerance: 0.2

# The controller refuses a way on which the robot's outline would touch a marked cell. A pass along a wall leaves only
# safety_margin for that, so the cells are small and the radius is the robot's own. Nav2's stock 0.22 m blocks a Burger.
local_costmap:
  local_costmap:
    ros__parameters:
      global_frame: odom  # robot1/odom where frames are prefixed
      robot_base_frame: base_link  # and robot1/base_link
      update_frequency: 5.0
      publish_frequency: 1.0
      rolling_window: true
      width: 3
      height: 3
      resolution: 0.025
      robot_radius: 0.11  # the team's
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

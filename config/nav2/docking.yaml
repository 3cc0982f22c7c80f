# Put this section in place of the one in your Nav2 parameter file. The names are those of Jazzy.
# Nav2's own waits for a camera to detect the dock. This one goes by the pose alone, so it docks only as exactly as
# the robot is localised.
docking_server:
  ros__parameters:
    base_frame: base_link  # robot1/base_link where frames are prefixed
    fixed_frame: odom  # and robot1/odom
    enable_stamped_cmd_vel: true  # the same as in the rest of your file, and as your base takes it
    controller_frequency: 20.0
    undock_linear_tolerance: 0.05  # below the team's safety_margin
    undock_angular_tolerance: 0.1
    max_retries: 3
    # To dock backwards on Jazzy, make this true. From Kilted on, remove it, as it overrides dock_direction.
    dock_backwards: false

    dock_plugins: [home_dock]
    home_dock:
      plugin: opennav_docking::SimpleChargingDock
      staging_x_offset: -0.5  # for a dock_distance of 0.5, and of -0.5 too
      staging_yaw_offset: 0.0  # 3.1416 to dock backwards, or the robot tries to turn round as it leaves
      dock_direction: forward  # or backward; it is read from Kilted on
      docking_threshold: 0.05  # how near to the dock's pose the robot counts as docked
      use_external_detection_pose: false  # true if a detector of yours publishes detected_dock_pose
      use_battery_status: false  # true if battery_state has a current above charging_threshold in the dock
      use_stall_detection: false

    controller:
      v_linear_min: 0.1
      v_linear_max: 0.1
      use_collision_detection: true
      costmap_topic: local_costmap/costmap_raw
      footprint_topic: local_costmap/published_footprint
      # The server aims 0.25 m beyond the dock, and checks for no collision within this distance of that aim.
      dock_collision_threshold: 0.4
      projection_time: 1.0

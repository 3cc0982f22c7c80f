# robot_localization for a rover on a field. It puts `map` at the field's origin, with x east and y true north.
# Change the datum, and the topics and frames where your rover's differ. docs/live-fields.md starts the three nodes.

/**/navsat_transform:
  ros__parameters:
    # Without this the datum is not read, and the map begins wherever the rover is switched on.
    wait_for_datum: true
    # The team file's field_origin, and 0.0. Write each number with a decimal point.
    datum: [51.5, -1.2, 0.0]
    # With a datum these two turn the map itself, and not the compass. Leave them at 0.0.
    magnetic_declination_radians: 0.0
    yaw_offset: 0.0
    use_odometry_yaw: false
    # With true, versions 3.5.2 and 3.6.0 take the datum in local metres, but each fix in UTM.
    use_local_cartesian: false
    zero_altitude: true
    frequency: 30.0

# Each row of a config is x, y, z; roll, pitch, yaw; their speeds, in two rows; and the accelerations.

# odom -> base_link. Leave this node out if the base publishes that transform itself.
/**/ekf_odom:
  ros__parameters:
    frequency: 30.0
    two_d_mode: true
    map_frame: map
    odom_frame: odom
    base_link_frame: base_link
    world_frame: odom
    odom0: odom
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  false,
                   false, false, true,
                   false, false, false]
    imu0: imu/data
    imu0_config: [false, false, false,
                  false, false, false,
                  false, false, false,
                  false, false, true,
                  false, false, false]

# map -> odom, and the pose to drive by.
/**/ekf_map:
  ros__parameters:
    frequency: 30.0
    two_d_mode: true
    map_frame: map
    odom_frame: odom
    base_link_frame: base_link
    world_frame: map
    odom0: odom
    odom0_config: [false, false, false,
                   false, false, false,
                   true,  true,  false,
                   false, false, true,
                   false, false, false]
    # The fix and the heading count as they are. Relative or differential, they would count from the start.
    odom1: odometry/gps
    odom1_config: [true,  true,  false,
                   false, false, false,
                   false, false, false,
                   false, false, false,
                   false, false, false]
    odom1_differential: false
    odom1_relative: false
    # Its yaw must be 0 towards true east, and grow towards north.
    imu0: imu/data
    imu0_config: [false, false, false,
                  false, false, true,
                  false, false, false,
                  false, false, true,
                  false, false, false]
    imu0_differential: false
    imu0_relative: false

"""A map and a team as a Gazebo Harmonic world, with its bridge to ROS."""

"""The ROS 2 nodes and what they share. Modules that import rclpy are loaded only once a node starts."""

"""The rclpy adapters. Modules that import rclpy are loaded only once a node starts."""

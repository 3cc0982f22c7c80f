"""Carrying a plan out: tracking, right of way, progress and when to replan. No ROS, no files, no clock."""

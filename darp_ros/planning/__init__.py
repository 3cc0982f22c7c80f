"""Floor and team in, plan out. numpy and scipy only: no ROS, no files, no clock."""

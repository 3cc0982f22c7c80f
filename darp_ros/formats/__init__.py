"""Files in and out: maps, teams, plans and pictures. No ROS."""

"""The three kinds of Driver: by velocities, through Nav2, and by an autopilot's setpoints."""

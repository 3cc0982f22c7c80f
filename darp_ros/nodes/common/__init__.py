"""What the nodes share: messages, parameters, topics, poses and time."""

"""The light simulator's true worlds."""

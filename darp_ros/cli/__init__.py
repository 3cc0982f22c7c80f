"""The darp command: one module for each subcommand."""

"""What the library and the command both do with a team: plan its map or field, and simulate its mission."""

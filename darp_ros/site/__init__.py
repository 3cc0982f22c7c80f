"""A site: its folder, its schedule and its history."""

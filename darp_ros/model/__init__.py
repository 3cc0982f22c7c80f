"""The data that every part shares: floors, robots, settings, jobs, plans, releases and reports."""

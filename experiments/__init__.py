"""Planning, running, storing, scoring, tuning and reporting."""

"""Planning many runs, carrying them out, and storing each result."""

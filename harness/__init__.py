"""One solver on one problem, fairly: the clocks, the scoring and the kill."""

"""Many runs: campaigns, their statistics and report, tuning, and the applications."""

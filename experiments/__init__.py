"""Many runs: campaigns, their statistics and report, tuning, and the applications.

Read `comparison.py` first. It runs the `campaigns/`, whose stored results `stats/` works out and
`report/` shows. `recording.py` adds samples from elsewhere to such a store, and `merging.py` joins
stores. `tuning/`, `applications/` and `gpu_check.py` serve commands of their own.
"""

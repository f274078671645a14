"""Changes to a problem that solvers and reductions share. It stands on `problem/`."""

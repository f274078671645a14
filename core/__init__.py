"""The polynomial, the contracts of solvers, errors, and the worker process."""

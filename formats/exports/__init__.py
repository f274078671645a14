"""The ways out: a QUBO or a model for other solvers, and saved answers."""

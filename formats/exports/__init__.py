"""The ways out: a QUBO for other solvers, their samples, and saved answers."""

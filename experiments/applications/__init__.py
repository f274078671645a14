"""The paper's two applications, run with our solvers."""

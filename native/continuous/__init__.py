"""Solvers that relax spins to amplitudes. Each update rule has a file of its own."""

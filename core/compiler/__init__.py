"""Numba's kernels, and their cache on disk."""

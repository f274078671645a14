"""The CPU kernels, and the layouts of a polynomial that they read."""

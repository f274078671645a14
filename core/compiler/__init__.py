"""Compiling Numba's kernels, and caching them on disk.

Read `jit.py` first: it has the decorators that kernels are written with. `kernel_cache.py`,
`parts.py` and `second_core.py` shorten the compiling, and `watch.py` keeps it off the clocks.
`draws.py`, `lists.py` and `layout.py` are the random numbers and the data that kernels share.
"""

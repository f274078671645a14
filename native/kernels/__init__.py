"""The CPU kernels, which Numba compiles, and the layouts of a problem that they read.

Read `form.py` first: most other layouts are made from its `KernelForm`. The rest falls into groups.

- SIMD vectors, with one run in each lane: `vector.py`, `whole.py` and `denormals.py`.
- Gradients, for the continuous solvers. Start at `gradient.py` and `gradient_layout.py`. Special
  kinds of term are in `lone_terms.py` and `sums.py`. Dense cubics in whole numbers are in
  `rounded.py`, `signs.py`, `dots.py` and `byte_products.py`. `stiffness.py` measures curvature.
- Local search on a polynomial. Start at `fields.py`, on which `swarm.py`, `packing.py` and
  `subqubo.py` build. `recombine.py` makes better states out of good ones.
- Local search on a model. Start at `moves.py`, on which `constrained.py` and `swaps.py` build.
- Other methods: `clauses.py`, `lattice.py`, and the tables of the exact solvers in `tables.py`.

The code keeps to Numba's ways. A changing number lives in a small array, under a named index,
because a named tuple cannot change. A loop may multiply by a truth value to avoid a branch. Casts
such as `np.int64(v)` keep Numba from making a float of a sum of signed and unsigned integers, and
from compiling a function once for each integer type.
"""

"""The field's usual random problems, whose optima are not known.

Each function is a family of `problems/__init__.py`, as in `ksat:50`. N is the `size` throughout.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..core import terms as ops
from ..core.errors import InputError
from ..core.modelling.polynomial import Polynomial
from ..core.options import Options, option
from ..core.terms import Block
from .draws import Draws

_THRESHOLDS = {2: 1.0, 3: 4.267, 4: 9.931, 5: 21.117, 6: 43.37, 7: 87.79}
"""For each k, the clauses per variable at which half of the large formulas can be satisfied."""
_ADVICE = "Take a smaller size."


@dataclass(frozen=True)
class _Options(Options):
    """The ranges of the families' arguments. Making an instance checks them."""

    size: int = option(2, 2, 1_000_000)
    seed: int = option(0, 0)
    k: int = option(2, 2, 7)
    ratio: float | None = option(None, 1e-3, 1000)
    p: int = option(2, 2, 10)
    density: float = option(0.5, 1e-6, 1)


def ksat(size: int, k: int = 3, ratio: float | None = None, seed: int = 0) -> Polynomial:
    """Make a random k-SAT formula, as the number of its broken clauses, in bits.

    Args:
        size: The number of variables.
        k: The number of distinct variables in each clause, from 2 to 7.
        ratio: The clauses per variable; by default where half of the large formulas can be
            satisfied.
        seed: Picks the instance.
    """
    _Options(size, seed, k=k, ratio=ratio)
    if size < k:
        raise InputError(f"a clause of {k} literals needs as many variables, not {size}")
    draws = Draws("ksat", size, k, seed)
    count = max(1, round((ratio or _THRESHOLDS[k]) * size))
    ops.check_expansion(count << k, "this formula", _ADVICE)
    rows = np.zeros((count, k), np.int64)
    to_draw = np.ones(count, bool)
    while to_draw.any():  # A clause that repeats a variable is drawn again.
        rows[to_draw] = np.sort((size * draws.uniform(int(to_draw.sum()), k)).astype(np.int64))
        to_draw = (np.diff(rows) == 0).any(axis=1)
    # A clause is broken where the product of (1 - sign s) / 2 over its literals is 1.
    signs = draws.spins(count, k)
    blocks = []
    for degree in range(k + 1):
        for columns in map(list, itertools.combinations(range(k), degree)):
            blocks.append(Block(rows[:, columns], (-signs[:, columns]).prod(axis=1) / 2**k))
    return Polynomial.assemble(tuple(range(size)), blocks, "spin").to_domain("binary")


def pspin(size: int, p: int = 3, seed: int = 0) -> Polynomial:
    """Make Derrida's p-spin model, which has a normal weight on every p spins.

    The weights have the variance p! / (2 N**(p - 1)).

    Args:
        size: The number of spins, N.
        p: The degree of every term, from 2 to 10.
        seed: Picks the instance.
    """
    _Options(size, seed, p=p)
    if size < p:
        raise InputError(f"a term of {p} spins needs as many variables, not {size}")
    count = math.comb(size, p)
    ops.check_expansion(count, "this problem", _ADVICE)
    positions = itertools.chain.from_iterable(itertools.combinations(range(size), p))
    rows = np.fromiter(positions, np.int64).reshape(count, p)
    deviation = math.sqrt(math.factorial(p) / (2 * size ** (p - 1)))
    weights = deviation * Draws("pspin", size, p, seed).normal(count)
    return Polynomial.assemble(tuple(range(size)), [Block(rows, weights)], "spin")


def sk(size: int, seed: int = 0) -> Polynomial:
    """Make Sherrington and Kirkpatrick's model: a normal weight of variance 1 / N on every pair.

    Args:
        size: The number of spins, N.
        seed: Picks the instance.
    """
    return pspin(size, 2, seed)


def maxcut(size: int, density: float = 0.5, seed: int = 0) -> Polynomial:
    """Make the cut of a random graph: the number of edges whose spins differ, to be maximised.

    Args:
        size: The number of vertices.
        density: The chance that the graph has each edge.
        seed: Picks the instance.
    """
    _Options(size, seed, density=density)
    count = math.comb(size, 2)
    ops.check_expansion(count, "this graph", _ADVICE)
    is_edge = Draws("maxcut", size, seed).uniform(count) < density
    edges = np.column_stack(np.triu_indices(size, 1))[is_edge]
    blocks = [ops.constant(len(edges) / 2), Block(edges, np.full(len(edges), -0.5))]
    return Polynomial.assemble(tuple(range(size)), blocks, "spin", maximize=True)

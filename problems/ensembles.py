"""The field's usual random problems, whose optima are not known."""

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
"""The clauses for each variable at which half of the large formulas can be satisfied."""
_ADVICE = "Take a smaller size."


@dataclass(frozen=True)
class _Options(Options):
    size: int = option(2, 2, 1_000_000)
    seed: int = option(0, 0)
    k: int = option(2, 2, 7)
    ratio: float | None = option(None, 1e-3, 1000)
    p: int = option(2, 2, 10)
    density: float = option(0.5, 1e-6, 1)


def ksat(size: int, k: int = 3, ratio: float | None = None, seed: int = 0) -> Polynomial:
    """The number of broken clauses, of `ratio` N that each have k distinct variables."""
    _Options(size, seed, k=k, ratio=ratio)
    if size < k:
        raise InputError(f"a clause of {k} literals needs as many variables, not {size}")
    draws, count = Draws("ksat", size, k, seed), max(1, round((ratio or _THRESHOLDS[k]) * size))
    ops.check_expansion(count << k, "this formula", _ADVICE)
    rows = np.zeros((count, k), np.int64)
    while (repeats := (np.diff(rows) == 0).any(axis=1)).any():
        rows[repeats] = np.sort((size * draws.uniform(repeats.sum(), k)).astype(np.int64))
    # A clause is broken where the product of (1 - sign s) / 2 over its literals is 1.
    signs, blocks = draws.spins(count, k), []
    for degree in range(k + 1):
        for own in map(list, itertools.combinations(range(k), degree)):
            blocks.append(Block(rows[:, own], (-signs[:, own]).prod(axis=1) / 2**k))
    return Polynomial.assemble(tuple(range(size)), blocks, "spin").to_domain("binary")


def pspin(size: int, p: int = 3, seed: int = 0) -> Polynomial:
    """Derrida's: a normal weight on every p spins, with the variance p! / 2N**(p - 1)."""
    _Options(size, seed, p=p)
    if size < p:
        raise InputError(f"a term of {p} spins needs as many variables, not {size}")
    ops.check_expansion(count := math.comb(size, p), "this problem", _ADVICE)
    every = itertools.chain.from_iterable(itertools.combinations(range(size), p))
    rows = np.fromiter(every, np.int64).reshape(count, p)
    deviation = math.sqrt(math.factorial(p) / (2 * size ** (p - 1)))
    weights = deviation * Draws("pspin", size, p, seed).normal(count)
    return Polynomial.assemble(tuple(range(size)), [Block(rows, weights)], "spin")


def sk(size: int, seed: int = 0) -> Polynomial:
    """Sherrington and Kirkpatrick's: a normal weight on every pair, with the variance 1 / N."""
    return pspin(size, 2, seed)


def maxcut(size: int, density: float = 0.5, seed: int = 0) -> Polynomial:
    """The edges that are cut, to be maximised, in a graph that has each edge with this chance."""
    _Options(size, seed, density=density)
    ops.check_expansion(count := math.comb(size, 2), "this graph", _ADVICE)
    is_edge = Draws("maxcut", size, seed).uniform(count) < density
    edges = np.column_stack(np.triu_indices(size, 1))[is_edge]
    blocks = [ops.constant(len(edges) / 2), Block(edges, np.full(len(edges), -0.5))]
    return Polynomial.assemble(tuple(range(size)), blocks, "spin", maximize=True)

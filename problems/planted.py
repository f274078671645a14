"""Families that hide a random state t, which is an optimum by construction.

Each family draws weights under which all spins at +1 is an optimum, and then flips the spins to t.
So a solver can be held to the true optimum at any size. N is the number of spins throughout.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.modelling.polynomial import Polynomial
from ..core.options import Options, option
from ..core.terms import Array, Block
from .draws import Draws


class Solved(NamedTuple):
    """A problem, with its optimum if that is known."""

    problem: Polynomial
    optimum: float | None


def _hiding(state: Array, rows: Array, weights: Array) -> Solved:
    """Make a problem whose optimum is `state`, from terms under which all +1 is an optimum."""
    block = Block(rows, weights * state[rows].prod(axis=1))
    problem = Polynomial.from_blocks(range(len(state)), [block], "spin")
    return Solved(problem, problem.energy(dict(enumerate(state))))


@dataclass(frozen=True)
class _XorsatOptions(Options):
    size: int = option(4, 4, 1_000_000)
    seed: int = option(0, 0)


def xorsat(size: int, seed: int = 0) -> Solved:
    """Make a 3-regular 3-XORSAT problem: N terms of three spins, with each spin in three terms.

    All the terms can be -1 at once, so the optimum is -N.

    Args:
        size: The number of spins, N.
        seed: Picks the instance.
    """
    _XorsatOptions(size, seed)
    draws = Draws("xorsat", size, seed)
    return _hiding(draws.spins(size), draws.regular(size, 3, 3), -np.ones(size))


@dataclass(frozen=True)
class _WishartOptions(Options):
    size: int = option(3, 3, 3000)
    alpha: float = option(0.75, 1e-3, 4)
    seed: int = option(0, 0)


def wishart(size: int, alpha: float = 0.75, seed: int = 0) -> Solved:
    """Make a dense quadratic problem of the Wishart planted ensemble (Hamze et al.).

    The energy is the sum of (w . s)**2 / 2N, less its constant, over alpha N vectors w. Each vector
    is normal, and then made orthogonal to t, so every square is 0 there.

    Args:
        size: The number of spins, N.
        alpha: The number of vectors per spin. A small one makes the problem hard.
        seed: Picks the instance.
    """
    _WishartOptions(size, alpha, seed)
    draws = Draws("wishart", size, seed)
    state = draws.spins(size)
    pairs = np.triu_indices(size, 1)
    weights = np.zeros(len(pairs[0]))
    for vector in draws.normal(max(1, round(alpha * size)), size):
        vector = vector - vector.sum() / size
        weights += vector[pairs[0]] * vector[pairs[1]]  # A matrix product's last digit may vary.
    return _hiding(state, np.column_stack(pairs), weights / size)


@dataclass(frozen=True)
class _TileOptions(Options):
    side: int = option(4, 4, 1000)
    p1: float = option(0.0, 0, 1)
    p2: float = option(0.0, 0, 1)
    p3: float = option(0.0, 0, 1)
    seed: int = option(0, 0)


def tile(side: int, p1: float = 0.2, p2: float = 0.5, p3: float = 0.1, seed: int = 0) -> Solved:
    """Make a tile-planted problem on a square lattice that wraps round (Perera et al.).

    The lattice is coloured like a chessboard, and each black square is a cycle with one opposing
    coupling. The weak couplings of a cycle have the strength 1, and the others 2. The opposing one
    is always weak, so t is an optimum of every cycle.

    Args:
        side: The number of spins along each side, which is even.
        p1: The chance that a cycle has one weak coupling.
        p2: The chance that it has two.
        p3: The chance that it has three. With the chance that is left, all four are weak.
        seed: Picks the instance.
    """
    _TileOptions(side, p1, p2, p3, seed)
    if side % 2 or p1 + p2 + p3 > 1 + 1e-9:
        raise InputError("a tile problem needs an even side, and p1 + p2 + p3 of at most 1")
    draws = Draws("tile", side, seed)
    state = draws.spins(side * side)
    i, j = np.nonzero(np.add.outer(np.arange(side), np.arange(side)) % 2 == 0)
    steps = ((0, 0), (0, 1), (1, 1), (1, 0))
    corners = np.column_stack([(i + di) % side * side + (j + dj) % side for di, dj in steps])
    edges = np.dstack([corners, np.roll(corners, -1, axis=1)]).reshape(-1, 2)
    weak_counts = 1 + np.searchsorted(np.cumsum([p1, p2, p3]), draws.uniform(len(i)))
    ranks = np.argsort(draws.uniform(len(i), 4))
    # The coupling of rank 0 is the opposing one.
    weights = np.select([ranks == 0, ranks < weak_counts[:, None]], [1.0, -1.0], -2.0)
    return _hiding(state, edges, weights.ravel())

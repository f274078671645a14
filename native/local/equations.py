"""A search for bits that solve a few dense equations, as in a market split.

No flip leads towards such a solution. But write each bit x as w = 2x - 1, and add one more entry
of 1. The equations then say that this vector lies in a lattice, and it is one of the shortest
there. So the lattice's basis is reduced, by LLL and then BKZ, and its vectors are then tried in the
order of how many detours they take from the nearest one. `kernels/lattice.py` has both steps.

This is the step `lattice` of `auto`. It finds solutions, and never proves that there is none.
"""

import functools
import itertools
import threading
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.problem.problem import Problem
from ...core.search import Search
from ...core.terms import Array
from ..base import run_key
from ..kernels import lattice
from ..presolve import squared_rows
from .schedule import Member, doubling, luby

# bench_equations.py guards these numbers.
_FEW_BITS = 16
"""A system must have more bits than this. A smaller one is left to the other steps."""
_MOST_BITS = 130
"""The most bits in a system whose lattice is searched."""
_LARGEST_WEIGHT = 2**20
"""The largest coefficient. Beyond this, LLL needs more digits than a float64 has."""
_LEAST_DENSITY = 0.5
"""The least share of a system's coefficients that are not 0."""
_LEAST_TIGHTNESS = 0.4
"""The equations must pin down this share of the bits, or else flips find solutions sooner."""
_ROW_FACTOR = 2**8
"""An equation counts so many times as much as a bit, so that LLL puts its solutions first."""
_BLOCKS = (12, 24)
"""The sizes of BKZ's blocks, in turn. A larger block takes longer, and gives a better basis."""
_MOST_TOURS = 12
"""The most passes of BKZ over the basis, for each size of block."""
_SLICE = 100_000
"""The number of the tree's nodes that are visited between two looks at the clock."""
_FIRST_SLICES = 64
"""The length of the shortest run, in slices of work."""
_RESTART_SLICES = 256
"""The fewest slices that are spent on one basis before the search starts with another."""


class System(NamedTuple):
    """The equations `matrix` x = `sides`, over some of a problem's bits."""

    matrix: Array
    """The coefficients, as a dense array of shape (equations, len(bits))."""
    sides: Array
    bits: Array
    """The problem's bit for each column of `matrix`."""
    rest: Array
    """A whole 0/1 state, with the values at which the other bits are held, and 0 at `bits`."""

    @classmethod
    def of_qubo(cls, qubo: Problem) -> "System | None":
        """Find the equations of which a QUBO is the sum of the squares."""
        if qubo.degree != 2 or not _FEW_BITS < qubo.size <= _MOST_BITS:
            return None
        if (equations := squared_rows.equations_of(qubo.objective)) is None:
            return None
        system = cls(*equations, np.arange(qubo.size), np.zeros(qubo.size, np.uint8))
        return system if system._suits() else None

    @classmethod
    def of_model(cls, model: Problem) -> "System | None":
        """Find a model's dense equations. Slack with a cost is held where that is least."""
        rows = model.rows
        is_linear = np.diff(rows.matrix[:, model.size :].indptr) == 0
        is_long = np.diff(rows.matrix.indptr) >= _FEW_BITS * _LEAST_DENSITY
        chosen = np.flatnonzero((rows.lower == rows.upper) & rows.whole & is_linear & is_long)
        if not 0 < len(chosen) < _MOST_BITS:
            return None
        equations = rows.matrix[chosen][:, : model.size]
        costs = ops.linear_weights(model.objective.blocks, model.size)
        uses = np.bincount(equations.indices, minlength=model.size)
        digit_bits = [bit for digits, _ in model.digits for bit in digits]
        is_digit = np.isin(np.arange(model.size), digit_bits)
        is_costly_slack = is_digit & (uses == 1) & (costs != 0)
        bits = np.flatnonzero((uses > 0) & ~is_costly_slack)
        if not max(_FEW_BITS, len(chosen)) < len(bits) <= _MOST_BITS:
            return None
        rest = (costs < 0).astype(np.uint8)
        rest[bits] = 0
        matrix = equations[:, bits].toarray()
        system = cls(matrix, rows.lower[chosen] - equations @ rest, bits, rest)
        return system if system._suits() else None

    def _suits(self) -> bool:
        """Say whether the equations are tight, dense and small enough for the lattice search.

        An equation whose sum spreads over about s values pins down about log2(s) bits.
        """
        matrix = self.matrix
        spreads = np.sqrt((matrix**2).sum(axis=1)) + 1
        is_tight = np.log2(spreads).sum() >= _LEAST_TIGHTNESS * len(self.bits)
        is_dense = (matrix != 0).mean() >= _LEAST_DENSITY
        return bool(is_tight and is_dense and np.abs(matrix).max() <= _LARGEST_WEIGHT)

    def state_of(self, vector: Array) -> Array | None:
        """Give the model's state for a vector of the lattice; None unless it is all 1 and -1."""
        if (np.abs(vector) != 1).any():
            return None
        state = self.rest.copy()
        state[self.bits] = vector[:-1] == vector[-1]
        return state


def members(problem: Problem) -> list[Member]:
    """Give the lattice search if the problem has equations that suit it, and otherwise nothing."""
    system = System.of_model(problem) if len(problem.rows) else System.of_qubo(problem)
    if system is None:
        return []
    member = Member(
        _Launch(system),
        _FIRST_SLICES,
        doubling,
        is_steady=True,
        is_all_or_nothing=True,
        compile=load,
    )
    return [member]


class _Launch(threading.local):
    """The launch of a `Member`, whose steps are slices of the lattice search.

    Under a time limit, each thread goes on where its last run has stopped.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        self._slices: Iterator[Array | None] | None = None

    def __call__(self, search: Search, run: int, steps: int, turn: int) -> float:
        if self._slices is None or search.time_limit is None:
            self._slices = _with_restarts(self._system, np.random.default_rng(run_key(search, run)))
        candidates = [self._system.rest]
        for _, state in zip(range(steps), self._slices, strict=False):
            if state is not None:
                candidates.append(state)
                search.offer(state)
            if search.stopped:
                break
        states = np.array(candidates)
        return search.report(states[[search.score(states).best]], run)


def _with_restarts(system: System, random: np.random.Generator) -> Iterator[Array | None]:
    """Yield as `solutions` does, but start with a new basis now and then.

    Some bases take a hundred times as long as others.
    """
    for turn in itertools.count():
        yield from itertools.islice(solutions(system, random), _RESTART_SLICES * luby(turn))


def solutions(system: System, random: np.random.Generator) -> Iterator[Array | None]:
    """Give solutions as they are found, and None after each slice of work that has found none."""
    basis = yield from _solving_basis(system, random)
    if not len(basis):
        return
    # These are Gram-Schmidt's coefficients and squared lengths, which `lll` fills in.
    mu = np.zeros((len(basis), len(basis)))
    norms = np.zeros(len(basis))
    lattice.lll(basis, mu, norms, 0, len(basis))
    for block in _BLOCKS:
        yield from _bkz(basis, mu, norms, block)
    orthogonal = np.linalg.solve(np.tril(mu, -1) + np.eye(len(basis)), basis)
    tree = _tree(mu, orthogonal)
    for detours in range(1, 4 * len(basis)):
        yield from _leaves(tree, detours, lambda: system.state_of(tree.coefficients @ basis))


def _solving_basis(system: System, random: np.random.Generator) -> Generator[None, None, Array]:
    """Return a basis of the vectors (2x - t, t) with `matrix` x = t `sides`.

    It takes in one row at a time, and yields after each so that the caller can look at the clock.
    """
    size = len(system.bits)
    for_bits = 2 * np.eye(size, size + 1)
    for_t = np.append(-np.ones(size), 1)
    basis = np.vstack([for_bits, for_t])
    basis = random.permutation(basis)
    for row, side in zip(system.matrix, system.sides, strict=True):
        misses = basis @ np.append(row, row.sum() - 2 * side)
        widened = np.column_stack([basis, _ROW_FACTOR * misses])
        count = len(basis)
        lattice.lll(widened, np.zeros((count, count)), np.zeros(count), 0, count)
        basis = np.ascontiguousarray(widened[widened[:, -1] == 0, :-1])
        yield None
    return basis


def _bkz(basis: Array, mu: Array, norms: Array, block: int) -> Iterator[None]:
    """Reduce the basis in place by BKZ, yielding after each tour.

    A tour makes each vector the shortest of the block that it starts. The tours end once one
    changes nothing.
    """
    count = len(basis)
    for _ in range(_MOST_TOURS):
        is_changed = False
        for first in range(count - 1):
            end = min(first + block, count)
            lattice.lll(basis, mu, norms, first, end)
            coefficients = lattice.shortest_in_block(mu, norms, first, end)
            if coefficients.any():
                lattice.put_first(basis, coefficients, first, end)
                lattice.lll(basis, mu, norms, first, end)
                is_changed = True
        yield None
        if not is_changed:
            break
    lattice.lll(basis, mu, norms, 0, count)


def _tree(mu: Array, orthogonal: Array) -> lattice.LatticeTree:
    """Set up the search of a basis, from its Gram-Schmidt coefficients and orthogonal vectors."""
    count, width = orthogonal.shape
    to_fill_a_register = -width % 16
    padded = np.pad(orthogonal, ((0, 0), (0, to_fill_a_register))).astype(np.float32)
    return lattice.LatticeTree(
        np.asfortranarray(mu),
        padded,  # orthogonal
        np.zeros((count + 1, padded.shape[1]), np.float32),  # projections
        np.zeros(count),  # coefficients
        np.zeros(count),  # centres
        np.zeros(count, np.int64),  # ranks
        np.zeros(count, np.int64),  # failures
        np.zeros(count, np.int64),  # spare
    )


def _leaves(
    tree: lattice.LatticeTree, detours: int, state: Callable[[], Array | None]
) -> Iterator[Array | None]:
    """Walk the tree with up to so many detours, and give what `state` makes of each leaf."""
    count = len(tree.centres)
    level = count - 1
    tree.ranks[level] = 0
    tree.failures[level] = 0
    tree.spare[level] = detours
    while level < count:
        level, is_leaf = lattice.go_on(tree, level, _SLICE)
        yield state() if is_leaf else None


@functools.cache
def load() -> None:
    """Compile the lattice's kernels, by solving one small equation."""
    matrix = np.array([[3.0, 5, 9, 14, 22, 31]])
    system = System(matrix, np.array([34.0]), np.arange(6), np.zeros(6, np.uint8))
    basis = np.eye(3)
    lattice.put_first(basis, np.ones(3), 0, 3)
    for _ in solutions(system, np.random.default_rng(0)):
        pass

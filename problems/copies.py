"""The Xia-Bian-Kais mapping of a qubit Hamiltonian onto r copies of its register.

Each copy names a basis state. With a sign each, they add up to a vector b of integers, and the
energy is the lowest b.Hb / b.b. A sector says how many of the signs are negative.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg

from ..core import terms as ops
from ..core.errors import InputError, TooLargeError
from ..core.modelling.polynomial import Polynomial
from ..core.solver import extra, require
from ..core.terms import Array, Block

MAX_QUBITS = 12
MAX_TERMS = 5_000_000
_NOISE = 1e-13
_IMPROVEMENT = 1e-10


def check_qubits(qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise TooLargeError(
            f"{qubits} qubits would need a table of {ops.approximate(4**qubits)} terms for each "
            f"pair of copies; the limit is {MAX_QUBITS} qubits"
        )


@dataclass(frozen=True)
class GroundState:
    energy: float
    amplitudes: Array
    """The integer vector b, with qubit 0 as the highest bit of its index."""
    sector: int
    solves: int


class CopyMapping:
    """A qubit Hamiltonian on several copies of its register. Spin (j, q) is qubit q of copy j.

    Args:
        operator: An OpenFermion `QubitOperator` with a real matrix.
        copies: More of them allow finer amplitudes.
        qubits: The size of the register, if the operator leaves the last ones idle.

    >>> import pubobench as pb
    >>> from openfermion import QubitOperator
    >>> from pubobench.problems.copies import CopyMapping
    >>> mapping = CopyMapping(QubitOperator("X0"), copies=2)
    >>> mapping.ground_state(lambda p: pb.solve(p).solution).energy
    -1.0
    """

    def __init__(self, operator: Any, copies: int, qubits: int | None = None) -> None:
        openfermion = require("openfermion", extra("chemistry"))
        if not isinstance(operator, openfermion.QubitOperator):
            raise InputError(f"expected a QubitOperator, not {type(operator).__name__}")
        if not isinstance(copies, int | np.integer) or copies < 1:
            raise InputError(f"the number of copies must be 1 or more, not {copies!r}")
        self.copies, self.qubits = int(copies), max(qubits or 1, openfermion.count_qubits(operator))
        check_qubits(self.qubits)
        matrix = openfermion.get_sparse_operator(
            operator + openfermion.QubitOperator((), 0), self.qubits
        ).toarray()
        scale = np.abs(matrix).max()
        if (
            not np.isfinite(scale)
            or max(np.abs(matrix.imag).max(), np.abs(matrix - matrix.T).max()) > 1e-9 * scale
        ):
            raise InputError(
                "the mapping needs a real symmetric matrix: real weights, and an even number of "
                "Y in each term"
            )
        self.matrix, self._noise = matrix.real.copy(), _NOISE * scale
        # As a function of two copies' spins, a matrix element has the two-sided Walsh transform
        # of the matrix as its coefficients.
        walsh = scipy.linalg.hadamard(len(matrix), float) / len(matrix)
        self._pair, self._single = walsh @ self.matrix @ walsh, walsh @ self.matrix.diagonal()

    @property
    def bits(self) -> int:
        return self.copies * self.qubits

    @property
    def sectors(self) -> range:
        return range(self.copies // 2 + 1)

    def _shifted(self, shift: float) -> tuple[Array, Array]:
        pair, single = self._pair.copy(), self._single.copy()
        pair[np.diag_indices(len(pair))] -= shift / len(pair)
        single[0] -= shift
        pair[np.abs(pair) <= self._noise] = single[np.abs(single) <= self._noise] = 0
        return pair, single

    def polynomial(self, sector: int, shift: float) -> Polynomial:
        """b.Hb - shift * b.b, with the first `sector` signs negative."""
        if sector not in self.sectors:
            raise InputError(
                f"with {self.copies} copies the sector is 0 to {self.sectors[-1]}, not {sector!r}"
            )
        pair, single = self._shifted(shift)
        if (count := math.comb(self.copies, 2) * np.count_nonzero(pair)) > MAX_TERMS:
            raise TooLargeError(
                f"{self.copies} copies would make up to {ops.approximate(int(count))} terms; the "
                f"limit is {MAX_TERMS:,}"
            )
        signs, width = self._signs(sector), self.qubits
        blocks = [
            Block(rows + j * width, w)
            for rows, w in _blocks(single, width)
            for j in range(self.copies)
        ]
        for rows, weights in _blocks(pair.ravel(), 2 * width):
            for j, k in itertools.combinations(range(self.copies), 2):
                moved = rows + np.where(rows < width, j * width, (k - 1) * width).astype(np.int32)
                blocks.append(Block(moved, 2 * signs[j] * signs[k] * weights))
        offset, merged = ops.merge(blocks)
        kept = [block.take(np.abs(block.weights) > self._noise) for block in merged]
        variables = tuple(itertools.product(range(self.copies), range(width)))
        return Polynomial.assemble(variables, [ops.constant(offset), *kept], "spin")

    def _signs(self, sector: int) -> Array:
        return np.where(np.arange(self.copies) < sector, -1, 1)

    def amplitudes(self, sector: int, spins: Mapping[Any, int]) -> Array:
        """The vector b. A spin of +1 is |0>."""
        states = [
            sum((spins[j, q] < 0) << self.qubits - 1 - q for q in range(self.qubits))
            for j in range(self.copies)
        ]
        return np.bincount(states, self._signs(sector), len(self.matrix)).astype(int)

    def ground_state(self, minimise: Callable[[Polynomial], Mapping[Any, int]]) -> GroundState:
        """Dinkelbach's iteration: while some b has b.(H - lambda)b < 0, lower lambda to match."""
        shift = 1 + float(np.abs(self.matrix).sum(axis=1).max())
        best, solves = (np.zeros(0), 0), 0
        for sector in self.sectors:  # Each starts from the best so far, which is all it must beat.
            while True:
                b = self.amplitudes(sector, minimise(self.polynomial(sector, shift)))
                solves += 1
                if (
                    not b.any()
                    or (energy := float(b @ self.matrix @ b / (b @ b))) > shift - _IMPROVEMENT
                ):
                    break
                shift, best = energy, (b, sector)
        return GroundState(shift, *best, solves)


def _blocks(coefficients: Array, width: int) -> list[Block]:
    """Terms from a table whose index has a bit for each variable, the first one highest."""
    masks = np.flatnonzero(coefficients).astype(">u4")
    holds = np.unpackbits(masks.view(np.uint8).reshape(-1, 4), axis=1)[:, 32 - width :]
    return list(
        ops.by_degree(
            holds.sum(axis=1, dtype=int), np.nonzero(holds)[1].astype(np.int32), coefficients[masks]
        )
    )

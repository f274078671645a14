"""The Xia-Bian-Kais mapping of a qubit Hamiltonian onto r copies of its register.

Each copy names a basis state. With a sign each, they add up to a vector b of integers, and the
energy is the lowest b.Hb / b.b. A sector says how many of the signs are negative. Within a sector,
b.Hb - shift * b.b is a polynomial in the copies' spins, which any of our solvers can minimise.
`molecules.py` supplies the Hamiltonians of molecules.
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
"""The largest register. Its matrix is kept dense, with 4**qubits entries."""
MAX_TERMS = 5_000_000
"""The most terms that the pairs of copies may make."""
_NOISE = 1e-13
"""The share of the matrix's largest entry up to which a coefficient is taken for rounding."""
_ASYMMETRY = 1e-9
"""The share of its largest entry by which the matrix may differ from a real symmetric one."""
_IMPROVEMENT = 1e-10
"""The least fall in energy for which the iteration goes on."""


def check_qubits(qubits: int) -> None:
    """Refuse a register of more than `MAX_QUBITS`."""
    if qubits > MAX_QUBITS:
        raise TooLargeError(
            f"{qubits} qubits would need a table of {ops.approximate(4**qubits)} terms for each "
            f"pair of copies; the limit is {MAX_QUBITS} qubits"
        )


@dataclass(frozen=True)
class GroundState:
    """The lowest state that `CopyMapping.ground_state` has found.

    Attributes:
        energy: The value b.Hb / b.b, which is an upper bound on the true ground energy.
        amplitudes: The integer vector b, with qubit 0 as the highest bit of its index.
        sector: The number of copies whose sign is negative.
        solves: How many polynomials were minimised, over all the sectors.
    """

    energy: float
    amplitudes: Array
    sector: int
    solves: int


class CopyMapping:
    """A qubit Hamiltonian on several copies of its register. Spin (j, q) is qubit q of copy j.

    Args:
        operator: An OpenFermion `QubitOperator` with a real matrix.
        copies: The number of copies. More of them allow finer amplitudes.
        qubits: The size of the register, if the operator leaves the last ones idle.

    Attributes:
        matrix: The Hamiltonian H, as a dense real matrix.

    Raises:
        InputError: The operator's matrix is not real and symmetric, or `copies` is below 1.
        TooLargeError: The register has more than 12 qubits.

    Examples:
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
        self.copies = int(copies)
        self.qubits = max(qubits or 1, openfermion.count_qubits(operator))
        check_qubits(self.qubits)
        matrix = openfermion.get_sparse_operator(
            operator + openfermion.QubitOperator((), 0), self.qubits
        ).toarray()
        scale = np.abs(matrix).max()
        if not np.isfinite(scale) or _asymmetry(matrix) > _ASYMMETRY * scale:
            raise InputError(
                "the mapping needs a real symmetric matrix: real weights, and an even number of "
                "Y in each term"
            )
        self.matrix = matrix.real.copy()
        self._noise = _NOISE * scale
        # As a function of two copies' spins, a matrix element has the two-sided Walsh transform
        # of the matrix as its coefficients.
        walsh = scipy.linalg.hadamard(len(matrix), float) / len(matrix)
        self._pair = walsh @ self.matrix @ walsh
        self._single = walsh @ self.matrix.diagonal()

    @property
    def bits(self) -> int:
        """The number of spins in all the copies together."""
        return self.copies * self.qubits

    @property
    def sectors(self) -> range:
        """The numbers of negative signs to try: up to half, since -b has the energy of b."""
        return range(self.copies // 2 + 1)

    def _shifted(self, shift: float) -> tuple[Array, Array]:
        """Give the coefficients of H - shift, for a pair of copies and for a copy with itself."""
        pair, single = self._pair.copy(), self._single.copy()
        pair[np.diag_indices(len(pair))] -= shift / len(pair)
        single[0] -= shift
        pair[np.abs(pair) <= self._noise] = 0
        single[np.abs(single) <= self._noise] = 0
        return pair, single

    def polynomial(self, sector: int, shift: float) -> Polynomial:
        """Write b.Hb - shift * b.b as a polynomial in the spins of the copies.

        Args:
            sector: How many copies, from the first on, have a negative sign. It is one of
                `sectors`.
            shift: The energy to beat. The polynomial is negative just where b has a lower one.

        Raises:
            TooLargeError: The polynomial could have more than 5,000,000 terms.
        """
        if sector not in self.sectors:
            raise InputError(
                f"with {self.copies} copies the sector is 0 to {self.sectors[-1]}, not {sector!r}"
            )
        pair, single = self._shifted(shift)
        count = math.comb(self.copies, 2) * np.count_nonzero(pair)
        if count > MAX_TERMS:
            raise TooLargeError(
                f"{self.copies} copies would make up to {ops.approximate(int(count))} terms; the "
                f"limit is {MAX_TERMS:,}"
            )
        signs = self._signs(sector)
        width = self.qubits
        blocks = [
            Block(rows + j * width, weights)
            for rows, weights in _blocks(single, width)
            for j in range(self.copies)
        ]
        for rows, weights in _blocks(pair.ravel(), 2 * width):
            for j, k in itertools.combinations(range(self.copies), 2):
                # The first `width` variables go to copy j, and the others to copy k.
                moved = rows + np.where(rows < width, j * width, (k - 1) * width).astype(np.int32)
                blocks.append(Block(moved, 2 * signs[j] * signs[k] * weights))
        offset, merged = ops.merge(blocks)
        kept = [block.take(np.abs(block.weights) > self._noise) for block in merged]
        variables = tuple(itertools.product(range(self.copies), range(width)))
        return Polynomial.assemble(variables, [ops.constant(offset), *kept], "spin")

    def _signs(self, sector: int) -> Array:
        return np.where(np.arange(self.copies) < sector, -1, 1)

    def amplitudes(self, sector: int, spins: Mapping[Any, int]) -> Array:
        """Add up the signed basis states of the copies, to the integer vector b.

        Args:
            sector: How many copies, from the first on, have a negative sign.
            spins: The value of each spin (j, q). A spin of +1 is |0>.
        """
        last = self.qubits - 1
        states = [
            sum((spins[j, q] < 0) << (last - q) for q in range(self.qubits))
            for j in range(self.copies)
        ]
        return np.bincount(states, self._signs(sector), len(self.matrix)).astype(int)

    def ground_state(self, minimise: Callable[[Polynomial], Mapping[Any, int]]) -> GroundState:
        """Search for the vector b of the lowest energy, in one sector after another.

        This is Dinkelbach's iteration: while some b has b.(H - shift)b < 0, the shift is lowered
        to that b's energy. It starts above every eigenvalue.

        Args:
            minimise: A function that solves a polynomial, and returns the value of each spin.
        """
        shift = 1 + float(np.abs(self.matrix).sum(axis=1).max())
        best_amplitudes = np.zeros(0)
        best_sector = 0
        solves = 0
        for sector in self.sectors:  # Each starts from the best so far, which is all it must beat.
            while True:
                b = self.amplitudes(sector, minimise(self.polynomial(sector, shift)))
                solves += 1
                if not b.any():
                    break
                energy = float(b @ self.matrix @ b / (b @ b))
                if energy > shift - _IMPROVEMENT:
                    break
                shift = energy
                best_amplitudes = b
                best_sector = sector
        return GroundState(shift, best_amplitudes, best_sector, solves)


def _asymmetry(matrix: Array) -> float:
    """Measure how far a complex matrix is from being real and symmetric."""
    return float(max(np.abs(matrix.imag).max(), np.abs(matrix - matrix.T).max()))


def _blocks(coefficients: Array, width: int) -> list[Block]:
    """Make terms from a table whose index has a bit for each variable, the first one highest."""
    masks = np.flatnonzero(coefficients).astype(">u4")
    holds = np.unpackbits(masks.view(np.uint8).reshape(-1, 4), axis=1)[:, 32 - width :]
    degrees = holds.sum(axis=1, dtype=int)
    variables = np.nonzero(holds)[1].astype(np.int32)
    return list(ops.by_degree(degrees, variables, coefficients[masks]))

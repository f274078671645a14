"""What a reduction costs, in bits, terms, range of weights and time.

`measure` sets a QUBO beside its problem. `pubobench overhead` and the reports show the result.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..core.problem.problem import Problem
from ..core.terms import expansion_size, of_degree
from ..core.terms.bare_polynomial import BarePolynomial

_MOST_COUNTED = 2_000_000
"""The most terms in spins whose gates are counted. Up to here, that takes under a second."""


@dataclass(frozen=True)
class Overhead:
    """The size of a QUBO, beside that of the problem from which it was made.

    Attributes:
        original_bits: The problem's variables.
        original_terms: The problem's terms.
        bits: All the QUBO's variables, ancillas included.
        terms: The QUBO's non-zero linear and quadratic terms.
        seconds: The time that it took to make the QUBO.
        coefficient_range: The QUBO's largest absolute coefficient over its smallest.
        ancillas: The variables that were added.
        max_neighbours: The most couplings at one variable.
        lower_bound: For a cubic with every triple, the fewest bits that pair substitution can
            reach. For any other problem it is `None`.
        fits: The solvers whose free licence takes this QUBO.
        qaoa_gates: The two-qubit gates of one QAOA layer, or `None` if they are too many to count.
        polynomial_qaoa_gates: Those gates with no reduction: of the polynomial, or of a model's
            with its penalties.
    """

    original_bits: int
    original_terms: int
    bits: int
    terms: int
    seconds: float
    coefficient_range: float
    ancillas: int
    max_neighbours: int
    lower_bound: int | None
    fits: tuple[str, ...]
    qaoa_gates: int | None = None
    polynomial_qaoa_gates: int | None = None


def measure(problem: Problem, qubo: BarePolynomial, seconds: float) -> Overhead:
    """Measure a QUBO against the problem from which it was made in `seconds`."""
    magnitudes = qubo.magnitudes
    pairs = of_degree(qubo.blocks, 2).rows
    # Only a forecast: the solvers themselves are always tried, and a full licence has no limit.
    free_limits = {"gurobi": 200 if qubo.degree == 2 else 2000, "cplex": 1000}
    return Overhead(
        original_bits=problem.size,
        original_terms=problem.num_terms,
        bits=qubo.size,
        terms=qubo.num_terms,
        seconds=seconds,
        coefficient_range=float(magnitudes.max()) / float(magnitudes.min()) if qubo.blocks else 1.0,
        ancillas=qubo.size - problem.size,
        max_neighbours=int(np.bincount(pairs.ravel()).max(initial=0)),
        lower_bound=None if problem.is_model else pair_bound(problem.objective),
        fits=tuple(name for name, most in free_limits.items() if qubo.size <= most),
        qaoa_gates=qaoa_gates(qubo),
        polynomial_qaoa_gates=None if problem.is_model else qaoa_gates(problem.objective),
    )


def qaoa_gates(polynomial: BarePolynomial) -> int | None:
    """Count the two-qubit gates of one QAOA layer; None if they are too many to count.

    A term of k spins takes 2(k - 1), on a machine that can couple any two qubits.
    """
    if polynomial.degree > 2 and polynomial.domain == "binary":
        if expansion_size(polynomial.blocks) > _MOST_COUNTED:
            return None
        polynomial = polynomial.unlabelled().to_domain("spin")
    return sum(2 * (block.degree - 1) * block.size for block in polynomial.blocks)


def pair_bound(problem: BarePolynomial) -> int | None:
    """Give the fewest bits that pair substitution can reach, for a cubic with every triple.

    The pairs left alone can hold no triangle, so by Mantel's theorem they are at most N**2 / 4. Any
    other problem gives None.
    """
    if problem.degree != 3 or problem.blocks[-1].size != math.comb(problem.size, 3):
        return None
    return problem.size + (problem.size - 1) ** 2 // 4

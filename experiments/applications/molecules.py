"""A molecule's ground state by our solvers, and the size of its QUBOs, for `pubobench molecule`.

`problems/copies.py` maps the molecule to polynomials, and has the iteration that solves them in
turn. This module supplies the solver, with its options and its amount of work.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import TooLargeError
from ...core.modelling.model import inner_problem
from ...core.modelling.polynomial import Polynomial
from ...harness.reduction import make_reduction
from ...harness.solve import answer
from ...harness.solver_table import make_solver, option_names, split_name
from ...problems.copies import CopyMapping, GroundState
from ...problems.molecules import Molecule
from ...reduce import gadgets
from ...reduce.method import split

MOLECULE_OPTIONS: dict[str, Any] = {
    "xi": 6.05,
    "sigma": 0.0355,
    "gain": 3.09,
    "steepness": 4.89,
    "loss": 0.068,
    "momentum": 0.819,
}
"""PolySimCIM's options, tuned on H2 at r = 16 and at 0.6, 1.2, 2.0, 2.4 and 2.8 angstrom."""

_MOLECULE_WORK = 500_000
"""The runs of one solve times the polynomial's terms, where there is no time limit."""
_BATCH = 64
"""Those runs are a multiple of this."""
_MOST_BATCHES = 16
_OUTSIDE_SECONDS = 10
"""The default time limit of one solve, for an outside solver that has no option `runs`."""
_MOST_REDUCED = 50_000
"""The most terms that are really reduced, with `xbk`. A larger QUBO is only counted."""
_HIGHEST_REDUCED_DEGREE = 8


def ground_state(mapping: CopyMapping, solver: str, seed: int = 0, **settings: Any) -> GroundState:
    """Find a ground state by the mapping's iteration on lambda, with `solver` for each solve.

    `settings` are keywords of `solve`. By default, the more terms there are, the fewer runs are
    made.
    """
    seeds = iter(range(seed, 2**63))
    tuned = MOLECULE_OPTIONS if solver == "polysimcim" and not settings.get("parameters") else {}

    def minimise(problem: Polynomial) -> Any:
        work = {}
        name = split_name(solver)[0]
        if settings.get("time_limit") is None:
            if "runs" in option_names(name):
                batches = _MOLECULE_WORK // (_BATCH * max(problem.num_terms, 1))
                work["runs"] = _BATCH * int(np.clip(batches, 1, _MOST_BATCHES))
            elif not make_solver(name, {}).native:
                work["time_limit"] = _OUTSIDE_SECONDS
        return answer(problem, solver, seed=next(seeds), **{**tuned, **work, **settings}).solution

    return mapping.ground_state(minimise)


@dataclass(frozen=True)
class Size:
    """The size of a molecule's polynomial at one number of copies, and that of its QUBO."""

    copies: int
    bits: int
    terms: int
    reduction: str
    qubo_bits: int
    qubo_terms: int


def sizes(molecule: Molecule, most_copies: int) -> list[Size]:
    """Measure the polynomial and its QUBO from 2 copies on, as far as the mapping's limit allows.

    A QUBO too large for `xbk` is counted for `termwise`.
    """
    measured = []
    shift = molecule.hartree_fock
    for copies in range(2, most_copies + 1):
        try:
            problem = molecule.mapping(copies).polynomial(0, shift)
        except TooLargeError:
            break
        if problem.degree <= _HIGHEST_REDUCED_DEGREE and problem.num_terms <= _MOST_REDUCED:
            reduction = "xbk"
            overhead = make_reduction(inner_problem(problem), reduction).overhead
            bits, terms = overhead.bits, overhead.terms
        else:
            reduction = "termwise"
            bits, terms = _termwise_size(problem)
        measured.append(Size(copies, problem.size, problem.num_terms, reduction, bits, terms))
    return measured


def _termwise_size(problem: Polynomial) -> tuple[int, int]:
    """Count the bits and the terms that `termwise` would make of a polynomial in spins.

    That needs no QUBO: each gadget's ancillas are its own, so only the terms among the problem's
    variables can merge, and they are all taken to be there.
    """
    _, high = split(problem.blocks)
    terms = problem.size * (problem.size + 1) // 2
    for block in high:
        # Each ancilla has a field, and is coupled to its term's variables and other ancillas.
        ancillas = gadgets.logarithmic_ancillas(block.degree)
        terms += block.size * ancillas * (2 * block.degree + ancillas + 1) // 2
    return problem.size + gadgets.count_ancillas(high, spin=True), terms

"""A molecule's ground state by our solvers, and the size of its QUBOs."""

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
"""PolySimCIM's, tuned on H2 at r = 16 and at 0.6, 1.2, 2.0, 2.4 and 2.8 angstrom."""

_MOLECULE_WORK = 500_000
_MOST_REDUCED = 50_000


def ground_state(mapping: CopyMapping, solver: str, seed: int = 0, **settings: Any) -> GroundState:
    """The iteration on lambda. By default, the more terms there are, the fewer runs are made."""
    seeds = iter(range(seed, 2**63))
    tuned = MOLECULE_OPTIONS if solver == "polysimcim" and not settings.get("parameters") else {}

    def minimise(problem: Polynomial) -> Any:
        work, name = {}, split_name(solver)[0]
        if settings.get("time_limit") is None and "runs" in option_names(name):
            work["runs"] = 64 * int(
                np.clip(_MOLECULE_WORK // (64 * max(problem.num_terms, 1)), 1, 16)
            )
        elif settings.get("time_limit") is None and not make_solver(name, {}).native:
            work["time_limit"] = 10
        return answer(problem, solver, seed=next(seeds), **{**tuned, **work, **settings}).solution

    return mapping.ground_state(minimise)


@dataclass(frozen=True)
class Size:
    copies: int
    bits: int
    terms: int
    reduction: str
    qubo_bits: int
    qubo_terms: int


def sizes(molecule: Molecule, most_copies: int) -> list[Size]:
    """As far as the mapping's limit allows. A QUBO too large for `xbk` is counted for `termwise`.

    That count needs no QUBO: each gadget's ancillas are its own, so only the terms among the
    problem's variables can merge, and they are all taken to be there.
    """
    found, shift = [], molecule.hartree_fock
    for copies in range(2, most_copies + 1):
        try:
            problem = molecule.mapping(copies).polynomial(0, shift)
        except TooLargeError:
            break
        if problem.degree <= 8 and problem.num_terms <= _MOST_REDUCED:
            made = make_reduction(inner_problem(problem), "xbk").overhead
            qubo = "xbk", made.bits, made.terms
        else:
            high = split(problem.blocks)[1]
            own = sum(
                b.size * (m := gadgets.logarithmic_ancillas(b.degree)) * (2 * b.degree + m + 1) // 2
                for b in high
            )
            qubo = (
                "termwise",
                problem.size + gadgets.count_ancillas(high, True),
                own + problem.size * (problem.size + 1) // 2,
            )
        found.append(Size(copies, problem.size, problem.num_terms, *qubo))
    return found

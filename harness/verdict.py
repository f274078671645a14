"""From what a solver claims, and the answer as it was checked, to a status and a bound."""

import math
from typing import NamedTuple

from ..core.precision import ROUNDING
from ..core.search import Search
from ..core.solver import Status
from ..core.transforms.chain import SAME_UNITS, Chain
from ..reduce.penalties import NOT_EXACT

_TOO_FINE = "the numbers span more than the solver's tolerances resolve"


class Verdict(NamedTuple):
    status: Status
    bound: float | None = None
    """As a value to minimise."""
    note: str = ""


def known_claim(chain: Chain) -> Status | None:
    """Say what is known of a problem with no solver at all."""
    if len(chain.source.rows.impossible):
        return "infeasible"
    if not chain.problem.num_terms:
        return "optimal"
    return None


def chain_note(chain: Chain) -> str:
    """Say what the user should know of the problem that the solver was given."""
    source = chain.source
    if len(impossible := source.rows.impossible):
        return f"no values keep to {source.names[impossible[0]]}"
    if not chain.doubt:
        return ""
    head = NOT_EXACT if source.is_model else "the reduction is not exact"
    return f"{head}: {chain.doubt}"


def verdict(claim: Status | None, search: Search, chain: Chain, lowest: float) -> Verdict:
    """Judge a solver's claim. A proof stands only if the numbers and the answer bear it out.

    `lowest` is what the `Referee` has seen.
    """
    source = chain.source
    answered = search.best_state is not None
    feasible = answered and not search.best.distance
    has_rows = chain.problem.is_model
    if claim == "infeasible" and not feasible and (known_claim(chain) or has_rows):
        if math.isfinite(search.leeway) and not source.approximation:
            return Verdict("infeasible")
        note = _unproven(f"it finds no feasible state, but {source.doubt or _TOO_FINE}")
        return Verdict("finished" if answered else "no_solution", None, note)

    has_proof = claim == "optimal" or search.bound is not None
    proof_carries_over = has_proof and not chain.doubt
    doubt = ""
    if proof_carries_over or source.gridded:
        doubt = _doubt_of_numbers(search, chain)
    trusted = proof_carries_over and not doubt
    sure_bound = _sure_bound(search, chain)
    bound = None
    if trusted and feasible and sure_bound is not None:
        bound = min(sure_bound, search.best.objective)

    # The least state under exact penalties is feasible, unless none is.
    proven = claim == "optimal" and trusted and (feasible or not has_rows)
    status: Status
    if claim not in (None, "optimal", "infeasible", "finished"):
        status = claim or "error"
    elif not answered:
        status = "no_solution"
    elif search.late:
        status = "time_limit"
    elif proven and _meets_bound(search, chain, lowest):
        status, bound = ("optimal", search.best.objective) if feasible else ("infeasible", None)
    elif search.reached:
        status = "target"
    else:
        ended = claim or search.complete or search.time_limit is None
        status = "finished" if ended else "time_limit"
    return Verdict(status, bound, _unproven(doubt) if doubt else "")


def _unproven(cause: str) -> str:
    return f"{cause}: nothing is proven"


def _leeway(search: Search, chain: Chain) -> float:
    """By how much the solver's bound may be off, in the source's units."""
    return search.leeway / chain.units.scale


def _sure_bound(search: Search, chain: Chain) -> float | None:
    """The solver's bound in the source's units, less what its tolerances leave open."""
    if search.bound is None:
        return None
    return chain.units.back(search.bound) - _leeway(search, chain)


def _doubt_of_numbers(search: Search, chain: Chain) -> str:
    """Say why the numbers allow no proof; empty if they do. Presolve may have shrunk them."""
    problem = chain.simplified
    if problem.doubt:
        return problem.doubt
    resolved = (
        math.isfinite(search.leeway)
        and problem.objective.is_resolved(_leeway(search, chain))
        and chain.problem.objective.is_resolved(search.leeway)
    )
    return "" if resolved else _TOO_FINE


def _meets_bound(search: Search, chain: Chain, lowest: float) -> bool:
    """Check that the answer is as good as the minimum that the solver has proven.

    It is not if the solver has stopped at a gap, or at a state that only its tolerances pass. Nor
    is it if a reduction has given some state a lower value than the problem has there.
    """
    units = chain.units
    is_feasible = not search.best.distance
    reached = search.best.energy if is_feasible else lowest
    minimum = lowest
    if search.bound is not None:
        minimum = units.back(search.bound) + _leeway(search, chain)
    tolerance = chain.problem.tolerance / units.scale
    if chain.problem is not chain.source:  # The two values are added up from different terms.
        tolerance += chain.source.tolerance
    if units != SAME_UNITS:  # Changing the units rounds.
        tolerance += 4 * ROUNDING * (abs(units.shift) + abs(reached))
    return reached <= minimum + tolerance

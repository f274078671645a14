"""Turning a solver's claim, and its answer as we have checked it, into a status and a bound.

`task.py` asks for the verdict after every search. A claim of "optimal" stands only if the chain of
steps is exact, the numbers are coarse enough for the solver's tolerances, and the answer came in
time and meets the solver's own bound. docs/reference/numbers.md says when nothing is proven.
"""

import math
from typing import NamedTuple

from ..core.precision import ROUNDING, VENDOR_TOLERANCE
from ..core.search import Search
from ..core.solver import Status
from ..core.transforms.chain import SAME_UNITS, Chain
from ..reduce.penalties import NOT_EXACT

_TOO_FINE = "the numbers span more than the solver's tolerances resolve"
_FALSE_BOUND = "the solver's own answer is better than its bound"
_ROUNDINGS_OF_UNITS = 4
"""How many rounding errors are allowed for in a change of units."""


class Verdict(NamedTuple):
    """What stands of a solver's claim."""

    status: Status
    bound: float | None = None
    """The proven bound, in the source's units and as a value to minimise."""
    note: str = ""
    """Why nothing is proven, where the numbers or the answer forbid a proof."""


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
    impossible = source.rows.impossible
    if len(impossible):
        return f"no values keep to {source.names[impossible[0]]}"
    if not chain.doubt:
        return chain.note
    head = NOT_EXACT if source.is_model else "the reduction is not exact"
    return "; ".join(filter(None, [f"{head}: {chain.doubt}", chain.note]))


def verdict(claim: Status | None, search: Search, chain: Chain, lowest: float) -> Verdict:
    """Judge a solver's claim. A proof stands only if the numbers and the answer bear it out.

    `lowest` is the least value that any state had on the solver's own problem.
    """
    is_feasible = search.best_state is not None and not search.best.distance
    has_rows = chain.problem.is_model
    if claim == "infeasible" and not is_feasible and (known_claim(chain) or has_rows):
        return _verdict_on_infeasible(search, chain)

    has_proof = claim == "optimal" or search.bound is not None
    proof_carries_over = has_proof and not chain.doubt
    doubt = ""
    if proof_carries_over or chain.source.gridded:
        doubt = _doubt_of_numbers(search, chain)
    if proof_carries_over and not doubt and is_feasible and _beats_bound(search, chain):
        doubt = _FALSE_BOUND
    is_trusted = proof_carries_over and not doubt

    has_answer_in_time = search.best_state is not None and not search.late
    is_proven = claim == "optimal" and is_trusted and has_answer_in_time
    if is_proven and _meets_bound(search, chain, lowest):
        if is_feasible:
            return Verdict("optimal", search.best.objective)
        if not has_rows:  # The least state under exact penalties is feasible, unless none is.
            return Verdict("infeasible")

    bound = _sure_bound(search, chain) if is_trusted and is_feasible else None
    if bound is not None:
        bound = min(bound, search.best.objective)
    note = _unproven(doubt) if doubt else ""
    return Verdict(_status_without_proof(claim, search), bound, note)


def _verdict_on_infeasible(search: Search, chain: Chain) -> Verdict:
    """Judge the claim that no state keeps to the rows."""
    source = chain.source
    if math.isfinite(search.leeway) and not source.approximation:
        return Verdict("infeasible")
    note = _unproven(f"it finds no feasible state, but {source.doubt or _TOO_FINE}")
    return Verdict("no_solution" if search.best_state is None else "finished", None, note)


def _status_without_proof(claim: Status | None, search: Search) -> Status:
    """Say why a solver has stopped."""
    if claim and claim not in ("optimal", "infeasible", "finished"):
        return claim
    if search.best_state is None:
        return "no_solution"
    if search.late:
        return "time_limit"
    if search.reached:
        return "target"
    has_ended = claim or search.complete or search.time_limit is None
    return "finished" if has_ended else "time_limit"


def _unproven(cause: str) -> str:
    return f"{cause}: nothing is proven"


def _leeway(search: Search, chain: Chain) -> float:
    """Say by how much the solver's bound may be off, in the source's units."""
    return search.leeway / chain.units.scale


def _sure_bound(search: Search, chain: Chain) -> float | None:
    """Give the solver's bound in the source's units, less what its tolerances leave open."""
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


def _beats_bound(search: Search, chain: Chain) -> bool:
    """Say whether the answer refutes the bound, as it may if a vendor's option left that unset."""
    bound = _sure_bound(search, chain)
    if bound is None:
        return False
    return search.best.energy < bound - _tolerance(chain, bound) - VENDOR_TOLERANCE * abs(bound)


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
    return reached <= minimum + _tolerance(chain, reached)


def _tolerance(chain: Chain, value: float) -> float:
    """Say how far rounding may part a value of the source from that of the solver's problem."""
    units = chain.units
    tolerance = chain.problem.tolerance / units.scale
    if chain.problem is not chain.source:  # The two values are added up from different terms.
        tolerance += chain.source.tolerance
    if units != SAME_UNITS:  # Changing the units rounds.
        tolerance += _ROUNDINGS_OF_UNITS * ROUNDING * (abs(units.shift) + abs(value))
    return tolerance

"""From what a solver claims, and the answer as it was checked, to a status and a bound."""

import math
from typing import NamedTuple

from ..core.precision import ROUNDING
from ..core.search import Search
from ..core.solver import Status
from .posing import Posed

_TOO_FINE = "the numbers span more than the solver's tolerances resolve"


class Verdict(NamedTuple):
    status: Status
    bound: float | None = None
    """As a value to minimise."""
    note: str = ""


def verdict(claim: Status | None, search: Search, posed: Posed) -> Verdict:
    """A claim of a proof stands only if the numbers allow one, and the answer bears it out."""
    answered = search.best_state is not None
    feasible = answered and not search.best.distance
    has_rows = posed.given.is_model
    if claim == "infeasible" and not feasible and (posed.claim or has_rows):
        if math.isfinite(search.leeway) and not posed.problem.approximation:
            return Verdict("infeasible")
        note = _unproven(f"it finds no feasible state, but {posed.problem.doubt or _TOO_FINE}")
        return Verdict("finished" if answered else "no_solution", None, note)

    has_proof = claim == "optimal" or search.bound is not None
    doubt = _doubt(search, posed) if (has_proof and posed.exact) or posed.problem.gridded else ""
    trusted = has_proof and posed.exact and not doubt
    bound = None
    if trusted and feasible and search.bound is not None:
        bound = min(search.bound - search.leeway, search.best.objective)

    # The least state under exact penalties is feasible, unless none is.
    proven = claim == "optimal" and trusted and (feasible or not has_rows)
    status: Status
    if claim not in (None, "optimal", "infeasible", "finished"):
        status = claim or "error"
    elif not answered:
        status = "no_solution"
    elif search.late:
        status = "time_limit"
    elif proven and _meets_bound(search, posed):
        status, bound = ("optimal", search.best.objective) if feasible else ("infeasible", None)
    elif search.reached:
        status = "target"
    else:
        ended = claim or search.complete or search.time_limit is None
        status = "finished" if ended else "time_limit"
    return Verdict(status, bound, doubt and _unproven(doubt))


def _unproven(cause: str) -> str:
    return f"{cause}: nothing is proven"


def _doubt(search: Search, posed: Posed) -> str:
    problem = posed.problem
    if posed.prepared.objective is not None:
        problem = problem.changed(objective=posed.prepared.objective)
    if doubt := problem.doubt:
        return doubt
    resolved = (
        math.isfinite(search.leeway)
        and problem.objective.is_resolved(search.leeway)
        and posed.given.objective.is_resolved(search.leeway * posed.prepared.scale)
    )
    return "" if resolved else _TOO_FINE


def _meets_bound(search: Search, posed: Posed) -> bool:
    """A solver may stop at a gap, or reach its bound with a state that its tolerances let pass."""
    reached = min(search.best.energy, posed.lowest)
    tolerance = posed.given.tolerance / posed.prepared.scale
    if posed.prepared.shift or posed.prepared.scale != 1:  # Changing the units rounds.
        tolerance += (
            4 * ROUNDING * (abs(posed.prepared.shift) + abs(reached)) + posed.problem.tolerance
        )
    return search.bound is None or reached <= search.bound + search.leeway + tolerance

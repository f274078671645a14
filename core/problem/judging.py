"""Judging states: their scores, and the words for what they break.

Every state that a solver hands in is scored here. A model's rows and a polynomial's hard clauses
are constraints alike.
"""

import functools
from collections.abc import Callable, Mapping

import numpy as np

from ..precision import VENDOR_TOLERANCE
from ..scores import Scores
from ..terms import Array
from . import scoring
from .given import GivenProblem, problem_behind
from .problem import Problem

_NAMED = 5
"""The most broken constraints that a message names."""


def energies(problem: Problem, states: Array) -> Array:
    """Compute the objective at each row of 0/1 `states`."""
    if problem.clauses and not problem.objective.sum_error:  # Whole weights add up in any order.
        return problem.clauses.costs(states)
    return scoring.energies(problem.objective, states)


def scores(problem: Problem, states: Array) -> Scores:
    """Score each row of 0/1 `states`. Any bits after the problem's own are left out."""
    states = problem.completed(states[:, : problem.size])
    values = energies(problem, states)
    distances = problem.rows.distances(states) if len(problem.rows) else np.zeros(len(states))
    if problem.hard_weight is not None:
        distances += np.maximum(values // problem.hard_weight, 0)
    return Scores(distances, problem.sign * values)


def judge(given: GivenProblem) -> Callable[[Array], Scores]:
    """Make the function that scores states of this problem, as a `Search` needs it."""
    return functools.partial(scores, problem_behind(given))


def violated(problem: Problem, state: Array) -> list[str]:
    """Name the constraints that a state breaks. Hard clauses have no names, and are counted."""
    if problem.hard_weight is None:
        return problem.broken(state)
    count = int(scores(problem, state[None]).distances[0])
    return [hard_clauses(count)] if count else []


def hard_clauses(count: int) -> str:
    plural = "s" if count > 1 else ""
    return f"{count} hard clause{plural}"


def naming_broken(names: list[str]) -> str:
    """Say which constraints an answer breaks, given their names; nothing if there are none."""
    if not names:
        return ""
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return f"not feasible: it breaks {', '.join(names[:_NAMED])}{more}"


def naming_soft(costs: Mapping[str, float]) -> str:
    """Say which soft rows an answer breaks, the dearest first, and what they cost."""
    if not costs:
        return ""
    dearest = sorted(costs, key=lambda name: -costs[name])[:_NAMED]
    if len(costs) == 1:
        return f"it breaks the soft row {dearest[0]}, at a cost of {costs[dearest[0]]:.12g}"
    parts = ", ".join(f"{name} ({costs[name]:.12g})" for name in dearest)
    more = f" and {len(costs) - _NAMED} more" if len(costs) > _NAMED else ""
    return f"it breaks soft rows at a cost of {sum(costs.values()):.12g}: {parts}{more}"


def rounding_notes(problem: Problem, state: Array, proven: bool) -> list[str]:
    """Say where rounding decides what a row means: for this answer and, if `proven`, the proof."""
    if not problem.rows.slack.any():
        return []
    notes = []
    if kept := problem.rows.kept_by_rounding(state):
        row, miss = kept
        name = problem.names[row]
        notes.append(f"{name} is off by {miss:.2g}, which is within the rounding of its decimals")
    disputed = problem.rows.disputed
    if proven and len(disputed):
        notes.append(
            f"SCIP and CPLEX may differ: their tolerance of {VENDOR_TOLERANCE:g} lets "
            f"{problem.names[disputed[0]]} miss its limit by more than rounding explains"
        )
    return notes

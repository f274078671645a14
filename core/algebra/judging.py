"""Judging states. A model's rows and a polynomial's hard clauses are constraints alike."""

import functools
from collections.abc import Callable

import numpy as np

from ..precision import VENDOR_TOLERANCE
from ..scores import Scores
from ..terms import Array
from .model import Model, Problem, objective_of
from .scoring import energies

NOT_FEASIBLE = "not feasible"


def is_constrained(problem: Problem) -> bool:
    return isinstance(problem, Model) or problem.hard_weight is not None


def scores(problem: Problem, states: Array) -> Scores:
    """Of each row of 0/1 `states`. Any bits after the problem's own are left out."""
    states = states[:, : problem.size]
    values = energies(objective_of(problem), states)
    if isinstance(problem, Model):
        distances = problem.rows.distances(states)
    elif problem.hard_weight is not None:
        distances = np.maximum(values // problem.hard_weight, 0)
    else:
        distances = np.zeros(len(states))
    return Scores(distances, problem.sign * values)


def judge(problem: Problem) -> Callable[[Array], Scores]:
    return functools.partial(scores, problem)


def violated(problem: Problem, state: Array) -> list[str]:
    """The names of the constraints that it breaks. Hard clauses have none, and are counted."""
    if isinstance(problem, Model):
        return problem.broken(state)
    count = int(scores(problem, state[None]).distances[0]) if is_constrained(problem) else 0
    return [hard_clauses(count)] if count else []


def hard_clauses(count: int) -> str:
    return f"{count} hard clause{'s' * (count > 1)}"


def naming_broken(names: list[str]) -> str:
    """What to say of an answer that breaks these constraints."""
    more = f" and {len(names) - 5} more" * (len(names) > 5)
    return f"{NOT_FEASIBLE}: it breaks {', '.join(names[:5])}{more}" if names else ""


def rounding_notes(problem: Problem, state: Array, proven: bool) -> list[str]:
    """Where rounding decides what a row means: for this answer, or for the proof."""
    if not isinstance(problem, Model) or not problem.rows.slack.any():
        return []
    notes = []
    if kept := problem.rows.kept_by_rounding(state):
        name, miss = problem.names[kept[0]], kept[1]
        notes.append(f"{name} is off by {miss:.2g}, which is within the rounding of its decimals")
    if proven and len(disputed := problem.rows.disputed):
        notes.append(
            f"SCIP and CPLEX may differ: their tolerance of {VENDOR_TOLERANCE:g} lets "
            f"{problem.names[disputed[0]]} miss its limit by more than rounding explains"
        )
    return notes

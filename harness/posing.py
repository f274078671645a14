"""What a solver is given, and how its answers are scored."""

import math
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from ..core.algebra import judging, scoring
from ..core.algebra.clause_model import as_linear_model
from ..core.algebra.polynomial import Polynomial
from ..core.algebra.problem import Problem
from ..core.errors import TooLargeError
from ..core.scores import Scores
from ..core.solver import Solver, Status
from ..core.terms import Array
from ..reduce.penalties import NOT_EXACT, Penalised, penalise


@runtime_checkable
class _Penalises(Protocol):
    """A solver of polynomials that makes a model's penalties itself."""

    def penalise(self, model: Problem, scale: float, seed: int) -> Penalised: ...


@dataclass
class Posed:
    problem: Problem
    """To be minimised, unless it is a model."""
    given: Problem
    exact: bool
    """Whether the minima of what is given are the problem's optima."""
    claim: Status | None = None
    """What is known with no solver at all."""
    note: str = ""
    seconds: float = 0.0
    """Of making penalties."""
    lowest: float = math.inf
    """If it is watched for, the least that an answer has come to on what is given."""
    watches: bool = False

    def judge(self, states: Array) -> Scores:
        if self.watches and not self.given.is_model:
            self.lowest = min(judging.energies(self.given, states).min(), self.lowest)
        return judging.scores(self.problem, states)

    def load(self) -> None:
        if not all(scoring.is_small(each.objective) for each in (self.problem, self.given)):
            scoring.load()


def pose(
    problem: Problem,
    qubo: Polynomial | None,
    exact: bool,
    solver: Solver,
    penalty_scale: float,
    seed: int,
) -> Posed:
    problem = problem.minimization()
    posed = Posed(problem, Problem.of(qubo) if qubo else problem, exact)
    posed.watches = solver.proves and problem.is_constrained
    if problem.is_model:
        if not qubo and not solver.takes_models:
            if isinstance(solver, _Penalises):
                made = solver.penalise(problem, penalty_scale, seed)
            else:
                made = penalise(problem, penalty_scale)
            posed.given, posed.seconds = Problem.of(made.polynomial), made.overhead.seconds
            posed.exact, posed.note = not made.doubt, made.doubt and f"{NOT_EXACT}: {made.doubt}"
        for at in problem.rows.impossible[:1]:
            posed.claim, posed.note = "infeasible", f"no values keep to {problem.names[at]}"
    elif problem.clauses and not qubo and solver.takes_models and not solver.native:
        posed.given = as_linear_model(problem)
    degree = posed.given.degree
    if solver.max_degree is not None and degree > solver.max_degree:
        raise TooLargeError(
            f"it takes degree {solver.max_degree}, not {degree}: choose a reduction"
        )
    if not posed.given.num_terms:
        posed.claim = posed.claim or "optimal"
    return posed

"""What a solver is given, how its answers are scored, and what its proofs mean for the problem."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from ..core.algebra import scoring
from ..core.algebra.model import Model, Problem
from ..core.algebra.polynomial import Polynomial
from ..core.errors import TooLargeError
from ..core.search import Search
from ..core.solver import Solver, Status
from ..core.terms import Array
from ..reduce.penalties import NOT_EXACT, penalise


@dataclass
class Posed:
    given: Problem
    score: Callable[[Array], Array]
    scored: list[Polynomial]
    ceiling: float = math.inf
    """Feasible states score below it."""
    verdict: Status | None = None
    """What is known with no solver at all."""
    note: str = ""
    doubt: str = ""
    """Why the penalties that were made here are not exact."""
    seconds: float = 0.0

    def checked(self, claim: Status | None, search: Search, exact: bool) -> Status | None:
        """The least state under exact penalties is feasible, unless none is."""
        if self.ceiling == math.inf:
            return claim
        feasible = search.best_energy < self.ceiling
        if not exact:
            search.bound = None
        if claim == "infeasible" and feasible:
            return "finished"
        if claim != "optimal" or feasible:
            return claim
        proven = exact and isinstance(self.given, Polynomial) and search.best_state is not None
        return "infeasible" if proven and not search.late else "finished"


def pose(problem: Problem, qubo: Polynomial | None, solver: Solver, penalty_scale: float) -> Posed:
    if isinstance(problem, Model):
        posed = _pose_model(problem, qubo, solver, penalty_scale)
    else:
        problem = problem.minimization()
        posed = Posed(qubo or problem, functools.partial(scoring.energies, problem), [problem])
    given = posed.given
    if solver.max_degree is not None and given.degree > solver.max_degree:
        raise TooLargeError(
            f"it takes degree {solver.max_degree}, not {given.degree}: choose a reduction"
        )
    if isinstance(given, Polynomial):
        posed.scored.append(given)
    if not given.num_terms:
        posed.verdict = posed.verdict or "optimal"
    return posed


def _pose_model(model: Model, qubo: Polynomial | None, solver: Solver, scale: float) -> Posed:
    posed = Posed(qubo or model, model.scores, [model.objective], model.ceiling)
    if not qubo and not solver.takes_models:
        made = penalise(model, scale)
        posed.given, posed.doubt, posed.seconds = made.polynomial, made.doubt, made.overhead.seconds
        posed.note = made.doubt and f"{NOT_EXACT}: {made.doubt}"
    for at in model.rows.impossible[:1]:
        posed.verdict, posed.note = "infeasible", f"no values keep to {model.names[at]}"
    return posed

"""How a solver gets at the inner problem behind what it is given."""

from dataclasses import dataclass

from ..terms.bare_polynomial import BarePolynomial
from .problem import Problem


class HasProblem:
    """Base of the faces that know more of a problem than its terms, as a `Model` does."""

    problem: Problem


@dataclass(frozen=True)
class WrappedProblem(HasProblem):
    """A face with nothing else on it, for one of our solvers to hand a problem to another."""

    problem: Problem


GivenProblem = HasProblem | BarePolynomial
"""What `Solver.build` is given."""


def problem_behind(given: GivenProblem) -> Problem:
    """Find the inner problem that a face stands for."""
    if isinstance(given, HasProblem):
        return given.problem
    return Problem.of(given)

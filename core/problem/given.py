"""How a solver gets at the inner problem behind what it is given.

`Solver.build` gets a public problem, which is a `Polynomial` or a `Model`. Our own solvers may not
import the modelling, so they call `problem_behind` and work on the `Problem`.
"""

from dataclasses import dataclass

from ..terms.bare_polynomial import BarePolynomial
from .problem import Problem


class HasProblem:
    """The base of the public problems that know more than their terms, as a `Model` does."""

    problem: Problem


@dataclass(frozen=True)
class WrappedProblem(HasProblem):
    """A bare holder of a problem, in which one of our solvers hands that to another."""

    problem: Problem


GivenProblem = HasProblem | BarePolynomial
"""What `Solver.build` is given."""


def problem_behind(given: GivenProblem) -> Problem:
    """Find the inner problem that a solver's argument stands for."""
    if isinstance(given, HasProblem):
        return given.problem
    return Problem.of(given)

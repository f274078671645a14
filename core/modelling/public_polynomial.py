"""The `Polynomial` that users get where more is known of a problem than its terms.

A MaxSAT file has clauses, for example, and a file's numbers may have been rounded. For such an
inner `Problem`, `public_polynomial` makes a polynomial that keeps it, so that solvers and `Model`
can find it again. Most callers come here through `public_problem` in `model.py`.
"""

from collections.abc import Mapping
from typing import Any

from ..errors import warn_at_caller
from ..problem.given import HasProblem
from ..problem.problem import Problem
from ..terms.bare_polynomial import FIELDS
from .draft import Draft
from .polynomial import Polynomial, by_label


class ProblemPolynomial(Polynomial, HasProblem):
    """A polynomial that carries its inner problem.

    Its copies are made from copies of that problem, so they keep its clauses and its rounding.
    """

    def __init__(self, problem: Problem) -> None:
        terms = {name: getattr(problem.objective, name) for name in FIELDS}
        self.__dict__.update(terms, problem=problem, hard_weight=problem.hard_weight)

    @property
    def _draft(self) -> Draft:
        """The terms alone, for arithmetic. A warning says what a formula loses by that."""
        if self.hard_weight is not None:
            warn_at_caller(
                f"in a formula, hard clauses only cost {self.hard_weight:g} each; to keep them, "
                "use the objective and the constraints of Model(p)"
            )
        if self.problem.rounded:
            warn_at_caller(
                "a formula forgets that this polynomial's weights were rounded as they were read, "
                "so its optimum is that of the rounded weights"
            )
        return Polynomial.of(self.problem.objective)._draft

    def fix(self, values: Mapping[Any, Any]) -> Polynomial:
        return public_polynomial(self.problem.without(*self.fixing(by_label(values))))

    def to_domain(self, domain: str) -> Any:
        objective = self.problem.objective.to_domain(domain)
        return public_polynomial(self.problem.changed(objective=objective))

    def minimization(self) -> Any:
        return public_polynomial(self.problem.minimization())


def public_polynomial(problem: Problem) -> Polynomial:
    """Give the polynomial that users see for an inner problem that is no model.

    Mostly that is the objective alone, whose labels say the rest.
    """
    hides_integers = problem.digits and not problem.objective.has_integers
    has_clauses = problem.clauses or problem.hard_weight
    is_of_qubits = problem.from_pauli or problem.was_spins
    if has_clauses or problem.approximation or hides_integers or is_of_qubits:
        return ProblemPolynomial(problem)
    return Polynomial.of(problem.objective)


def has_rounded_weights(polynomial: Polynomial) -> bool:
    """Say whether a polynomial's weights were rounded as they were read from a file."""
    return isinstance(polynomial, ProblemPolynomial) and polynomial.problem.rounded

"""A user's class as a reduction. It gets a `Polynomial`, and what it gives back is checked."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core import terms as ops
from ...core.errors import InputError
from ...core.modelling.polynomial import Polynomial
from ...core.problem.problem import Problem
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.transforms.chain import Chain
from ...core.transforms.saved import Appended
from ...reduce.method import Method, Quadratic
from ...reduce.reduction import Reduce, Reduced
from ...reduce.verify import FOUND_WRONG, NOT_DECLARED
from ..verifying import verify_quickly


@dataclass(frozen=True)
class UsersReduce(Reduce):
    """Reduces by a class that is not ours, and so takes nothing on trust."""

    is_registered: bool = False
    """Whether a package has given it a name, which is taken as a promise that it is exact."""

    def estimate(self, polynomial: BarePolynomial) -> int:
        return super().estimate(Polynomial.of(polynomial))

    def call(self, method: Method, polynomial: BarePolynomial, penalty_scale: float) -> Quadratic:
        made = super().call(method, Polynomial.of(polynomial), penalty_scale)
        return _checked(made, polynomial.size, self.name)

    def doubt(self, before: Chain, qubo: BarePolynomial) -> str:
        was_called = before.problem.degree > 2
        if was_called and not (self.method.exact or self.is_registered):
            return f"{self.name} {NOT_DECLARED}"
        doubt = super().doubt(before, qubo)
        if was_called and not doubt:
            return self._doubt_after_checking(before.problem, qubo)
        return doubt

    def _doubt_after_checking(self, problem: Problem, qubo: BarePolynomial) -> str:
        """Check at some points that the QUBO is exact, since proofs are to rest on that."""
        ancillas = Appended(problem.size, qubo.size - problem.size)
        reduced = Reduced(problem=Problem.of_terms(qubo), inverse=ancillas)
        check = verify_quickly(Chain(problem, (reduced,)))
        if check.failure:
            return f"{self.name} {FOUND_WRONG} {check.failure}"
        if check.unreached:
            return (
                f"{self.name} {FOUND_WRONG} at {check.unreached} of {check.points} "
                "points no values of its ancillas were found that give the problem's value"
            )
        return ""


def _checked(made: Any, size: int, name: str) -> Quadratic:
    """Check the shape of what the class has made, and order its terms as `assemble` needs."""
    try:
        given, ancillas = made
        blocks = [ops.Block(np.asarray(rows, np.int64), np.asarray(w, float)) for rows, w in given]
        fits = all(
            rows.shape in ((len(weights), k) for k in range(3))
            and ((rows >= 0) & (rows < size + operator.index(ancillas))).all()
            for rows, weights in blocks
        )
    except (TypeError, ValueError):
        fits = False
    if not fits or ancillas < 0:
        raise InputError(
            f"{name}.reduce must return Quadratic(blocks, ancillas), with terms of degree 2 at "
            "most in the problem's variables and those ancillas"
        )
    ordered = (ops.Block(np.sort(rows), weights) for rows, weights in blocks)
    return Quadratic([own for block in ordered for own in ops.fold_powers(block, False)], ancillas)

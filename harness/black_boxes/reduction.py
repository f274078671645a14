"""The step that reduces a problem by a user's or a plug-in's `Method`.

The method gets a public `Polynomial`. What it gives back is checked for its shape, and is called
exact only after a quick check at some points. `OneQubo.reduce_step` chooses this step.
"""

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
        returned = super().call(method, Polynomial.of(polynomial), penalty_scale)
        return _checked(returned, polynomial.size, self.name)

    def doubt(self, before: Chain, qubo: BarePolynomial) -> str:
        """Say why the QUBO may not be exact. Up to degree 2, the method was never called."""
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


def _checked(returned: Any, size: int, name: str) -> Quadratic:
    """Check the shape of what a method has returned, and order its terms as `assemble` needs.

    `size` is the problem's number of variables, and `name` is the method's, for the error.
    """
    try:
        returned_blocks, ancillas = returned
        blocks = [
            ops.Block(np.asarray(rows, np.int64), np.asarray(weights, float))
            for rows, weights in returned_blocks
        ]
        fits = all(_is_quadratic_block(block, size, ancillas) for block in blocks)
    except (TypeError, ValueError):
        fits = False
    if not fits or ancillas < 0:
        raise InputError(
            f"{name}.reduce must return Quadratic(blocks, ancillas), with terms of degree 2 at "
            "most in the problem's variables and those ancillas"
        )
    folded: list[ops.Block] = []
    for rows, weights in blocks:
        folded += ops.fold_powers(ops.Block(np.sort(rows), weights), False)  # In bits, x*x = x.
    return Quadratic(folded, ancillas)


def _is_quadratic_block(block: ops.Block, size: int, ancillas: int) -> bool:
    """Say whether a block has, for each weight, a row of up to two variables that exist."""
    rows, weights = block
    if rows.shape not in [(len(weights), degree) for degree in range(3)]:
        return False
    are_in_range = (rows >= 0) & (rows < size + operator.index(ancillas))
    return bool(are_in_range.all())

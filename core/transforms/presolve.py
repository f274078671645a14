"""A smaller model with the same feasible answers: narrower integers, and fewer bits."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..inverse import InTurn
from ..problem.problem import Problem
from ..terms import Array
from ..terms.bare_polynomial import BarePolynomial
from ..terms.integers import spelt
from ..terms.labels import Digit, Label, digit_weights
from ..terms.sums import Sums
from .chain import Chain, Stage, Step
from .narrowed import Narrowed, Respelt
from .propagation import Bounds, by_integers, propagated

_MOST_ROUNDS = 3
"""Bounds near 2**52 are too coarse to be tightened all the way at once."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Presolved(Stage):
    inverse: InTurn
    """It has a part for each round that changed something."""
    is_infeasible: bool = False
    """Whether the rows contradict each other."""

    name = "presolve"
    only_simplifies = True


@dataclass(frozen=True)
class Presolve(Step):
    """Gives each integer the bounds that the rows leave it."""

    takes_out_bits: bool = False
    """Whether the bits that the rows force go too."""

    def apply(self, before: Chain) -> Presolved:
        return presolved(before.problem, self.takes_out_bits)


def presolved(problem: Problem, bits: bool) -> Presolved:
    """Narrow the integers to what the rows allow. With `bits`, take out the forced bits too."""
    rounds: list[Narrowed] = []
    while len(problem.rows) and (bits or problem.digits) and len(rounds) < _MOST_ROUNDS:
        bounds = propagated(problem)
        if bounds is None:
            return Presolved(problem=problem, inverse=InTurn(rounds), is_infeasible=True)
        narrowed = _narrowing(problem, bounds, _are_linear(problem), bits)
        if not narrowed.fixed.any() and not narrowed.integers:
            break
        problem = _smaller(problem, narrowed)
        rounds.append(narrowed)
        if not narrowed.integers:
            break
    return Presolved(problem=problem, inverse=InTurn(rounds))


def _are_linear(problem: Problem) -> Array:
    """For each integer, whether its digits stand only alone, and in proportion to their weights."""
    if not problem.digits:
        return np.empty(0, bool)
    count, stated = len(problem.rows), problem.rows.stated.sums
    goal = Sums.of([problem.objective.piece()[1]])
    sums = stated.plus(goal._replace(owners=goal.owners + count))
    owners, _, variables, weights = sums.take(sums.lengths == 1)
    matrix = sparse.csr_array((weights, (owners, variables)), (count + 1, problem.size))
    is_tangled = abs(by_integers(matrix, problem.digits)[1]).sum(axis=0) > 0
    is_tangled[sums.take(sums.lengths > 1).flat] = True
    return np.array([not is_tangled[own].any() for own, _ in problem.digits])


def _narrowing(problem: Problem, bounds: Bounds, is_linear: Array, bits: bool) -> Narrowed:
    """An integer in a product only loses its high digits, unless it has one value left."""
    fixed = (bounds.bits[:, 0] == bounds.bits[:, 1]) & bits
    values, integers = np.where(fixed, bounds.bits[:, 0], 1.0), []
    for (own, weights), (low, high), linear in zip(
        problem.digits, bounds.integers.tolist(), is_linear, strict=True
    ):
        fixed[own], values[own] = False, 1
        if low == high:
            fixed[own], values[own] = True, spelt(low, weights)
            continue
        if not linear:
            low, high = 0, min((1 << high.bit_length()) - 1, sum(weights))
        if high - low < sum(weights):
            new = digit_weights(high - low)
            integers.append(Respelt(own, weights, low, new))
            fixed[own[len(new) :]], values[own[len(new) :]] = True, 0
    return Narrowed(fixed, values, integers)


def _smaller(problem: Problem, narrowed: Narrowed) -> Problem:
    if narrowed.integers:
        problem = _respelt(problem, narrowed.integers)
    return problem.without(narrowed.fixed, narrowed.values)


def _respelt(problem: Problem, integers: list[Respelt]) -> Problem:
    """Still over all the old bits, of which those that an integer no longer needs are to be 0."""
    size, labels = problem.size, list(problem.variables)
    forms = sparse.eye_array(size, size + 1, format="lil")
    digits = {bits[0]: (bits, weights) for bits, weights in problem.digits}
    for bits, weights, shift, new in integers:
        digits[bits[0]] = bits[: len(new)], new
        for place, bit in enumerate(bits[: len(new)]):
            labels[bit] = _relabelled(labels[bit], place, shift, sum(new))
        if shift or new != weights[: len(new)]:  # Its lowest digit then stands for all of it.
            forms[bits, bits] = 0
            forms[bits[0], [*bits[: len(new)], size]] = [*new, shift]
    forms, stated = forms.tocsr(), problem.rows.stated
    goal = Sums.of([problem.objective.piece()[1]]).substituted(forms, bits=True)
    stated = dataclasses.replace(stated, sums=stated.sums.substituted(forms, bits=True))
    return problem.changed(
        objective=BarePolynomial.assemble(tuple(labels), goal.folded(), "binary", problem.maximize),
        rows=dataclasses.replace(problem.rows, stated=stated),  # `without` makes the matrix anew.
        digits=[each for each in digits.values() if len(each[0]) > 1],
        clauses=None,
    )


def _relabelled(label: Label, place: int, shift: int, span: int) -> Label:
    if not isinstance(label, Digit):
        return label
    return Digit(label.name, place, label.lower + shift, label.lower + shift + span)

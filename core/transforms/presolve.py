"""Presolve: a smaller model with the same feasible answers, in narrower integers and fewer bits.

Each round takes the bounds that `propagation.py` finds, describes the change as a `Narrowed`, and
makes the smaller model. Routes take it as the step `Presolve`, and `auto` calls `presolved`.
"""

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
"""The most rounds of presolve. One may not be enough, since bounds near 2**52 are too coarse to be
tightened all the way at once."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Presolved(Stage):
    """The stage that presolve makes."""

    inverse: InTurn
    """The way back, which has a part for each round that changed something."""
    is_infeasible: bool = False
    """True if the rows contradict each other."""

    name = "presolve"
    only_simplifies = True


@dataclass(frozen=True)
class Presolve(Step):
    """The step that gives each integer the bounds that the rows leave it."""

    takes_out_bits: bool = False
    """True if the plain bits that the rows force are taken out too."""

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
    """Mark the integers that are linear in the objective and in every row.

    The digits of such an integer are in no product, and have coefficients in proportion to their
    weights.
    """
    if not problem.digits:
        return np.empty(0, bool)
    row_count = len(problem.rows)
    objective = Sums.of([problem.objective.piece()[1]])
    objective_as_last_row = objective._replace(owners=objective.owners + row_count)
    sums = problem.rows.stated.sums.plus(objective_as_last_row)
    owners, _, variables, weights = sums.take(sums.lengths == 1)
    matrix = sparse.csr_array((weights, (owners, variables)), (row_count + 1, problem.size))
    _, out_of_proportion = by_integers(matrix, problem.digits)
    is_tangled = abs(out_of_proportion).sum(axis=0) > 0
    is_tangled[sums.take(sums.lengths > 1).flat] = True
    return np.array([not is_tangled[digits].any() for digits, _ in problem.digits])


def _narrowing(
    problem: Problem, bounds: Bounds, is_linear: Array, takes_out_bits: bool
) -> Narrowed:
    """Decide from the bounds which bits to fix, and which integers to spell anew.

    An integer that is not linear only loses its high digits, unless it has one value left.
    """
    least_bits, greatest_bits = bounds.bits.T
    fixed = (least_bits == greatest_bits) & takes_out_bits
    values = np.where(fixed, least_bits, 1.0)
    integers = []
    for (digits, weights), (low, high), linear in zip(
        problem.digits, bounds.integers.tolist(), is_linear, strict=True
    ):
        if low == high:
            fixed[digits] = True
            values[digits] = spelt(low, weights)
            continue
        fixed[digits] = False  # A digit goes by its integer's bounds, and not by its own.
        values[digits] = 1
        if not linear:
            all_low_digits = (1 << high.bit_length()) - 1
            low, high = 0, min(all_low_digits, sum(weights))
        if high - low < sum(weights):
            new_weights = digit_weights(high - low)
            integers.append(Respelt(digits, weights, low, new_weights))
            spare_digits = digits[len(new_weights) :]
            fixed[spare_digits] = True
            values[spare_digits] = 0
    return Narrowed(fixed, values, integers)


def _smaller(problem: Problem, narrowed: Narrowed) -> Problem:
    """Make the model that is left after one round."""
    if narrowed.integers:
        problem = _respelt(problem, narrowed.integers)
    return problem.without(narrowed.fixed, narrowed.values)


def _respelt(problem: Problem, integers: list[Respelt]) -> Problem:
    """Write the objective and the stated rows in the new digits of these integers.

    The result is still over all the old bits. Those that an integer no longer needs are to be 0.
    """
    size = problem.size
    labels = list(problem.variables)
    # A row of `forms` gives an old bit as a sum of new ones. The last column is the constant.
    forms = sparse.eye_array(size, size + 1, format="lil")
    by_first_digit = {bits[0]: (bits, weights) for bits, weights in problem.digits}
    for bits, weights, shift, new_weights in integers:
        new_bits = bits[: len(new_weights)]
        by_first_digit[bits[0]] = new_bits, new_weights
        for place, bit in enumerate(new_bits):
            labels[bit] = _relabelled(labels[bit], place, shift, sum(new_weights))
        if shift or new_weights != weights[: len(new_weights)]:
            # The integer is then linear, so its lowest digit can stand for all of it.
            forms[bits, bits] = 0
            forms[bits[0], [*new_bits, size]] = [*new_weights, shift]
    forms = forms.tocsr()
    terms = Sums.of([problem.objective.piece()[1]]).substituted(forms, bits=True)
    stated = problem.rows.stated
    stated = dataclasses.replace(stated, sums=stated.sums.substituted(forms, bits=True))
    objective = BarePolynomial.assemble(tuple(labels), terms.folded(), "binary", problem.maximize)
    return problem.changed(
        objective=objective,
        rows=dataclasses.replace(problem.rows, stated=stated),  # `without` makes the matrix anew.
        digits=[(bits, weights) for bits, weights in by_first_digit.values() if len(bits) > 1],
        clauses=None,
    )


def _relabelled(label: Label, place: int, shift: int, span: int) -> Label:
    """Give a digit's label its integer's new bounds. Any other label stays as it is."""
    if not isinstance(label, Digit):
        return label
    return Digit(label.name, place, label.lower + shift, label.lower + shift + span)

"""The ways to write a problem for a chip. Each is a QUBO with some numbers left to be tuned.

Every coupling costs qubits, and long chains break. So a form may give up exactness for sparseness:

- A *priced* row has no square, and so no clique. It keeps only a linear term.
- A *projected* term of degree 3 or more becomes its nearest quadratic, and needs no ancilla.
- A choice of one among several may be spelt as a domain wall; see `walls.py`.

`forms_of` lists a problem's forms for `choosing.py`, and `tuning.py` sets their `ChipWeights`.
"""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import terms as ops
from ...core.inverse import InTurn
from ...core.problem.counting import Counting
from ...core.problem.problem import Problem
from ...core.terms import Array, Block
from ...core.terms.bare_polynomial import BarePolynomial
from ...core.terms.labels import ancillas_after
from ...core.terms.sums import Sums
from ...core.transforms.chain import Stage
from ...core.transforms.saved import Appended
from ..compact import Compact
from ..equivalent import without_impossible_terms
from ..fitted import NOT_PROVEN
from ..fitting.groups import like_rows
from ..fitting.shapes import Shapes
from ..method import bit_terms, split
from ..penalties import Penalised, limiting_rows
from ..reduction import Reduced
from ..row_penalties import WholeRows, in_bits
from . import short_rows
from .placement import Ising
from .walls import Walls, choices_of

WHOLE = "whole"
"""The words for a form that saves nothing."""
_PRICED_FROM = (5, 9, 25)
"""Forms are tried in which the rows of at least so many terms are priced."""
_MOST_TERMS = 200_000
"""A form whose squares or projections have more terms than this cannot fit any chip."""


class FormRecipe(NamedTuple):
    """The savings that a form makes.

    Attributes:
        has_slack: Whether rows with a range get slack bits.
        priced_from: Rows of at least so many terms are priced. Infinity prices none.
        is_projected: Whether terms of degree 3 or more are projected.
        has_walls: Whether choices are spelt as domain walls.
    """

    has_slack: bool
    priced_from: float
    is_projected: bool
    has_walls: bool


class ChipWeights(NamedTuple):
    """The numbers that trials choose. None of them belongs to a single bit."""

    weights: Array
    """The weight of each row's penalty."""
    prices: Array
    """What each row's sum costs for each unit."""
    wall_scale: float = 1.0
    """A factor on the penalties that keep the domain walls sound."""
    ancilla_scale: float = 0.7
    """The `penalty_scale` with which `compact` reduces the terms above degree 2."""
    density: float = 0.5
    """The chance that each bit is taken to be 1, in projecting a term."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Thinned(Stage):
    """A polynomial with domain walls or with projected terms."""

    name = "thinning"


class ChipForm:
    """A way to write a problem for a chip, as its recipe says. The problem is to be minimised.

    Attributes:
        rows: The rows that some state might break. Each array below has an entry for each.
        has_lower: Whether some state might break the row's lower limit.
        has_upper: Whether some state might break its upper limit.
        user_weights: The weight that the user has set, or NaN.
        is_short: Whether the row's penalty comes from a table; see `short_rows.py`.
        is_priced: Whether the row has no square, but only a price.
        is_weighed: Whether the row has a penalty whose weight is tuned.
        has_price: Whether the row has a linear term that is tuned, with or without a square.
        coefficient_sizes: The usual size of the coefficients in the row's penalty.
    """

    def __init__(self, problem: Problem, recipe: FormRecipe) -> None:
        self.problem, self.recipe = problem, recipe
        self.rows = WholeRows.of(problem.rows, limiting_rows(problem))
        self.has_lower, self.has_upper = problem.rows.limiting[self.rows.numbers].T
        self.user_weights = problem.rows.stated.weights[self.rows.numbers]
        choices, walled_rows = choices_of(problem) if recipe.has_walls else ([], [])
        is_ours = np.isnan(self.user_weights)
        self.is_short = short_rows.are_short(problem.rows, self.rows) & is_ours
        has_no_slack = self.is_short | (not recipe.has_slack)
        self.shapes = Shapes.of(problem, _objective(problem), self.rows, has_no_slack)
        self.walls = Walls(problem.size + self.shapes.slack, choices)

        lengths = np.diff(self.rows.matrix.indptr)
        is_tuned = is_ours & ~np.isin(self.rows.numbers, walled_rows)
        is_square = ~self.rows.are_distances & ~self.is_short
        self.is_priced = is_tuned & is_square & (lengths >= recipe.priced_from)
        self.is_weighed = is_tuned & ~self.is_priced
        can_shift = is_square & (self.shapes.is_loose | self.shapes.is_equation)
        self.has_price = self.is_priced | (is_tuned & can_shift)

        mean_squares = self.rows.matrix.power(2).sum(axis=1) / np.maximum(lengths, 1)
        costs_one = (self.shapes.is_clause | self.is_short) & ~self.is_priced
        self.coefficient_sizes = np.where(costs_one, 1, np.maximum(np.sqrt(mean_squares), 1))

    @cached_property
    def groups(self) -> Array:
        """A number for each row. Rows with the same one are tuned together."""
        if not len(self.rows.numbers):
            return np.empty(0, int)
        traits = np.column_stack(
            [like_rows(self.shapes), self.is_priced, self.is_weighed, self.is_short]
        )
        return np.unique(traits, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def usual_flip(self) -> float:
        """About how much the objective changes when one bit flips."""
        objective = self.shapes.objective
        flips = np.sqrt(ops.per_variable(objective.blocks, objective.size, 2))
        return float(np.median(flips[flips > 0])) if flips.any() else 1.0

    def first_setting(self) -> ChipWeights:
        """Start with no prices, and with weights at which a usual miss costs a usual flip."""
        weights = np.where(self.is_weighed, self.usual_flip / self.coefficient_sizes**2, 0.0)
        weights = np.where(np.isnan(self.user_weights), weights, self.user_weights)
        return ChipWeights(weights, np.zeros(len(weights)))

    @property
    def is_too_large(self) -> bool:
        """True if the squares of the rows would have too many terms for any chip."""
        squared = np.diff(self.shapes.matrix.indptr)[~self.is_priced].astype(float)
        return bool((squared**2).sum() > _MOST_TERMS)

    @property
    def words(self) -> str:
        """The form's savings in words, as in "3 priced rows, projected terms"."""
        parts = []
        if self.is_priced.any():
            parts.append(_counted(int(self.is_priced.sum()), "priced row"))
        if self.recipe.is_projected:
            parts.append("projected terms")
        if self.walls.choices:
            parts.append(_counted(len(self.walls.choices), "domain wall"))
        return ", ".join(parts) or WHOLE

    def qubo(self, setting: ChipWeights) -> Ising:
        """Make the QUBO quickly, for a trial."""
        thinned = self._thinned(self._with_penalties(setting), setting)
        return Ising.of(_reduced(thinned, setting).to_domain("spin"))

    def back(self, states: Array) -> Array:
        """Turn states of the QUBO into those of the problem."""
        if self.walls.choices:
            states = self.walls.back(states)
        return states[:, : self.problem.size]

    def stages(self, setting: ChipWeights) -> list[Stage]:
        """Make the QUBO of `qubo` step by step, with the labels and the way back."""
        stages: list[Stage] = []
        polynomial = self.shapes.objective
        if self.problem.is_model:
            stages.append(self._penalised(setting))
            polynomial = stages[-1].problem.objective
        thinned = self._thinned(polynomial, setting)
        labels = polynomial.variables
        if self.walls.choices:
            labels = self.walls.labels(labels)
        if self.walls.choices or self.recipe.is_projected:
            problem = Problem.of_terms(
                BarePolynomial.assemble(labels, thinned.piece()[1], "binary")
            )
            inverse = self.walls if self.walls.choices else InTurn()
            stages.append(Thinned(problem=problem, inverse=inverse))
        qubo = _reduced(thinned, setting)
        ancillas = qubo.size - thinned.size
        labels = (*labels, *ancillas_after(labels, ancillas))
        problem = Problem.of_terms(BarePolynomial.assemble(labels, qubo.piece()[1], "binary"))
        return [*stages, Reduced(problem=problem, inverse=Appended(thinned.size, ancillas))]

    def _penalised(self, setting: ChipWeights) -> Penalised:
        shapes, terms = self.shapes, self._penalties(setting)
        started = time.perf_counter()
        stage = Penalised.of(
            self.problem, shapes.objective, terms, shapes.slack, setting.weights, started
        )
        return replace(stage, doubt=NOT_PROVEN) if len(setting.weights) else stage

    @cached_property
    def _centres(self) -> Array:
        """The sum at which each row's square is least.

        Without slack, it is just within the limit.
        """
        rows, half_steps = self.rows, self.coefficient_sizes / 2
        middles = (rows.lower + rows.upper) / 2
        below_upper = np.maximum(rows.upper - half_steps, middles)
        above_lower = np.minimum(rows.lower + half_steps, middles)
        loose = np.select([~self.has_lower, ~self.has_upper], [below_upper, above_lower], middles)
        return np.where(self.shapes.is_loose, loose, self.shapes.plain_centres)

    def _penalties(self, setting: ChipWeights) -> Sums:
        """Give the terms of all the rows: their squares, their prices and their tables."""
        entries = self.rows.matrix.tocoo()
        owners, columns = entries.coords
        lengths = np.ones(entries.nnz, np.int64)
        weights = setting.prices[owners] * entries.data
        prices = Sums(self.rows.numbers[owners], lengths, columns, weights)
        constants = Sums.constants(self.rows.numbers, -setting.prices * self._centres)
        squares = self.shapes.terms(setting.weights * ~self.is_short, self._centres)
        tables = self._tables
        tables = tables._replace(weights=tables.weights * setting.weights[tables.owners])
        prices_in_bits = in_bits(prices, self.problem.rows, self.shapes.slack)
        return squares.plus(prices_in_bits, constants, tables)

    @cached_property
    def _tables(self) -> Sums:
        """The short rows' penalties at a weight of 1.

        A term's owner is its row's place in `rows`.
        """
        return short_rows.broken_where(self.problem.rows, self.rows, self.is_short)

    def _with_penalties(self, setting: ChipWeights) -> BarePolynomial:
        objective = self.shapes.objective
        if not len(setting.weights):
            return objective
        blocks = [*objective.blocks, *self._penalties(setting).folded()]
        return BarePolynomial.assemble(tuple(range(self.walls.size)), blocks, "binary")

    def _thinned(self, polynomial: BarePolynomial, setting: ChipWeights) -> BarePolynomial:
        """Put in the domain walls and project the long terms, as far as the recipe says."""
        if self.walls.choices:
            polynomial = self.walls.substituted(polynomial.to_domain("binary"))
            blocks = [*polynomial.piece()[1], *self.walls.penalty(polynomial, setting.wall_scale)]
            polynomial = BarePolynomial.assemble(polynomial.variables, blocks, "binary")
        if self.recipe.is_projected:
            polynomial = _projected(polynomial.to_domain("binary"), setting.density)
        return polynomial

    @cached_property
    def has_high_terms(self) -> bool:
        """True if the form has terms of degree 3 or more, before any is projected."""
        return self._with_penalties(self.first_setting()).degree > 2


def _counted(count: int, noun: str) -> str:
    ending = "s" if count > 1 else ""
    return f"{count:,} {noun}{ending}"


def _objective(problem: Problem) -> BarePolynomial:
    """Give the objective to minimise, without the terms that are 0 at every feasible state."""
    objective = problem.objective.minimization()
    if not len(problem.rows):
        return objective
    counting = Counting.of(problem.rows)
    is_ours = np.isnan(problem.rows.stated.weights[counting.numbers])
    return without_impossible_terms(objective, counting.take(is_ours))


def _projected(bits: BarePolynomial, density: float) -> BarePolynomial:
    """Replace each long term by the quadratic that is nearest to it, by least squares.

    The mean is over states in which each bit is 1 with the chance `density`.
    """
    blocks, long = split(bits.piece()[1])
    for rows, weights in long:
        degree = rows.shape[1]
        pair_weights = weights * density ** (degree - 2)
        for pair in itertools.combinations(range(degree), 2):
            blocks.append(Block(rows[:, pair], pair_weights))
        for column in rows.T:
            blocks.append(ops.linear(column, -(degree - 2) * density * pair_weights))
        blocks.append(ops.constant(math.comb(degree - 1, 2) * density**2 * pair_weights.sum()))
    return BarePolynomial.assemble(bits.variables, blocks, "binary")


def _reduced(polynomial: BarePolynomial, setting: ChipWeights) -> BarePolynomial:
    """Give a QUBO in bits over 0, 1, 2, ..., with the ancillas last."""
    if polynomial.degree > 2:
        blocks, ancillas = Compact().reduce(polynomial, setting.ancilla_scale)
    else:
        blocks, ancillas = bit_terms(polynomial), 0
    variables = tuple(range(polynomial.size + ancillas))
    return BarePolynomial.assemble(variables, [ops.constant(polynomial.offset), *blocks], "binary")


def forms_of(problem: Problem) -> Iterator[ChipForm]:
    """Give each form that differs from those before it."""
    seen = set()
    ways_of_rows = [(True, math.inf), (False, math.inf)]
    ways_of_rows += [(False, length) for length in _PRICED_FROM]
    for (has_slack, priced_from), has_walls in itertools.product(ways_of_rows, (False, True)):
        recipe = FormRecipe(has_slack, priced_from, is_projected=False, has_walls=has_walls)
        form = ChipForm(problem, recipe)
        traits = form.is_priced.tobytes(), form.shapes.is_loose.tobytes(), len(form.walls.choices)
        if traits in seen or form.is_too_large:
            continue
        seen.add(traits)
        yield form
        if form.has_high_terms:
            yield ChipForm(problem, form.recipe._replace(is_projected=True))

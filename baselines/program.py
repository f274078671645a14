"""A polynomial or a model as an integer programme, for the MIP solvers and CP-SAT.

`Program.of` writes the problem as those solvers' own users would. It finds the squares of sums in
the objective, gives each remaining product a column with rows that *link* it to its factors, adds
the model's rows, and at last puts one column in the place of each integer's digits. The adapters
hand the result to their vendors, and `spelling.py` leads the answers back.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..core import precision
from ..core import terms as ops
from ..core.problem.problem import Problem
from ..core.problem.rows import Rows
from ..core.terms import Array, Block, row_keys
from ..core.terms.integers import Digits
from ..core.transforms.orders import with_linear_orders
from ..core.transforms.propagation import by_integers, digit_matrix
from ..core.transforms.squares.couplings import Square
from ..core.transforms.squares.exact import Peeled, peeled
from .forbidden_products import as_packing
from .integer_rows import RESOLVED_ROW, are_resolved, with_uncut_integers
from .spelling import Spelling
from .switched_rows import as_big_m

_LEAST_LARGEST, _MOST_LARGEST = 2.0**20, 2.0**40
"""The range to which an objective's largest weight is scaled, where the weights have no unit. Whole
weights are not let beyond its upper end either."""
_MOST_SECANTS = 512
"""The square of a sum with so few values is given by its secants, which are exact at whole values.
On `nurses` in bench_fair_forms.py that suits even CP-SAT better than its own product does."""


_Row = tuple[Any, Any, float, bool]
"""A row: its columns, their weights, its upper limit, and whether it is an equation."""


class ProgramForm(NamedTuple):
    """What a solver takes, as its own users would give it."""

    pairs: bool = False
    """True if the solver takes a quadratic objective in bits."""
    widest_square: float = _MOST_SECANTS
    """The widest range of a sum whose square is taken out of the objective's terms. Beyond the
    secants, the solver must take the square as it is."""
    widest_integer: float = math.inf
    """The widest range of an integer that gets one column. A wider one stays as its digits."""
    convex: bool = False
    """True if the solver takes an integer's square in its objective, and so needs no secants."""


class SquaredColumn(NamedTuple):
    """The objective has `weight` times the square of this column, which runs from `least` on."""

    column: int
    least: int
    weight: float


@dataclass(frozen=True)
class Program:
    """Minimise `linear` . x + `pairs` over whole x up to `tops`, with `matrix` x <= `upper`.

    The first columns spell the problem's state: its bits, and then its integers. Products and
    squares follow. The first `links` rows tie products to their factors, and each says that its
    variables of weight 1 imply the other.
    """

    linear: Array
    """The cost of each column."""
    pairs: Block
    """The objective's products of two columns, for a solver that takes them."""
    matrix: sparse.csr_array
    upper: Array
    equal: Array
    """A mask of the rows that are equations."""
    tops: Array
    """The greatest value of each column."""
    links: int
    scale: float
    """The factor by which the problem's weights have been multiplied."""
    whole: bool
    """True if the scale makes the objective's weights whole."""
    resolved: bool
    """True if a vendor with tolerances can tell which states keep the rows."""
    offset: float
    """The objective's constant, in the problem's units. The solver is not given it."""
    products: list[Array]
    """The factors of the linearised products, in one array of shape (count, degree) a degree."""
    product_squares: list[tuple[int, int, int]]
    """The squares that are too wide for secants, which CP-SAT takes as products. Each is a sum's
    column, the sum at which that is 0, and the column that is to be the sum's square."""
    spelling: Spelling
    convex_squares: tuple[SquaredColumn, ...] = ()
    """The squares that are given as they are, to a solver of the form `convex`."""

    @classmethod
    def of(cls, problem: Problem, form: ProgramForm) -> "Program":
        """Write a problem as a programme to minimise, in the form that a solver takes."""
        rows = with_linear_orders(with_uncut_integers(problem))
        goal = problem.objective.minimization().to_domain("binary")
        scale, whole = _objective_scale(goal.magnitudes)
        terms = _scaled_terms(goal.blocks, scale, whole)

        # The terms of degree 1 and 2 leave `terms`, and are split into squares and a rest.
        pairs = terms.pop(2, ops.of_degree([], 2))
        rest = Peeled([], pairs, ops.linear_weights(terms.values(), goal.size), 0.0)
        terms.pop(1, None)
        # A bare QUBO is given as it is, since the squares in it may be a reduction under test.
        if rest.pairs.size and (problem.is_model or problem.digits):
            rest = peeled(rest.pairs, rest.linear, form.widest_square)
        if not all(precision.is_whole(square.weight) for square in rest.squares):
            whole = False  # A square's weight is half a coupling.
        pairs = rest.pairs
        keeps_pairs = form.pairs and goal.degree == 2
        if pairs.size and not keeps_pairs:  # They are then linearised like the other products.
            terms[2] = pairs
            pairs = ops.of_degree([], 2)

        stated = _Stated.of(rows)
        products, costs, links, columns = _linearised(terms, rows, stated.matrix)
        linear = np.concatenate([rest.linear, *costs])
        matrix, link_limits = _link_rows(links, len(linear))
        link_count = len(link_limits)
        if len(stated.upper):
            stated_rows = stated.renumbered(columns, len(linear))
            matrix = sparse.csr_array(sparse.vstack([matrix, stated_rows], format="csr"))
        program = cls(
            linear=linear,
            pairs=pairs,
            matrix=matrix,
            upper=np.append(link_limits, stated.upper),
            equal=np.append(np.zeros(link_count, bool), stated.equal),
            tops=np.ones(len(linear)),
            links=link_count,
            scale=scale,
            whole=whole,
            resolved=False,  # That is known once the integers have their columns.
            offset=goal.offset + rest.offset / scale,  # Outside the solver, it cannot hide a gap.
            products=products,
            product_squares=[],
            spelling=Spelling(goal.size, np.arange(goal.size)),
        )

        if rest.squares and form.convex:
            program = program._with_convex_squares(rest.squares)
        elif rest.squares:
            program = program._with_square_columns(rest.squares)
        narrow_integers = [
            (bits, weights)
            for bits, weights in problem.digits
            if sum(weights) <= form.widest_integer
        ]
        program = program._with_integers(narrow_integers)
        is_resolved = bool(are_resolved(rows, program.spelling.digits).all())
        return replace(program, resolved=is_resolved)

    @property
    def bottoms(self) -> Array:
        """The least value of each column. It is 0, but for a sum that is squared."""
        bottoms = np.zeros(len(self.tops))
        for column, least, _ in self.convex_squares:
            bottoms[column] = least
        return bottoms

    @property
    def are_bits(self) -> Array:
        """A mask of the columns that are 0 or 1."""
        return (self.tops == 1) & (self.bottoms == 0)

    @property
    def quadratic(self) -> sparse.csr_array:
        """The upper triangle of the objective's matrix: the `pairs`, and the `convex_squares`."""
        count = len(self.linear)
        diagonal = np.array([square.column for square in self.convex_squares], int)
        places = np.vstack([self.pairs.rows, np.column_stack([diagonal, diagonal])])
        weights = np.append(self.pairs.weights, [square.weight for square in self.convex_squares])
        return sparse.csr_array((weights, tuple(places.T)), (count, count))

    @property
    def reach(self) -> float:
        """The most that the sizes of the objective's terms add up to."""
        sizes = np.maximum(self.tops, -self.bottoms)
        return float(np.abs(self.linear) @ sizes + sizes @ abs(self.quadratic) @ sizes)

    def _with_convex_squares(self, squares: list[Square]) -> "Program":
        """Give each square a column for its sum, which the objective squares."""
        rows: list[_Row] = []
        tops = []
        squared = []
        for sum_column, square in enumerate(squares, len(self.linear)):
            least, most = map(int, square.reach)
            rows.append(([*square.bits, sum_column], [*square.sizes, -1], square.lower, True))
            tops.append(most)
            squared.append(SquaredColumn(sum_column, least, square.weight))
        return replace(
            self._extended(np.zeros(len(tops)), tops, rows), convex_squares=tuple(squared)
        )

    def _with_square_columns(self, squares: list[Square]) -> "Program":
        """Give each square a column for its sum, less the least, and one for the square.

        Rows hold the second column above each secant of the parabola. A sum with too many values
        for that is listed in `product_squares` instead.
        """
        rows: list[_Row] = []
        product_squares = []
        tops = []
        for number, square in enumerate(squares):
            least, most = map(int, square.reach)
            sum_column = len(self.linear) + 2 * number
            square_column = sum_column + 1
            rows.append(
                ([*square.bits, sum_column], [*square.sizes, -1], square.lower + least, True)
            )
            tops += [most - least, max(least**2, most**2)]
            if most - least > _MOST_SECANTS:
                product_squares.append((sum_column, least, square_column))
                continue
            for k in range(least, most):  # The line through k**2 and (k + 1)**2.
                slope = 2 * k + 1
                limit = k * (k + 1) - slope * least
                rows.append(([sum_column, square_column], [slope, -1], limit, False))
        costs = [(0, square.weight) for square in squares]
        return replace(self._extended(costs, tops, rows), product_squares=product_squares)

    def _extended(self, costs: ArrayLike, tops: list[int], rows: list[_Row]) -> "Program":
        """Add columns with these `costs` and `tops`, and rows over all the columns."""
        columns, weights, upper, equal = zip(*rows, strict=True)
        width = len(self.linear) + len(tops)
        starts = np.cumsum([0, *map(len, columns)])
        entries = (np.concatenate(weights), np.concatenate(columns), starts)
        new_rows = sparse.csr_array(entries, (len(rows), width), float)
        old_rows = self.matrix.copy()
        old_rows.resize(len(self.upper), width)
        return replace(
            self,
            linear=np.append(self.linear, costs),
            matrix=sparse.vstack([old_rows, new_rows], "csr"),
            upper=np.append(self.upper, upper),
            equal=np.append(self.equal, equal),
            tops=np.append(self.tops, tops),
        )

    def _with_integers(self, digits: Digits) -> "Program":
        """Give each of these integers a column, in the place of its digits.

        The digits stay, tied to that column by a row, only where a row or a product needs them.
        """
        if not digits:
            return self
        size = self.spelling.size
        digit_weights = digit_matrix(digits, len(self.linear))
        tops = digit_weights.sum(axis=1)
        on_integers, on_columns, in_digits = self._split_by_integers(digits, digit_weights)
        needs_digits = in_digits.sum(axis=0) > 0
        for factors in (self.pairs.rows, *self.products):
            uses = np.bincount(factors.ravel(), minlength=len(self.linear))
            needs_digits |= digit_weights @ uses > 0
        # A row that ties a wide integer to its digits would be beyond a solver's tolerances.
        is_too_wide = needs_digits & (tops > RESOLVED_ROW)
        if is_too_wide.any():
            return self._with_integers(list(itertools.compress(digits, ~is_too_wide)))

        # The new columns are the bits that are kept, the integers, and then all that followed.
        kept = np.setdiff1d(np.arange(size), digit_weights[~needs_digits].indices)
        new_column = np.arange(len(self.linear)) + len(kept) + len(digits) - size
        new_column[kept] = np.arange(len(kept))

        def arranged(old: sparse.csr_array, integers: Any) -> sparse.csr_array:
            return sparse.hstack([old[:, kept], integers, old[:, size:]], "csr")

        rows = arranged(on_columns, on_integers)  # Row 0 is the objective.
        ties = arranged(-digit_weights, sparse.eye_array(len(digits)))[needs_digits]
        matrix = sparse.csr_array(sparse.vstack([rows[1:], ties], "csr"))
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return replace(
            self,
            linear=rows[[0]].toarray()[0],
            pairs=Block(new_column[self.pairs.rows], self.pairs.weights),
            matrix=matrix,
            upper=np.append(self.upper, np.zeros(ties.shape[0])),
            equal=np.append(self.equal, np.ones(ties.shape[0], bool)),
            tops=np.concatenate([self.tops[kept], tops, self.tops[size:]]),
            products=[new_column[factors] for factors in self.products],
            product_squares=[
                (int(new_column[sum_column]), least, int(new_column[square_column]))
                for sum_column, least, square_column in self.product_squares
            ],
            spelling=Spelling(size, kept, digits),
            convex_squares=tuple(
                square._replace(column=int(new_column[square.column]))
                for square in self.convex_squares
            ),
        )

    def _split_by_integers(
        self, digits: Digits, digit_weights: sparse.csr_array
    ) -> tuple[sparse.csr_array, sparse.csr_array, sparse.csr_array]:
        """Split the objective, as row 0, and the rows into their parts on integers and the rest.

        `digit_weights` is integers by columns. Return the rows' weights on the integers that they
        can take whole; their weights on the present columns, without those integers' digits; and a
        mask, rows by integers, of where a row has to take an integer by its digits.
        """
        rows = sparse.csr_array(sparse.vstack([self.linear[None], self.matrix]))
        on_integers, leftover = by_integers(rows, digits)
        is_out_of_proportion = abs(leftover) @ digit_weights.T > 0
        # A link is a row of logic, so it keeps a digit even where that weighs as its integer does.
        is_link = np.isin(np.arange(rows.shape[0]), 1 + np.arange(self.links))
        in_links = sparse.diags_array(1.0 * is_link) @ abs(rows) @ digit_weights.T > 0
        in_digits = is_out_of_proportion + in_links
        on_integers = sparse.csr_array(on_integers - on_integers.multiply(in_digits))
        is_replaced = abs(on_integers) @ digit_weights > 0
        on_columns = sparse.csr_array(rows - rows.multiply(is_replaced))
        return on_integers, on_columns, in_digits

    def rows(self, first: int = 0) -> list[tuple[list[int], list[float], float, bool]]:
        """List the rows from `first` on, each with the four parts of a `_Row`."""
        columns = self.matrix.indices.tolist()
        weights = self.matrix.data.tolist()
        spans = itertools.pairwise(self.matrix.indptr[first:].tolist())
        limits = self.upper[first:].tolist()
        equal = self.equal[first:].tolist()
        return [
            (columns[start:end], weights[start:end], limit, is_equal)
            for (start, end), limit, is_equal in zip(spans, limits, equal, strict=True)
        ]


def _objective_scale(sizes: Array) -> tuple[float, bool]:
    """Choose a factor for weights of these `sizes`, and say whether it makes them whole.

    Vendors' tolerances are absolute, so weights become the least whole numbers that they can. With
    no unit, a power of two makes them so large that the tolerances are as good as rounding.
    """
    if not len(sizes):
        return 1.0, True
    scale, whole = precision.whole_scale(sizes)
    if whole and scale * sizes.max() <= _MOST_LARGEST:
        return scale, True
    largest = np.clip(sizes.max() / sizes.min(), _LEAST_LARGEST, _MOST_LARGEST)
    exponent = math.frexp(largest)[1] - math.frexp(sizes.max())[1]
    return math.ldexp(1, exponent), False


def _scaled_terms(blocks: Iterable[Block], scale: float, whole: bool) -> dict[int, Block]:
    """Give the blocks by degree, with their weights times `scale`, and rounded if `whole`."""
    terms = {}
    for block in blocks:
        weights = scale * block.weights
        terms[block.degree] = Block(block.rows, np.rint(weights) if whole else weights)
    return terms


def _union(costed: Block | None, limited: Array | None) -> tuple[Array, Array, Array]:
    """Merge the objective's products of one degree, `costed`, with those in rows, `limited`.

    Return the factors of each distinct product, its cost, and where the `limited` ones are among
    them.
    """
    if limited is None:
        assert costed
        return *costed, np.empty(0, int)
    costed = costed or Block(limited[:0], np.empty(0))
    every = np.vstack([costed.rows, limited])
    _, first, places = np.unique(row_keys(every), return_index=True, return_inverse=True)
    weights = np.zeros(len(first))
    weights[places[: costed.size]] = costed.weights
    return every[first], weights, places[costed.size :]


def _links(factors: Array, weights: Array, limited: Array, first: int) -> list[Array]:
    """Link products of k `factors` to their columns y, which are numbered from `first`.

    y >= sum - (k - 1) is for a positive weight, and y <= each x for a negative one. Only the side
    that the objective pushes against is needed; but in a constraint that may be either, so the
    products at `limited` get both. Each link is a row of columns, where the others imply the last.
    """
    y = first + np.arange(len(weights))
    needs_floor = weights > 0
    needs_ceiling = weights < 0
    needs_floor[limited] = needs_ceiling[limited] = True
    floors = np.column_stack([factors[needs_floor], y[needs_floor]])
    y_for_each_factor = np.repeat(y[needs_ceiling], factors.shape[1])
    ceilings = np.column_stack([y_for_each_factor, factors[needs_ceiling].ravel()])
    return [floors, ceilings]


def _link_rows(links: list[Array], count: int) -> tuple[sparse.csr_array, Array]:
    """Write links as a matrix of `count` columns, and give its upper limits.

    In each row the last column has the weight -1 and the others 1. The limit then forbids only that
    the others are all 1 while the last is 0.
    """
    widths = np.concatenate([np.empty(0, int), *(np.full(*part.shape) for part in links)])
    starts = np.append(0, np.cumsum(widths))
    columns = np.concatenate([np.empty(0, int), *(part.ravel() for part in links)])
    values = np.ones(len(columns))
    values[starts[1:] - 1] = -1
    return sparse.csr_array((values, columns, starts), (len(widths), count)), widths - 2.0


class _Stated(NamedTuple):
    """A model's limiting rows, each with an upper limit, over its bits and products."""

    matrix: sparse.csr_array
    upper: Array
    equal: Array

    @classmethod
    def of(cls, rows: Rows) -> "_Stated":
        """Take the limiting rows, with forbidden products and switched rows made linear."""
        if not len(rows):
            return cls(rows.matrix, np.empty(0), np.empty(0, bool))
        is_packed, packing, packing_limits = as_packing(rows)
        is_switched, switched, switched_limits = as_big_m(rows, RESOLVED_ROW, ~is_packed)
        is_replaced = is_packed | is_switched
        replacements = sparse.vstack([packing, switched], "csr")
        limits = np.append(packing_limits, switched_limits)
        replacements.resize(len(limits), rows.matrix.shape[1])

        # An equation is given once, by its upper limit. Any other lower limit is given negated.
        equal = rows.lower == rows.upper
        has_lower, has_upper = rows.limiting.T & ~is_replaced
        as_is = has_upper | (equal & has_lower)
        negated = has_lower & ~equal
        return cls(
            sparse.vstack([rows.matrix[as_is], -rows.matrix[negated], replacements], "csr"),
            np.concatenate([rows.upper[as_is], -rows.lower[negated], limits]),
            np.concatenate([equal[as_is], equal[negated], np.zeros(len(limits), bool)]),
        )

    def renumbered(self, columns: Array, width: int) -> sparse.csr_array:
        """Give the matrix with `width` columns, and each column c moved to `columns[c]`."""
        matrix = self.matrix
        entries = (matrix.data, columns[matrix.indices], matrix.indptr)
        return sparse.csr_array(entries, (matrix.shape[0], width))


def _linearised(
    terms: dict[int, Block], rows: Rows, matrix: sparse.csr_array
) -> tuple[list[Array], list[Array], list[Array], Array]:
    """Give a column to each product in the objective's `terms`, or in use in `matrix`.

    `matrix` is over the bits and products of `rows`. Return the products' factors, their costs and
    their links, each as a list that goes by degree; and the new number of each column of `matrix`.
    """
    is_used = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
    limited = {}  # By degree, the factors of the products in use, and their columns in `matrix`.
    start = rows.size
    for factors in rows.products:
        used = np.flatnonzero(is_used[start : start + len(factors)])
        limited[factors.shape[1]] = (factors[used], start + used)
        start += len(factors)

    products = []
    costs = []
    links = []
    columns = np.arange(len(is_used))
    first = rows.size
    for degree in sorted({*terms, *limited}):
        in_rows, old_columns = limited.get(degree, (None, np.empty(0, int)))
        factors, weights, places = _union(terms.get(degree), in_rows)
        links += _links(factors, weights, places, first)
        products.append(factors)
        costs.append(weights)
        columns[old_columns] = first + places
        first += len(weights)
    return products, costs, links, columns

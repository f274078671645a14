"""A polynomial as an integer programme, for the exact solvers."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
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
_MOST_SECANTS = 512
"""The square of a sum with so few values is given by its secants, which are exact at whole values.
On `nurses` in bench_fair_forms.py that suits even CP-SAT better than its own product does."""


_Row = tuple[Any, Any, float, bool]
"""Columns, their weights, the upper limit, and whether the row is an equation."""


class ProgramForm(NamedTuple):
    """What a solver takes, as its own users would give it."""

    pairs: bool = False
    """A quadratic objective in bits."""
    widest_square: float = _MOST_SECANTS
    """Of a sum that is squared. Beyond the secants, the solver must take the square as it is."""
    widest_integer: float = math.inf
    convex: bool = False
    """Whether it takes the square of an integer in its objective, and so needs no secants."""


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
    pairs: Block
    matrix: sparse.csr_array
    upper: Array
    equal: Array
    """Which rows are equations."""
    tops: Array
    links: int
    scale: float
    whole: bool
    """Whether the scale makes the objective's weights whole."""
    resolved: bool
    """Whether a vendor with tolerances can tell which states keep the rows."""
    offset: float
    products: list[Array]
    """The factors of the linearised products, degree by degree."""
    product_squares: list[tuple[int, int, int]]
    """A column, the least that it stands for, and the column that is to be the square of that."""
    spelling: Spelling
    convex_squares: tuple[SquaredColumn, ...] = ()
    """The squares that are given as they are, to a solver of the form `convex`."""

    @classmethod
    def of(cls, problem: Problem, form: ProgramForm) -> "Program":
        rows = with_linear_orders(with_uncut_integers(problem))
        goal = problem.objective.minimization().to_domain("binary")
        scale, whole = _objective_scale(goal.magnitudes)
        terms = {
            block.degree: Block(block.rows, (np.rint if whole else np.array)(scale * block.weights))
            for block in goal.blocks
        }
        rest = Peeled(
            [],
            terms.pop(2, ops.of_degree([], 2)),
            ops.linear_weights(terms.values(), goal.size),
            0.0,
        )
        terms.pop(1, None)
        # A bare QUBO is given as it is, since the squares in it may be a reduction under test.
        if rest.pairs.size and (problem.is_model or problem.digits):
            rest = peeled(rest.pairs, rest.linear, form.widest_square)
        if not all(precision.is_whole(each.weight) for each in rest.squares):
            whole = False  # A square's weight is half a coupling.
        pairs = rest.pairs
        if pairs.size and not (form.pairs and goal.degree == 2):
            terms[2], pairs = pairs, ops.of_degree([], 2)
        stated = _Stated.of(rows)
        products, costs, links, columns = _linearised(terms, rows, stated.matrix)
        linear = np.concatenate([rest.linear, *costs])
        matrix, upper = _link_rows(links, len(linear))
        count = len(upper)
        if len(stated.upper):
            own = stated.matrix
            more = sparse.csr_array(
                (own.data, columns[own.indices], own.indptr), (own.shape[0], len(linear))
            )
            matrix = sparse.csr_array(sparse.vstack([matrix, more], format="csr"))
        made = cls(
            linear=linear,
            pairs=pairs,
            matrix=matrix,
            upper=np.append(upper, stated.upper),
            equal=np.append(np.zeros(count, bool), stated.equal),
            tops=np.ones(len(linear)),
            links=count,
            scale=scale,
            whole=whole,
            resolved=False,  # That is known once the integers have their columns.
            offset=goal.offset + rest.offset / scale,  # Outside the solver, it cannot hide a gap.
            products=products,
            product_squares=[],
            spelling=Spelling(goal.size, np.arange(goal.size)),
        )
        if rest.squares:
            add_squares = made._with_convex_squares if form.convex else made._with_square_columns
            made = add_squares(rest.squares)
        made = made._with_integers(
            [each for each in problem.digits if sum(each[1]) <= form.widest_integer]
        )
        return replace(made, resolved=bool(are_resolved(rows, made.spelling.digits).all()))

    @property
    def bottoms(self) -> Array:
        """The least value of each column. It is 0, but for a sum that is squared."""
        bottoms = np.zeros(len(self.tops))
        for column, least, _ in self.convex_squares:
            bottoms[column] = least
        return bottoms

    @property
    def are_bits(self) -> Array:
        """Which columns are 0 or 1."""
        return (self.tops == 1) & (self.bottoms == 0)

    @property
    def quadratic(self) -> sparse.csr_array:
        """The upper triangle of the objective's matrix: the `pairs`, and the `convex_squares`."""
        count = len(self.linear)
        diagonal = np.array([each.column for each in self.convex_squares], int)
        places = np.vstack([self.pairs.rows, np.column_stack([diagonal, diagonal])])
        weights = np.append(self.pairs.weights, [each.weight for each in self.convex_squares])
        return sparse.csr_array((weights, tuple(places.T)), (count, count))

    @property
    def reach(self) -> float:
        """The most that the sizes of the objective's terms add up to."""
        sizes = np.maximum(self.tops, -self.bottoms)
        return float(np.abs(self.linear) @ sizes + sizes @ abs(self.quadratic) @ sizes)

    def _with_convex_squares(self, squares: list[Square]) -> "Program":
        """Give each square a column for its sum, which the objective squares."""
        rows, tops, squared = list[_Row](), [], []
        for total, square in enumerate(squares, len(self.linear)):
            least, most = map(int, square.reach)
            rows.append(([*square.bits, total], [*square.sizes, -1], square.lower, True))
            tops.append(most)
            squared.append(SquaredColumn(total, least, square.weight))
        return replace(
            self._extended(np.zeros(len(tops)), tops, rows), convex_squares=tuple(squared)
        )

    def _with_square_columns(self, squares: list[Square]) -> "Program":
        """Give each square a column for its sum, less the least, and one for the square."""
        first, rows, listed, tops = len(self.linear), list[_Row](), [], []
        for number, square in enumerate(squares):
            (least, most), total = map(int, square.reach), first + 2 * number
            rows.append(([*square.bits, total], [*square.sizes, -1], square.lower + least, True))
            tops += [most - least, max(least**2, most**2)]
            if most - least > _MOST_SECANTS:
                listed.append((total, least, total + 1))
                continue
            for k in range(least, most):  # The line through k**2 and (k + 1)**2.
                rows.append(
                    ([total, total + 1], [2 * k + 1, -1], k * (k + 1) - (2 * k + 1) * least, False)
                )
        costs = [(0, square.weight) for square in squares]
        return replace(self._extended(costs, tops, rows), product_squares=listed)

    def _extended(self, costs: Any, tops: list[int], rows: list[_Row]) -> "Program":
        """Add columns, and rows over all the columns."""
        columns, weights, upper, equal = zip(*rows, strict=True)
        arrays = (
            np.concatenate(weights),
            np.concatenate(columns),
            np.cumsum([0, *map(len, columns)]),
        )
        matrix, width = self.matrix.copy(), len(self.linear) + len(tops)
        matrix.resize(len(self.upper), width)
        return replace(
            self,
            linear=np.append(self.linear, costs),
            matrix=sparse.vstack(
                [matrix, sparse.csr_array(arrays, (len(rows), width), float)], "csr"
            ),
            upper=np.append(self.upper, upper),
            equal=np.append(self.equal, equal),
            tops=np.append(self.tops, tops),
        )

    def _with_integers(self, digits: Digits) -> "Program":
        """Each gets a column. Its digits stay, tied to it by a row, only where they are needed."""
        if not digits:
            return self
        size = self.spelling.size
        values = digit_matrix(digits, len(self.linear))
        rows = sparse.csr_array(sparse.vstack([self.linear[None], self.matrix]))
        whole, rest = by_integers(rows, digits)
        in_digits = abs(rest) @ values.T > 0
        # A link is a row of logic, so it keeps a digit even where that weighs as its integer does.
        is_link = np.isin(np.arange(rows.shape[0]), 1 + np.arange(self.links))  # Row 0 is the goal.
        in_links = sparse.diags_array(1.0 * is_link) @ abs(rows) @ values.T > 0
        in_digits = in_digits + in_links
        whole = sparse.csr_array(whole - whole.multiply(in_digits))
        rest = sparse.csr_array(rows - rows.multiply(abs(whole) @ values > 0))
        is_needed = in_digits.sum(axis=0) > 0
        for factors in (self.pairs.rows, *self.products):
            is_needed |= values @ np.bincount(factors.ravel(), minlength=len(self.linear)) > 0
        # A row that ties a wide integer to its digits would be beyond a solver's tolerances.
        if (too_wide := is_needed & (values.sum(axis=1) > RESOLVED_ROW)).any():
            return self._with_integers(list(itertools.compress(digits, ~too_wide)))
        kept = np.setdiff1d(np.arange(size), values[~is_needed].indices)
        place = np.arange(len(self.linear)) + len(kept) + len(digits) - size
        place[kept] = np.arange(len(kept))

        def arranged(old: sparse.csr_array, integers: Any) -> sparse.csr_array:
            return sparse.hstack([old[:, kept], integers, old[:, size:]], "csr")

        rows, ties = (
            arranged(rest, whole),
            arranged(-values, sparse.eye_array(len(digits)))[is_needed],
        )
        matrix = sparse.csr_array(sparse.vstack([rows[1:], ties], "csr"))
        matrix.eliminate_zeros()
        matrix.sort_indices()
        return replace(
            self,
            linear=rows[[0]].toarray()[0],
            pairs=Block(place[self.pairs.rows], self.pairs.weights),
            matrix=matrix,
            upper=np.append(self.upper, np.zeros(ties.shape[0])),
            equal=np.append(self.equal, np.ones(ties.shape[0], bool)),
            tops=np.concatenate([self.tops[kept], values.sum(axis=1), self.tops[size:]]),
            products=[place[factors] for factors in self.products],
            product_squares=[
                (int(place[s]), least, int(place[y])) for s, least, y in self.product_squares
            ],
            spelling=Spelling(size, kept, digits),
            convex_squares=tuple(
                each._replace(column=int(place[each.column])) for each in self.convex_squares
            ),
        )

    def rows(self, first: int = 0) -> list[tuple[list[int], list[float], float, bool]]:
        """From row `first` on: each one's variables, coefficients, bound, and if it is equal."""
        columns, values = self.matrix.indices.tolist(), self.matrix.data.tolist()
        spans = itertools.pairwise(self.matrix.indptr[first:].tolist())
        limits = zip(self.upper[first:].tolist(), self.equal[first:].tolist(), strict=True)
        return [
            (columns[a:b], values[a:b], *each) for (a, b), each in zip(spans, limits, strict=True)
        ]


def _objective_scale(sizes: Array) -> tuple[float, bool]:
    """Vendors' tolerances are absolute, so weights become the least whole numbers that they can.

    With no unit, a power of two makes them so large that the tolerances are as good as rounding.
    """
    if not len(sizes):
        return 1.0, True
    scale, whole = precision.whole_scale(sizes)
    if whole and scale * sizes.max() <= _MOST_LARGEST:
        return scale, True
    largest = np.clip(sizes.max() / sizes.min(), _LEAST_LARGEST, _MOST_LARGEST)
    return math.ldexp(1, math.frexp(largest)[1] - math.frexp(sizes.max())[1]), False


def _union(costed: Block | None, limited: Array | None) -> tuple[Array, Array, Array]:
    """The products of both, their costs, and where the `limited` ones are among them."""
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
    """Only the side that is pushed against is needed, but in a constraint that may be either.

    y >= sum - (k - 1) is for a positive weight, and y <= each x for a negative one.
    """
    y, up, down = first + np.arange(len(weights)), weights > 0, weights < 0
    up[limited] = down[limited] = True
    above = np.column_stack([factors[up], y[up]])
    below = np.column_stack([np.repeat(y[down], factors.shape[1]), factors[down].ravel()])
    return [above, below]


def _link_rows(links: list[Array], count: int) -> tuple[sparse.csr_array, Array]:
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
        if not len(rows):
            return cls(rows.matrix, np.empty(0), np.empty(0, bool))
        is_packed, packing, most = as_packing(rows)
        is_switched, switched, limits = as_big_m(rows, RESOLVED_ROW, ~is_packed)
        linear, replaced = sparse.vstack([packing, switched], "csr"), is_packed | is_switched
        limits = np.append(most, limits)
        linear.resize(len(limits), rows.matrix.shape[1])
        equal, (below, above) = rows.lower == rows.upper, rows.limiting.T & ~replaced
        above, below = above | (equal & below), below & ~equal
        return cls(
            sparse.vstack([rows.matrix[above], -rows.matrix[below], linear], "csr"),
            np.concatenate([rows.upper[above], -rows.lower[below], limits]),
            np.concatenate([equal[above], equal[below], np.zeros(len(limits), bool)]),
        )


def _linearised(
    terms: dict[int, Block], rows: Rows, matrix: sparse.csr_array
) -> tuple[list[Array], list[Array], list[Array], Array]:
    """By degree the products' factors, costs and links; and where each column of `matrix` goes."""
    is_used = np.bincount(matrix.indices, minlength=matrix.shape[1]) > 0
    limited, start = {}, rows.size
    for factors in rows.products:
        used = np.flatnonzero(is_used[start : start + len(factors)])
        limited[factors.shape[1]], start = (factors[used], start + used), start + len(factors)
    products, costs, links, columns, first = [], [], [], np.arange(len(is_used)), rows.size
    for degree in sorted({*terms, *limited}):
        in_rows, old = limited.get(degree, (None, np.empty(0, int)))
        factors, weights, places = _union(terms.get(degree), in_rows)
        links += _links(factors, weights, places, first)
        products.append(factors)
        costs.append(weights)
        columns[old], first = first + places, first + len(weights)
    return products, costs, links, columns

"""Each row's penalty: for the best slack, 0 where the row holds and at least 1 elsewhere."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core import terms as ops
from ..core.problem.normal_form import reach_of
from ..core.problem.rows import Rows
from ..core.terms import Array
from ..core.terms.sums import Sums

_ROUNDED_TO = 2**10
_MOST_COMPLEMENTS = 10
"""A clause with more would multiply out to more terms than its slack costs."""
_ADVICE = "auto, and the MIP solvers with no reduction, take the constraints as they are."


class WholeRows(NamedTuple):
    """Some of a model's rows. Those with no common unit are rounded to ten bits."""

    numbers: Array
    matrix: sparse.csr_array
    lower: Array
    upper: Array
    has_products: Array

    @classmethod
    def of(cls, rows: Rows, numbers: Array) -> "WholeRows":
        scales = np.where(rows.whole[numbers], 1.0, _ROUNDED_TO)
        matrix = rows.matrix[numbers]
        matrix.data = np.rint(matrix.data * np.repeat(scales, np.diff(matrix.indptr)))
        (least, most), (below, above) = _reach(matrix).T, rows.limiting[numbers].T
        lower = np.where(below, np.maximum(least, np.rint(scales * rows.lower[numbers])), least)
        upper = np.where(above, np.minimum(most, np.rint(scales * rows.upper[numbers])), most)
        # A weight that breaks its row whatever the others do need only just do so.
        owners = _owners(matrix)
        caps = np.maximum(np.column_stack([most - lower, upper - least]), 0) + 1
        matrix.data = np.clip(matrix.data, -caps[owners, 0], caps[owners, 1])
        least, most = _reach(matrix).T
        has_products = np.diff(matrix[:, rows.size :].indptr) > 0
        return cls(numbers, matrix, np.maximum(lower, least), np.minimum(upper, most), has_products)

    def take(self, which: Array) -> "WholeRows":
        return WholeRows(*(part[which] for part in self))

    @property
    def reach(self) -> Array:
        return _reach(self.matrix)

    @property
    def are_clauses(self) -> Array:
        """Which forbid only their least or their greatest sum, and would otherwise need slack."""
        owners, count = _owners(self.matrix), len(self.numbers)
        below, above = self.lower - self.reach[:, 0], self.reach[:, 1] - self.upper
        smallest = np.full(count, np.inf)
        np.minimum.at(smallest, owners, np.abs(self.matrix.data))
        one_sided = ((below > 0) != (above > 0)) & (np.maximum(below, above) <= smallest)
        short = np.bincount(owners[self._complemented], minlength=count) <= _MOST_COMPLEMENTS
        return np.asarray(one_sided & short & (self.upper - self.lower > 1))

    @property
    def are_distances(self) -> Array:
        """Which hold a sum of products at its least or its greatest.

        Its distance from there is a penalty as it stands, with no square to double its degree.
        """
        is_extreme = (self.lower[:, None] == self.reach).any(axis=1)
        return np.asarray(self.has_products & (self.lower == self.upper) & is_extreme)

    def distance_terms(self) -> Sums:
        signs = np.where(self.lower == self.reach[:, 0], 1.0, -1.0)
        owners, matrix = _owners(self.matrix), self.matrix
        lengths = np.ones(matrix.nnz, np.int64)
        terms = Sums(self.numbers[owners], lengths, matrix.indices, signs[owners] * matrix.data)
        return terms.plus(Sums.constants(self.numbers, -signs * self.lower))

    @property
    def _complemented(self) -> Array:
        """For each entry of a clause, whether its column is 0 where the clause is broken."""
        forbids_most = (self.reach[:, 1] > self.upper)[_owners(self.matrix)]
        return np.where(forbids_most, self.matrix.data < 0, self.matrix.data > 0)

    def clause_terms(self) -> Sums:
        """For each row, which is a clause, the product that is 1 where it is broken."""
        matrix, complemented = self.matrix, self._complemented
        counts = np.diff(matrix.indptr).astype(np.int64)
        doublings = np.bincount(_owners(matrix)[complemented], minlength=len(counts))
        ops.check_expansion(int((1 << doublings).sum()), "the penalties", _ADVICE)
        literals = Sums(self.numbers, counts, matrix.indices, np.ones(len(counts)))
        return literals.multiplied_out(complemented, matrix.shape[1])


def row_penalties(rows: Rows, numbers: Array) -> tuple[Sums, int]:
    """The terms for these rows, and how many bits of slack they use after the model's own."""
    whole = WholeRows.of(rows, numbers)
    never = whole.upper < whole.lower
    is_clause = whole.are_clauses
    clauses = whole.take(is_clause).clause_terms()
    distances = whole.take(whole.are_distances).distance_terms()
    squares, slack = _squares(whole.take(~never & ~is_clause & ~whole.are_distances))
    constants = Sums.constants(numbers[never], np.ones(never.sum()))
    return in_bits(squares.plus(clauses, distances, constants), rows, slack), slack


def in_bits(terms: Sums, rows: Rows, slack: int) -> Sums:
    """From terms over the matrix's columns and then the slack."""
    if not rows.products:
        return terms
    factors = sparse.block_diag([rows.factors, sparse.eye_array(slack)], "csr")
    counts = np.diff(factors.indptr)[terms.flat]
    lengths = np.bincount(terms.terms, counts, len(terms.lengths)).astype(np.int64)
    flat = factors.indices[ops.spans(factors.indptr[terms.flat], counts)]
    return terms._replace(lengths=lengths, flat=flat)


def quadratics(numbers: Array, matrix: sparse.csr_array, squares: Array, slopes: Array) -> Sums:
    """For each row's sum t, the terms of `squares` t**2 + `slopes` t."""
    counts, owners, weights = np.diff(matrix.indptr), _owners(matrix), matrix.data
    ops.check_expansion(int((counts.astype(np.int64) ** 2).sum()), "the penalties", _ADVICE)
    own = weights * (squares[owners] * weights + slopes[owners])
    later = matrix.indptr[owners + 1] - np.arange(matrix.nnz) - 1
    first, second = (
        np.repeat(np.arange(matrix.nnz), later),
        ops.spans(np.arange(matrix.nnz) + 1, later),
    )
    pairs = np.column_stack([matrix.indices[first], matrix.indices[second]]).ravel()
    couplings = (2 * squares[owners] * weights)[first] * weights[second]
    return Sums(numbers[owners], np.ones(len(own), np.int64), matrix.indices, own).plus(
        Sums(numbers[owners[first]], np.full(len(first), 2), pairs, couplings)
    )


def _owners(matrix: sparse.csr_array) -> Array:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _reach(matrix: sparse.csr_array) -> Array:
    return reach_of(matrix.data, _owners(matrix), matrix.shape[0])


def _squares(rows: WholeRows) -> tuple[Sums, int]:
    """With d the sum less its lower limit and its slack: d**2 for an equation, else d (d - 1) / 2.

    That is zero at 0 and at 1, which saves the lowest bit of slack. So "at most one" and
    "a implies b" need none.
    """
    spans, lower = rows.upper - rows.lower, rows.lower
    slack = slack_for(spans)
    matrix = sparse.hstack([rows.matrix, -slack], "csr")
    squares, ranged = np.where(spans > 0, 0.5, 1.0), spans > 0
    terms = quadratics(rows.numbers, matrix, squares, -squares * (2 * lower + ranged))
    return terms.plus(Sums.constants(rows.numbers, squares * lower * (lower + ranged))), slack.nnz


def slack_for(spans: Array) -> sparse.csr_array:
    """For each span, `digit_weights` without the first, in columns of their own."""
    counts = np.maximum(np.frexp(spans)[1] - 1, 0)
    weights = np.ldexp(2.0, ops.spans(np.zeros(len(spans), int), counts))
    starts, used = np.append(0, np.cumsum(counts)), counts > 0
    weights[starts[1:][used] - 1] = (spans - np.ldexp(1.0, counts) + 1)[used]
    return sparse.csr_array((weights, np.arange(len(weights)), starts), (len(spans), len(weights)))

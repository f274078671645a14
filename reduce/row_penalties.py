"""Each row's penalty: for the best slack, 0 where the row holds and at least 1 elsewhere.

A penalty has one of three shapes: a product for a clause, a distance for a sum of products at its
extreme, and otherwise a square. `penalties.py` weighs them, and `fitting/shapes.py` builds on the
same parts. docs/reference/penalties.md has the table.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core import terms as ops
from ..core.problem.normal_form import reach_of
from ..core.problem.rows import Rows
from ..core.terms import Array
from ..core.terms.sums import Sums

_ROUNDED_TO = 2**10
"""A row with no common unit is multiplied by this, and rounded."""
_MOST_COMPLEMENTS = 10
"""The most factors 1 - x in a clause's product. More would make more terms than slack does."""
_ADVICE = "auto, and the MIP solvers with no reduction, take the constraints as they are."


class WholeRows(NamedTuple):
    """Some of a model's rows, in whole numbers. Those with no common unit are rounded to ten bits.

    Attributes:
        numbers: Each row's number in the model.
        matrix: The coefficients, over the model's bits and then its products.
        lower: The least sum that each row allows.
        upper: The greatest sum that each row allows.
        has_products: For each row, whether it holds a product of bits.
    """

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
        least, most = _reach(matrix).T
        has_lower, has_upper = rows.limiting[numbers].T
        lower = np.where(has_lower, np.maximum(least, np.rint(scales * rows.lower[numbers])), least)
        upper = np.where(has_upper, np.minimum(most, np.rint(scales * rows.upper[numbers])), most)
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
        """The least and the greatest sum that each row can have, in two columns."""
        return _reach(self.matrix)

    @property
    def are_clauses(self) -> Array:
        """Mark the rows that forbid only their least or greatest sum, and else would need slack."""
        owners = _owners(self.matrix)
        count = len(self.numbers)
        cut_below = self.lower - self.reach[:, 0]
        cut_above = self.reach[:, 1] - self.upper
        smallest = np.full(count, np.inf)
        np.minimum.at(smallest, owners, np.abs(self.matrix.data))
        is_one_sided = (cut_below > 0) != (cut_above > 0)
        forbids_one_sum = is_one_sided & (np.maximum(cut_below, cut_above) <= smallest)
        is_short = np.bincount(owners[self._complemented], minlength=count) <= _MOST_COMPLEMENTS
        needs_slack = self.upper - self.lower > 1
        return np.asarray(forbids_one_sum & is_short & needs_slack)

    @property
    def are_distances(self) -> Array:
        """Mark the rows that hold a sum of products at its least or its greatest.

        Its distance from there is a penalty as it stands, with no square to double its degree.
        """
        is_extreme = (self.lower[:, None] == self.reach).any(axis=1)
        return np.asarray(self.has_products & (self.lower == self.upper) & is_extreme)

    def distance_terms(self) -> Sums:
        """Give each row's distance from its limit. All the rows must be of `are_distances`."""
        signs = np.where(self.lower == self.reach[:, 0], 1.0, -1.0)
        owners, matrix = _owners(self.matrix), self.matrix
        lengths = np.ones(matrix.nnz, np.int64)
        terms = Sums(self.numbers[owners], lengths, matrix.indices, signs[owners] * matrix.data)
        return terms.plus(Sums.constants(self.numbers, -signs * self.lower))

    @property
    def _complemented(self) -> Array:
        """A mask of the clauses' entries whose column is 0 where the clause is broken."""
        forbids_most = (self.reach[:, 1] > self.upper)[_owners(self.matrix)]
        return np.where(forbids_most, self.matrix.data < 0, self.matrix.data > 0)

    def clause_terms(self) -> Sums:
        """Give each row the product that is 1 where it is broken. All the rows must be clauses."""
        matrix, complemented = self.matrix, self._complemented
        counts = np.diff(matrix.indptr).astype(np.int64)
        doublings = np.bincount(_owners(matrix)[complemented], minlength=len(counts))
        ops.check_expansion(int((1 << doublings).sum()), "the penalties", _ADVICE)
        literals = Sums(self.numbers, counts, matrix.indices, np.ones(len(counts)))
        return literals.multiplied_out(complemented, matrix.shape[1])


def row_penalties(rows: Rows, numbers: Array) -> tuple[Sums, int]:
    """Give these rows' penalties, and count the bits of slack that follow the model's own."""
    whole = WholeRows.of(rows, numbers)
    never = whole.upper < whole.lower
    is_clause = whole.are_clauses
    clauses = whole.take(is_clause).clause_terms()
    distances = whole.take(whole.are_distances).distance_terms()
    squares, slack = _squares(whole.take(~never & ~is_clause & ~whole.are_distances))
    constants = Sums.constants(numbers[never], np.ones(never.sum()))
    return in_bits(squares.plus(clauses, distances, constants), rows, slack), slack


def in_bits(terms: Sums, rows: Rows, slack: int) -> Sums:
    """Rewrite terms over the matrix's columns and then the slack as terms over bits alone."""
    if not rows.products:
        return terms
    factors = sparse.block_diag([rows.factors, sparse.eye_array(slack)], "csr")
    counts = np.diff(factors.indptr)[terms.flat]
    lengths = np.bincount(terms.terms, counts, len(terms.lengths)).astype(np.int64)
    flat = factors.indices[ops.spans(factors.indptr[terms.flat], counts)]
    return terms._replace(lengths=lengths, flat=flat)


def quadratics(numbers: Array, matrix: sparse.csr_array, squares: Array, slopes: Array) -> Sums:
    """Multiply out `squares` t**2 + `slopes` t, for each row's sum t.

    `numbers`, `squares` and `slopes` have an entry for each row of `matrix`.
    """
    counts = np.diff(matrix.indptr)
    owners = _owners(matrix)
    weights = matrix.data
    ops.check_expansion(int((counts.astype(np.int64) ** 2).sum()), "the penalties", _ADVICE)
    fields = weights * (squares[owners] * weights + slopes[owners])
    linear = Sums(numbers[owners], np.ones(len(fields), np.int64), matrix.indices, fields)

    # Each entry is paired with all the later ones in its row.
    later = matrix.indptr[owners + 1] - np.arange(matrix.nnz) - 1
    first = np.repeat(np.arange(matrix.nnz), later)
    second = ops.spans(np.arange(matrix.nnz) + 1, later)
    pairs = np.column_stack([matrix.indices[first], matrix.indices[second]]).ravel()
    couplings = (2 * squares[owners] * weights)[first] * weights[second]
    return linear.plus(Sums(numbers[owners[first]], np.full(len(first), 2), pairs, couplings))


def _owners(matrix: sparse.csr_array) -> Array:
    """Give the row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def _reach(matrix: sparse.csr_array) -> Array:
    return reach_of(matrix.data, _owners(matrix), matrix.shape[0])


def _squares(rows: WholeRows) -> tuple[Sums, int]:
    """Give the rows' squared penalties, and count their bits of slack.

    With d the sum less its lower limit and its slack, an equation costs d**2, and any other row d
    (d - 1) / 2. That is zero at 0 and at 1, which saves the lowest bit of slack. So "at most one"
    and "a implies b" need none.
    """
    lower = rows.lower
    spans = rows.upper - lower
    slack = slack_for(spans)
    matrix = sparse.hstack([rows.matrix, -slack], "csr")
    has_range = spans > 0
    squares = np.where(has_range, 0.5, 1.0)
    terms = quadratics(rows.numbers, matrix, squares, -squares * (2 * lower + has_range))
    constants = Sums.constants(rows.numbers, squares * lower * (lower + has_range))
    return terms.plus(constants), slack.nnz


def slack_for(spans: Array) -> sparse.csr_array:
    """Give the weights of the slack bits, with a row for each span and a column for each bit.

    They are the span's `digit_weights` without the first: 2, 4, 8, ... and a last one that makes up
    the rest.
    """
    counts = np.maximum(np.frexp(spans)[1] - 1, 0)
    weights = np.ldexp(2.0, ops.spans(np.zeros(len(spans), int), counts))
    starts = np.append(0, np.cumsum(counts))
    has_slack = counts > 0
    last_bits = starts[1:][has_slack] - 1
    weights[last_bits] = (spans - np.ldexp(1.0, counts) + 1)[has_slack]
    return sparse.csr_array((weights, np.arange(len(weights)), starts), (len(spans), len(weights)))

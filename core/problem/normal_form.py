"""From rows as they were stated to the smallest whole numbers that mean the same, if any do.

A row is scaled until its weights are whole, its big weights are cut to what matters, and it is
divided by its common divisor. So 0.2a + 0.4b <= 0.5 becomes a + 2b <= 2. A row that cannot be made
whole gets slightly wider limits instead, so that rounding loses no feasible state. `rows.py` builds
its matrix from the result.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .. import precision
from ..precision import EXACT, VENDOR_TOLERANCE, Array
from .statement import Statement

_OUTWARDS = np.array([-1.0, 1.0])
"""The direction away from the allowed sums, at the lower limit and at the upper.

A pair of limits times this are both upper limits, so that one formula serves both sides.
"""


@dataclass
class NormalForm:
    """A model's rows while they are brought to their normal form, which is done in place.

    An array of two columns has the lower side of each row, and then its upper side.
    """

    weights: Array
    """The weights of all the rows' terms, row after row."""
    owners: Array
    """The row of each weight."""
    limits: Array
    """The limits on each row's terms without its constant; too wide if the row is not whole."""
    whole: Array
    """A mask of the rows whose weights are whole numbers."""
    slack: Array
    """By how much the stated row may miss each limit, since its numbers were rounded."""
    margins: Array
    """The most by which each row's `limits` are too wide."""
    disputed: Array
    """A mask of the sides at which vendors' tolerance may let through what the slack does not."""

    blurred: Array
    """A mask of the whole rows whose constant is so large that its rounding blurs two sums."""

    @classmethod
    def of(
        cls,
        stated: Statement,
        matrix: sparse.csr_array,
        inexact: Array,
        uncut_columns: Array | None = None,
    ) -> "NormalForm":
        """Bring rows to their normal form.

        `matrix` has the merged terms, and `inexact` marks the rows that lost digits there. The
        weights of the `uncut_columns` stay in proportion, however large they are.
        """
        form = cls.scaled(stated, matrix, inexact)
        may_shrink = ~np.isin(matrix.indices, () if uncut_columns is None else uncut_columns)
        form._tighten(may_shrink)
        form._divide()
        form._allow_for_sums()
        return form

    @classmethod
    def scaled(cls, stated: Statement, matrix: sparse.csr_array, inexact: Array) -> "NormalForm":
        """Make each row's decimals exact, by scaling it to whole numbers. This says what it means.

        Hard rows, soft rows and conditions all start from here.
        """
        count = len(stated)
        owners = np.repeat(np.arange(count), np.diff(matrix.indptr))
        spread, slack = _spreads(stated, matrix.data, owners)
        limits, lost = without_constants(stated)
        factors = precision.whole_factors(matrix.data, spread, owners, count)
        whole = ~(np.isnan(factors) | inexact | (lost > slack).any(axis=1))
        margins = np.where(whole, 0, lost.max(axis=1))
        form = cls(
            weights=matrix.data,
            owners=owners,
            limits=limits,
            whole=whole,
            slack=slack,
            margins=margins,
            disputed=slack > 0,  # `_scale` narrows down these two masks.
            blurred=whole.copy(),
        )
        form._scale(np.where(whole, factors, 1.0), np.abs(stated.limits), _constant_spreads(stated))
        return form

    @property
    def reach(self) -> Array:
        """The least and the greatest sum that each row can have."""
        return reach_of(self.weights, self.owners, len(self.whole))

    def _scale(self, factors: Array, sizes: Array, constant_spreads: Array) -> None:
        """Multiply each row by its factor, and widen its limits by their slack.

        The limits of whole rows are then drawn in to whole numbers again. `sizes` has the sizes of
        the stated limits, with which the vendors' tolerance grows.
        """
        whole = self.whole[:, None]
        factors = factors[:, None]
        scaled = self.weights * factors[self.owners, 0]
        self.weights = np.where(self.whole[self.owners], np.rint(scaled), scaled)

        limits = _OUTWARDS * self.limits * factors
        rounding = (factors != 1) * np.nan_to_num(np.abs(limits), posinf=0) * 4 / EXACT
        slack = factors * self.slack + rounding
        most_slack = self._divisors()[:, None] / 4  # More might let the next whole sum through.
        self.blurred &= factors[:, 0] * constant_spreads > most_slack[:, 0]
        widening = np.where(whole, np.minimum(slack, most_slack), slack)
        self.limits = _OUTWARDS * (limits + widening)
        divisors = self._divide()[:, None]

        with np.errstate(invalid="ignore"):
            next_sums = (_OUTWARDS * self.limits + 1) * divisors
            least_miss = (next_sums - limits) / factors
            is_tolerated = least_miss <= 1.01 * VENDOR_TOLERANCE * np.maximum(sizes, 1)
        self.disputed &= is_tolerated | ~whole

    def _divisors(self) -> Array:
        """Give the common divisor of each whole row's weights, and 1 for any other row."""
        in_whole_row = self.whole[self.owners]
        return precision.common_divisors(
            self.weights[in_whole_row], self.owners[in_whole_row], len(self.whole)
        )

    def _divide(self) -> Array:
        """Divide whole rows by their common divisors, and round their limits inwards.

        Return the divisors.
        """
        divisors = self._divisors()
        self.weights = self.weights / divisors[self.owners]
        rounded = self.whole[:, None] & np.isfinite(self.limits)
        outwards = _OUTWARDS * self.limits
        np.floor_divide(outwards, divisors[:, None], out=outwards, where=rounded)
        self.limits = _OUTWARDS * outwards + 0.0
        return divisors

    def _tighten(self, may_shrink: Array) -> None:
        """Cut the large weights of rows that have only one limit that can be broken.

        No weight need exceed the most by which that limit can be missed. So a big M becomes the
        least that switches its row off. This is the coefficient tightening of MIP presolve.
        `may_shrink` marks the weights that may be cut.
        """
        reach = self.reach
        misses = _OUTWARDS * (reach - self.limits)
        exact = self.whole[:, None] & (np.abs(reach) < EXACT) & (misses < EXACT)
        errors = np.where(exact, 0, self._sum_errors(np.abs(reach) + np.abs(misses)))
        errors += self.margins[:, None]
        can_break = misses > errors
        cannot_break = misses <= -errors
        is_only_limit = can_break & cannot_break[:, ::-1]
        for side, sign in enumerate(_OUTWARDS):
            at = np.flatnonzero(is_only_limit[self.owners, side] & may_shrink)
            caps = misses[self.owners[at], side] + 2 * errors[self.owners[at], side]
            is_too_large = np.abs(self.weights[at]) > caps
            at = at[is_too_large]
            caps = caps[is_too_large]
            rows = self.owners[at]
            # A weight that pushes towards the limit takes the limit with it as it shrinks.
            cuts = np.maximum(sign * self.weights[at] - caps, 0)
            self.weights[at] = np.copysign(caps, self.weights[at])
            self.limits[:, side] -= sign * np.bincount(rows, cuts, len(self.whole))
            self.limits[rows, 1 - side] = -sign * np.inf
            self.margins[rows] = 2 * errors[rows, side]
            self.whole[rows] &= exact[rows, side]

    def _sum_errors(self, sizes: Array) -> Array:
        """Bound the rounding of each row's float64 sum, where that is as large as `sizes`."""
        counts = np.bincount(self.owners, minlength=len(self.whole))[:, None]
        return np.where(np.isfinite(sizes), sizes, 0) * np.maximum(counts, 32) / EXACT

    def _allow_for_sums(self) -> None:
        """Widen the limits of the rows that are not whole, by as much as their sums may be off.

        A float64 sum of such a row must lose no feasible state. The row is also scaled by a power
        of two, which brings its largest weight to between 1/2 and 1.
        """
        sizes = np.abs(self.reach)
        self.whole &= (sizes < EXACT).all(axis=1)
        largest = np.zeros(len(self.whole))
        np.maximum.at(largest, self.owners, np.abs(self.weights))
        scales = np.where(self.whole, 1, np.ldexp(1.0, -np.frexp(largest)[1]))
        self.margins = scales * ~self.whole * (self.margins + self._sum_errors(sizes).sum(axis=1))
        self.weights = self.weights * scales[self.owners]
        self.limits = self.limits * scales[:, None] + _OUTWARDS * self.margins[:, None]


def reach_of(weights: Array, owners: Array, count: int) -> Array:
    """Give the least and the greatest sum of some of each row's weights, of shape (count, 2)."""
    sides = np.minimum(weights, 0), np.maximum(weights, 0)
    return np.column_stack([np.bincount(owners, side, count) for side in sides]).astype(float)


def _spreads(stated: Statement, weights: Array, owners: Array) -> tuple[Array, Array]:
    """Give the spread of each weight, and the slack that a row's numbers give each of its limits.

    A row's weights, constants and limits are one group for `precision.spreads`.
    """
    count = len(stated)
    sums = stated.sums
    is_constant = sums.lengths == 0
    limits = np.where(np.isfinite(stated.limits), stated.limits, 0)
    values = np.concatenate([weights, sums.weights[is_constant], limits.ravel()])
    rows = np.concatenate([owners, sums.owners[is_constant], np.repeat(np.arange(count), 2)])
    spread = precision.spreads(values, rows)
    first_limit = len(values) - 2 * count
    of_terms = np.bincount(rows[:first_limit], spread[:first_limit], count)[:, None]
    slack = of_terms + spread[first_limit:].reshape(-1, 2)
    # A limit that should be 0 can be what rounding left of a difference.
    least = np.ones(count)
    np.minimum.at(least, owners, np.abs(weights))
    slack = slack + (slack > 0) * precision.ROUNDING * least[:, None]
    return spread[: len(weights)], slack


def _constant_spreads(stated: Statement) -> Array:
    """Say for each row how far a float64's rounding may have moved its constant."""
    constants = stated.sums.lengths == 0
    spreads = precision.float_spreads(stated.sums.weights[constants])
    return np.bincount(stated.sums.owners[constants], spreads, len(stated))


def without_constants(stated: Statement) -> tuple[Array, Array]:
    """Subtract each row's constants from its limits. Also give what a float64 loses of each."""
    is_constant = stated.sums.lengths == 0
    owners = stated.sums.owners[is_constant]
    constants = stated.sums.weights[is_constant]
    finite = np.isfinite(stated.limits)
    # Added to a large whole number first, a decimal would lose more digits than its spread allows.
    decimals = np.where(precision.is_exact(constants), 0.0, constants)
    total, residues = precision.add_up(constants - decimals, owners, len(stated))
    limits, error = precision.two_sum(np.where(finite, stated.limits, 0), -total[:, None])
    rest = error + stated.limit_residues - sum(residue[:, None] for residue in residues)
    rest = rest - np.bincount(owners, decimals, len(stated))[:, None]
    limits, lost = precision.two_sum(limits, rest)
    return np.where(finite, limits, stated.limits), finite * np.abs(lost)

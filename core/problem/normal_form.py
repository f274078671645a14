"""From rows as they were stated to the smallest whole numbers that mean the same, if any do."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .. import precision
from ..precision import EXACT, VENDOR_TOLERANCE, Array
from .statement import Statement

_OUTWARDS = np.array([-1.0, 1.0])
"""Away from the allowed sums, at the lower limit and at the upper."""


@dataclass
class NormalForm:
    """Arrays of two columns have the lower side of each row, and then its upper side."""

    weights: Array
    owners: Array
    limits: Array
    """On the terms without their constant. In a row that is not whole, they are too wide."""
    whole: Array
    slack: Array
    """By how much the stated row may miss each limit, since its numbers were rounded."""
    margins: Array
    """The most by which `limits` are too wide."""
    disputed: Array
    """The sides at which the vendors' tolerance may let through what the slack does not."""

    blurred: Array
    """The whole rows whose constant is so large that its rounding blurs two neighbouring sums."""

    @classmethod
    def of(
        cls,
        stated: Statement,
        matrix: sparse.csr_array,
        inexact: Array,
        uncut_columns: Array | None = None,
    ) -> "NormalForm":
        """`matrix` has the merged terms, and `inexact` marks the rows that lost digits there.

        The weights of the `uncut_columns` stay in proportion, however large they are.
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
        form = cls(matrix.data, owners, limits, whole, slack, margins, slack > 0, whole.copy())
        form._scale(np.where(whole, factors, 1.0), np.abs(stated.limits), _constant_spreads(stated))
        return form

    @property
    def reach(self) -> Array:
        return reach_of(self.weights, self.owners, len(self.whole))

    def _scale(self, factors: Array, sizes: Array, constant_spreads: Array) -> None:
        """Also widens the limits by their slack, and draws those of whole rows in again."""
        whole, factors = self.whole[:, None], factors[:, None]
        scaled = self.weights * factors[self.owners, 0]
        self.weights = np.where(self.whole[self.owners], np.rint(scaled), scaled)
        limits = _OUTWARDS * self.limits * factors
        rounding = (factors != 1) * np.nan_to_num(np.abs(limits), posinf=0) * 4 / EXACT
        slack = factors * self.slack + rounding
        most_slack = self._divisors()[:, None] / 4  # More might let the next whole sum through.
        self.blurred &= factors[:, 0] * constant_spreads > most_slack[:, 0]
        self.limits = _OUTWARDS * (limits + np.where(whole, np.minimum(slack, most_slack), slack))
        divisors = self._divide()[:, None]
        with np.errstate(invalid="ignore"):
            next_sums = (_OUTWARDS * self.limits + 1) * divisors
            near = (next_sums - limits) / factors <= 1.01 * VENDOR_TOLERANCE * np.maximum(sizes, 1)
        self.disputed &= near | ~whole

    def _divisors(self) -> Array:
        """Give the common divisor of each whole row's weights, and 1 for any other row."""
        own = self.whole[self.owners]
        return precision.common_divisors(self.weights[own], self.owners[own], len(self.whole))

    def _divide(self) -> Array:
        """Divide whole rows by their common divisors, and return those."""
        divisors = self._divisors()
        self.weights = self.weights / divisors[self.owners]
        rounded = self.whole[:, None] & np.isfinite(self.limits)
        outwards = _OUTWARDS * self.limits
        np.floor_divide(outwards, divisors[:, None], out=outwards, where=rounded)
        self.limits = _OUTWARDS * outwards + 0.0
        return divisors

    def _tighten(self, may_shrink: Array) -> None:
        """In a row with one limit, no weight need exceed the most by which that can be missed.

        So a big M becomes the least that switches its row off.
        """
        reach = self.reach
        misses = _OUTWARDS * (reach - self.limits)
        exact = self.whole[:, None] & (np.abs(reach) < EXACT) & (misses < EXACT)
        errors = np.where(exact, 0, self._sum_errors(np.abs(reach) + np.abs(misses)))
        errors += self.margins[:, None]
        alone = (misses > errors) & (misses <= -errors)[:, ::-1]
        for side, sign in enumerate(_OUTWARDS):
            at = np.flatnonzero(alone[self.owners, side] & may_shrink)
            caps = misses[self.owners[at], side] + 2 * errors[self.owners[at], side]
            at, caps = (part[np.abs(self.weights[at]) > caps] for part in (at, caps))
            rows, cuts = self.owners[at], np.maximum(sign * self.weights[at] - caps, 0)
            self.weights[at] = np.copysign(caps, self.weights[at])
            self.limits[:, side] -= sign * np.bincount(rows, cuts, len(self.whole))
            self.limits[rows, 1 - side] = -sign * np.inf
            self.margins[rows] = 2 * errors[rows, side]
            self.whole[rows] &= exact[rows, side]

    def _sum_errors(self, sizes: Array) -> Array:
        counts = np.bincount(self.owners, minlength=len(self.whole))[:, None]
        return np.where(np.isfinite(sizes), sizes, 0) * np.maximum(counts, 32) / EXACT

    def _allow_for_sums(self) -> None:
        """A float64 sum of a row that is not whole may be off, and must lose no feasible state."""
        sizes = np.abs(self.reach)
        self.whole &= (sizes < EXACT).all(axis=1)
        largest = np.zeros(len(self.whole))
        np.maximum.at(largest, self.owners, np.abs(self.weights))
        scales = np.where(self.whole, 1, np.ldexp(1.0, -np.frexp(largest)[1]))
        self.margins = scales * ~self.whole * (self.margins + self._sum_errors(sizes).sum(axis=1))
        self.weights = self.weights * scales[self.owners]
        self.limits = self.limits * scales[:, None] + _OUTWARDS * self.margins[:, None]


def reach_of(weights: Array, owners: Array, count: int) -> Array:
    """The least and the greatest sum of some of each row's weights."""
    sides = np.minimum(weights, 0), np.maximum(weights, 0)
    return np.column_stack([np.bincount(owners, side, count) for side in sides]).astype(float)


def _spreads(stated: Statement, weights: Array, owners: Array) -> tuple[Array, Array]:
    """Those of the weights, and the slack that all of a row's numbers give each of its limits."""
    count, sums, constant = len(stated), stated.sums, stated.sums.lengths == 0
    limits = np.where(np.isfinite(stated.limits), stated.limits, 0)
    values = np.concatenate([weights, sums.weights[constant], limits.ravel()])
    every = np.concatenate([owners, sums.owners[constant], np.repeat(np.arange(count), 2)])
    spread, terms = precision.spreads(values, every), len(values) - 2 * count
    of_terms = np.bincount(every[:terms], spread[:terms], count)[:, None]
    slack = of_terms + spread[terms:].reshape(-1, 2)
    # A limit that should be 0 can be what rounding left of a difference.
    least = np.ones(count)
    np.minimum.at(least, owners, np.abs(weights))
    return spread[: len(weights)], slack + (slack > 0) * precision.ROUNDING * least[:, None]


def _constant_spreads(stated: Statement) -> Array:
    """Say for each row how far a float64's rounding may have moved its constant."""
    constants = stated.sums.lengths == 0
    spreads = precision.float_spreads(stated.sums.weights[constants])
    return np.bincount(stated.sums.owners[constants], spreads, len(stated))


def without_constants(stated: Statement) -> tuple[Array, Array]:
    """The limits less the rows' constants, and what a float64 loses of each."""
    sums, constant, finite = stated.sums, stated.sums.lengths == 0, np.isfinite(stated.limits)
    owners, constants = sums.owners[constant], sums.weights[constant]
    # Added to a large whole number first, a decimal would lose more digits than its spread allows.
    decimals = np.where(precision.is_exact(constants), 0.0, constants)
    total, residues = precision.add_up(constants - decimals, owners, len(stated))
    limits, error = precision.two_sum(np.where(finite, stated.limits, 0), -total[:, None])
    rest = error + stated.limit_residues - sum(residue[:, None] for residue in residues)
    rest = rest - np.bincount(owners, decimals, len(stated))[:, None]
    limits, lost = precision.two_sum(limits, rest)
    return np.where(finite, limits, stated.limits), finite * np.abs(lost)

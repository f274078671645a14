"""Finding the rows whose squares were added to a QUBO as penalties.

The penalty w (a x - b)**2 couples each two bits of its row by 2 w a_i a_j.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...core.terms import Array

_NEARLY = 0.3
"""By how much the objective may make the couplings of one row differ."""
_PATIENCE = 20
_LEAST_LENGTH = 3
_DESCENTS, _MOST_FLIPS = 5, 5000
_LARGEST_WEIGHT = 2**20


class Row(NamedTuple):
    bits: Array
    coefficients: Array
    weight: float
    lower: float = np.nan
    upper: float = np.nan
    """It is `lower`, or 1 more."""


class _Residue:
    """The couplings that no row has explained yet."""

    def __init__(self, couplings: sparse.csr_array) -> None:
        self.matrix = couplings.copy()
        self.matrix.sort_indices()
        self.largest = abs(couplings).max(axis=1).toarray().ravel()

    def around(self, v: int) -> tuple[Array, Array]:
        span = slice(*self.matrix.indptr[v : v + 2])
        return self.matrix.indices[span], self.matrix.data[span]

    def towards(self, v: int, bits: Array) -> Array:
        """The couplings of v with these sorted bits."""
        others, weights = self.around(v)
        at = np.minimum(np.searchsorted(others, bits), len(others) - 1)
        return np.asarray(np.where(others[at] == bits, weights[at], 0))

    def explain(self, row: Row) -> None:
        for v, own in zip(row.bits.tolist(), row.coefficients.tolist(), strict=True):
            others, weights = self.around(v)
            at = np.minimum(np.searchsorted(row.bits, others), len(row.bits) - 1)
            weights -= (row.bits[at] == others) * 2 * row.weight * own * row.coefficients[at]


def find_rows(linear: Array, couplings: sparse.csr_array) -> list[Row]:
    residue, degrees = _Residue(couplings), np.diff(couplings.indptr)
    candidates = np.flatnonzero(degrees >= _LEAST_LENGTH - 1)
    fewest_first = candidates[np.argsort(degrees[candidates], kind="stable")]
    weighted = list(_gathered(residue, fewest_first, lambda v: _through_slack(residue, linear, v)))
    order = np.random.default_rng(0).permutation(candidates)
    cliques = list(_gathered(residue, order, lambda v: _clique(residue, v)))
    return weighted + (list(_with_limits(cliques, linear, couplings)) if cliques else [])


def _gathered(residue: _Residue, order: Array, find: Callable[[int], Row | None]) -> Iterator[Row]:
    """It gives up once far more bits have led to no row than to one."""
    failures, found, used = 0, 0, np.zeros(residue.matrix.shape[0], bool)
    for v in order.tolist():
        before = found
        while row := find(v):
            residue.explain(row)
            used[row.bits], found = True, found + 1
            yield row
        failures += found == before and not used[v]
        if failures > _PATIENCE + 2 * found:
            return


def _through_slack(residue: _Residue, linear: Array, v: int) -> Row | None:
    """A bit of slack is in one row alone, so its couplings are that row's coefficients."""
    others, weights = residue.around(v)
    strong = np.abs(weights) > np.abs(weights).max() / _LARGEST_WEIGHT
    degrees = np.diff(residue.matrix.indptr)[others] if strong.all() else np.zeros(len(others))
    twins = np.flatnonzero(degrees == len(others))
    if not len(twins) or len(others) < _LEAST_LENGTH:
        return None
    twin = twins[np.abs(weights[twins]).argmax()]
    rest = np.arange(len(others)) != twin
    ratios = residue.towards(others[twin], others[rest]) / weights[rest]
    if not ratios.all() or np.ptp(ratios) > 0.01 * abs(ratios[0]):
        return None
    bits, sizes = np.append(others, v), np.append(weights, weights[twin] / np.median(ratios))
    order, unit = np.argsort(bits), np.abs(sizes).min() * np.sign(sizes[-1])
    coefficients = np.rint(sizes / unit)
    is_whole = np.abs(sizes / unit - coefficients).max() < 0.01
    if not is_whole or unit < 0 or np.abs(coefficients).max() == 1:
        return None
    own, weight = coefficients[-1], unit / (2 * coefficients[-1])
    middle = np.rint(own - linear[v] / (weight * own)) / 2
    return Row(bits[order], coefficients[order], weight, np.floor(middle), np.ceil(middle))


def _clique(residue: _Residue, v: int) -> Row | None:
    """Of bits that v's strongest coupling, or else its most frequent one, ties all together."""
    others, weights = residue.around(v)
    values, counts = np.unique(weights[weights > 0], return_counts=True)
    if not len(values):
        return None
    for value, room in ((values[-1], 1e-9), (values[-1], _NEARLY), (values[counts.argmax()], 1e-9)):
        left = others[np.abs(weights - value) <= room * value]
        members, count, seen = [v], len(left), list[Array]()
        while len(left):
            members.append(u := left[0])
            ties = residue.towards(u, left := left[1:])
            is_tied = np.abs(ties - value) <= room * value
            left, seen = left[is_tied], [*seen, ties[is_tied]]
        is_large = value >= _NEARLY * residue.largest[v]
        if len(members) >= _LEAST_LENGTH and 5 * len(members) > count and is_large:
            return Row(
                np.sort(members), np.ones(len(members)), float(np.median(np.concatenate(seen))) / 2
            )
    return None


def _with_limits(rows: list[Row], linear: Array, couplings: sparse.csr_array) -> Iterator[Row]:
    """A row's limits are the sums that it has at local minima, if those agree or are 0 and 1."""
    random = np.random.default_rng(0)
    minima = [_descent(linear, couplings, random) for _ in range(_DESCENTS)]
    states = np.array([state for state in minima if state is not None]).reshape(-1, len(linear))
    for row in rows if len(states) else ():
        sums = states[:, row.bits].sum(axis=1)
        if (np.ptp(sums) == 0 or sums.max() == 1) and sums.min() < len(row.bits):
            yield row._replace(lower=sums.min() * (sums.max() > 0), upper=max(sums.max(), 1))


def _descent(
    linear: Array, couplings: sparse.csr_array, random: np.random.Generator
) -> Array | None:
    """From all 0, by flips that gain, chosen with some chance."""
    signs, gains, luck = np.ones(len(linear)), linear.copy(), random.uniform(0.7, 1, len(linear))
    for _ in range(_MOST_FLIPS):
        if (rises := gains * signs * luck)[v := rises.argmin()] >= 0:
            return signs < 0
        span = slice(*couplings.indptr[v : v + 2])
        gains[couplings.indices[span]] += signs[v] * couplings.data[span]
        signs[v] = -signs[v]
    return None

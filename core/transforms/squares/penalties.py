"""Finding the rows whose squares were added to a QUBO as penalties.

The penalty w (a x - b)**2 couples each two bits of its row by 2 w a_i a_j.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ...terms import Array
from .couplings import Square, Unexplained

_NEARLY = 0.3
"""By how much the objective may make the couplings of one row differ."""
_NEARLY_IN_PROPORTION = 0.01
"""By how much it may bend the ratio of the couplings of two bits of slack."""
_EQUAL = 1e-9
_MOST_STRANGERS = 5
"""A bit that has so many neighbours for each member of its clique is in that by chance."""
_LEAST_LUCK = 0.7
"""A descent weighs each flip's gain by a random factor from this to 1."""
_PATIENCE = 20
_LEAST_LENGTH = 3
_DESCENTS, _MOST_FLIPS = 5, 5000
_LARGEST_WEIGHT = 2**20


def find_rows(linear: Array, couplings: sparse.csr_array) -> list[Square]:
    """Find the rows with slack first, and then those that are cliques of equal couplings."""
    residue = Unexplained(couplings)
    degrees = residue.degrees
    largest = abs(couplings).max(axis=1).toarray().ravel()
    candidates = np.flatnonzero(degrees >= _LEAST_LENGTH - 1)
    fewest_first = candidates[np.argsort(degrees[candidates], kind="stable")]
    weighted = list(_gathered(residue, fewest_first, lambda v: _through_slack(residue, linear, v)))
    order = np.random.default_rng(0).permutation(candidates)
    cliques = list(_gathered(residue, order, lambda v: _clique(residue, v, largest[v])))
    return weighted + (list(_with_limits(cliques, linear, couplings)) if cliques else [])


def _gathered(
    residue: Unexplained, order: Array, find: Callable[[int], Square | None]
) -> Iterator[Square]:
    """Take away the rows that each bit leads to. Give up once most bits lead to none."""
    failures = found = 0
    used = np.zeros(residue.matrix.shape[0], bool)
    for v in order.tolist():
        before = found
        while row := find(v):
            residue.take_away(row)
            used[row.bits] = True
            found += 1
            yield row
        if found == before and not used[v]:
            failures += 1
        if failures > _PATIENCE + 2 * found:
            return


def _through_slack(residue: Unexplained, linear: Array, v: int) -> Square | None:
    """Find the row of a bit of slack. It is in no other, so its couplings give the row's sizes."""
    others, weights = residue.entries(v)
    is_strong = np.abs(weights) > np.abs(weights).max() / _LARGEST_WEIGHT
    twins = np.flatnonzero(residue.degrees[others] == len(others))
    if not is_strong.all() or not len(twins) or len(others) < _LEAST_LENGTH:
        return None
    twin = others[twins[np.abs(weights[twins]).argmax()]]
    bits, sizes = residue.sum_through(v, twin, _NEARLY_IN_PROPORTION)
    if len(bits) <= len(others):
        return None
    order, unit = np.argsort(bits), np.abs(sizes).min() * np.sign(sizes[bits == v][0])
    coefficients = np.rint(sizes / unit)
    is_whole = np.abs(sizes / unit - coefficients).max() < 0.01
    if not is_whole or unit < 0 or np.abs(coefficients).max() == 1:
        return None
    own = coefficients[bits == v][0]
    weight = unit / (2 * own)
    middle = np.rint(own - linear[v] / (weight * own)) / 2
    return Square(bits[order], coefficients[order], weight, np.floor(middle), np.ceil(middle))


def _clique(residue: Unexplained, v: int, largest: float) -> Square | None:
    """Find the bits that v's strongest coupling, or else its commonest, ties all together."""
    others, weights = residue.entries(v)
    values, counts = np.unique(weights[weights > 0], return_counts=True)
    if not len(values):
        return None
    strongest, commonest = values[-1], values[counts.argmax()]
    for value, room in ((strongest, _EQUAL), (strongest, _NEARLY), (commonest, _EQUAL)):
        left = others[np.abs(weights - value) <= room * value]
        members, count, seen = [v], len(left), list[Array]()
        while len(left):
            members.append(left[0])
            left = left[1:]
            ties = residue.towards(members[-1], left)
            is_tied = np.abs(ties - value) <= room * value
            left, seen = left[is_tied], [*seen, ties[is_tied]]
        is_large = value >= _NEARLY * largest
        if len(members) >= _LEAST_LENGTH and _MOST_STRANGERS * len(members) > count and is_large:
            return Square(
                np.sort(members), np.ones(len(members)), float(np.median(np.concatenate(seen))) / 2
            )
    return None


def _with_limits(
    rows: list[Square], linear: Array, couplings: sparse.csr_array
) -> Iterator[Square]:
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
    """Descend from all 0 to a local minimum, by flips that are chosen with some chance."""
    signs = np.ones(len(linear))
    gains = linear.copy()
    luck = random.uniform(_LEAST_LUCK, 1, len(linear))
    for _ in range(_MOST_FLIPS):
        rises = gains * signs * luck
        v = rises.argmin()
        if rises[v] >= 0:
            return signs < 0
        span = slice(*couplings.indptr[v : v + 2])
        gains[couplings.indices[span]] += signs[v] * couplings.data[span]
        signs[v] = -signs[v]
    return None

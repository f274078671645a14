"""Finding the rows whose squares were added to a QUBO as penalties.

The penalty w (a x - b)**2 couples each two bits of its row by 2 w a_i a_j. An objective lies on top
of those couplings, so the search is a heuristic, and looks for two kinds of row. A bit of slack is
in just one row, so its couplings give that row's coefficients. A row that counts bits shows as a
clique of nearly equal couplings, and its limits are read from a few local minima.

`native/presolve/structure.py` calls `find_rows`, to search such a QUBO as a model.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

from ...terms import Array
from .couplings import Square, Unexplained

_NEARLY = 0.3
"""The share by which the objective may make the couplings of one row differ."""
_NEARLY_IN_PROPORTION = 0.01
"""The share by which the objective may bend the ratio of the couplings of two bits of slack."""
_NEARLY_WHOLE = 0.01
"""The distance from a whole number within which a row's coefficient is taken for that number."""
_EQUAL = 1e-9
"""The share by which couplings may differ and still count as equal."""
_MOST_STRANGERS = 5
"""A bit that has so many neighbours for each member of its clique is in that by chance."""
_LEAST_LUCK = 0.7
"""The least of the random factors, up to 1, by which a descent weighs each bit's gain."""
_PATIENCE = 20
"""The number of bits that may lead to no row before a search that has found none gives up."""
_PATIENCE_PER_ROW = 2
"""The number of further such bits that each row found allows."""
_LEAST_LENGTH = 3
"""The fewest bits in a row that is looked for. Any coupled pair would be a clique of two."""
_DESCENTS = 5
"""The number of descents from which limits are read. More take longer, and confirm them better."""
_MOST_FLIPS = 5000
"""The number of flips after which a descent gives up."""
_LARGEST_WEIGHT = 2**20
"""The bound on the ratio of the largest to the smallest coupling of a bit of slack."""


def find_rows(linear: Array, couplings: sparse.csr_array) -> list[Square]:
    """Find the rows with slack first, and then those that are cliques of equal couplings.

    The QUBO is given by each bit's `linear` weight, and by its symmetric matrix of `couplings`.
    """
    residue = Unexplained(couplings)
    degrees = residue.degrees
    largest = abs(couplings).max(axis=1).toarray().ravel()
    candidates = np.flatnonzero(degrees >= _LEAST_LENGTH - 1)

    def row_with_slack(bit: int) -> Square | None:
        return _through_slack(residue, linear, bit)

    def clique(bit: int) -> Square | None:
        return _clique(residue, bit, largest[bit])

    fewest_first = candidates[np.argsort(degrees[candidates], kind="stable")]
    rows = list(_gathered(residue, fewest_first, row_with_slack))
    shuffled = np.random.default_rng(0).permutation(candidates)
    cliques = list(_gathered(residue, shuffled, clique))
    if cliques:
        rows += _with_limits(cliques, linear, couplings)
    return rows


def _gathered(
    residue: Unexplained, order: Array, find: Callable[[int], Square | None]
) -> Iterator[Square]:
    """Take away the rows that each bit leads to. Give up once most bits lead to none."""
    failures = row_count = 0
    is_in_row = np.zeros(residue.matrix.shape[0], bool)
    for bit in order.tolist():
        count_before = row_count
        while row := find(bit):
            residue.take_away(row)
            is_in_row[row.bits] = True
            row_count += 1
            yield row
        if row_count == count_before and not is_in_row[bit]:
            failures += 1
        if failures > _PATIENCE + _PATIENCE_PER_ROW * row_count:
            return


def _through_slack(residue: Unexplained, linear: Array, bit: int) -> Square | None:
    """Find the row in which `bit` is slack, or give None if it does not look like slack.

    A bit of slack is in no other row, so its couplings give the row's coefficients. The search
    needs a twin: a neighbour with just as many neighbours, as another bit of that slack has.
    """
    others, weights = residue.entries(bit)
    is_strong = np.abs(weights) > np.abs(weights).max() / _LARGEST_WEIGHT
    twins = np.flatnonzero(residue.degrees[others] == len(others))
    if not is_strong.all() or not len(twins) or len(others) < _LEAST_LENGTH:
        return None
    twin = others[twins[np.abs(weights[twins]).argmax()]]
    bits, sizes = residue.sum_through(bit, twin, _NEARLY_IN_PROPORTION)
    if len(bits) <= len(others):  # The row must hold the bit and all its neighbours.
        return None
    unit = np.abs(sizes).min() * np.sign(sizes[bits == bit][0])
    coefficients = np.rint(sizes / unit)
    is_whole = np.abs(sizes / unit - coefficients).max() < _NEARLY_WHOLE
    if not is_whole or unit < 0 or np.abs(coefficients).max() == 1:
        return None
    slack_coefficient = coefficients[bits == bit][0]
    weight = unit / (2 * slack_coefficient)
    # With its coefficient a, the bit has the linear weight w a (a - lower - upper).
    middle = np.rint(slack_coefficient - linear[bit] / (weight * slack_coefficient)) / 2
    order = np.argsort(bits)
    return Square(bits[order], coefficients[order], weight, np.floor(middle), np.ceil(middle))


def _clique(residue: Unexplained, bit: int, largest: float) -> Square | None:
    """Find the bits that `bit`'s strongest coupling, or else its commonest, ties all together.

    `largest` is the size of the bit's largest coupling before any row was taken away. The clique
    grows greedily, and its square has no limits yet.
    """
    others, weights = residue.entries(bit)
    values, counts = np.unique(weights[weights > 0], return_counts=True)
    if not len(values):
        return None
    strongest, commonest = values[-1], values[counts.argmax()]
    for value, tolerance in ((strongest, _EQUAL), (strongest, _NEARLY), (commonest, _EQUAL)):
        candidates = others[np.abs(weights - value) <= tolerance * value]
        neighbour_count = len(candidates)
        members = [bit]
        seen_ties: list[Array] = []
        while len(candidates):
            members.append(candidates[0])
            candidates = candidates[1:]
            ties = residue.towards(members[-1], candidates)
            is_tied = np.abs(ties - value) <= tolerance * value
            candidates = candidates[is_tied]
            seen_ties.append(ties[is_tied])
        is_large = value >= _NEARLY * largest
        is_by_chance = _MOST_STRANGERS * len(members) <= neighbour_count
        if len(members) >= _LEAST_LENGTH and not is_by_chance and is_large:
            weight = float(np.median(np.concatenate(seen_ties))) / 2
            return Square(np.sort(members), np.ones(len(members)), weight)
    return None


def _with_limits(
    rows: list[Square], linear: Array, couplings: sparse.csr_array
) -> Iterator[Square]:
    """Give each clique the limits that its sums at a few local minima suggest.

    A clique is kept only if those sums all agree or are 0 and 1, and if it is not all 1 every time.
    A sum that is always 0 gets the limits 0 and 1.
    """
    random = np.random.default_rng(0)
    minima = [_descent(linear, couplings, random) for _ in range(_DESCENTS)]
    states = np.array([state for state in minima if state is not None]).reshape(-1, len(linear))
    if not len(states):
        return
    for row in rows:
        sums = states[:, row.bits].sum(axis=1)
        least, most = sums.min(), sums.max()
        if (least == most or most == 1) and least < len(row.bits):
            yield row._replace(lower=least, upper=max(most, 1))


def _descent(
    linear: Array, couplings: sparse.csr_array, random: np.random.Generator
) -> Array | None:
    """Descend from all 0 to a local minimum, or give None if that takes too many flips.

    Each flip is the steepest one, once each bit's gain is weighed by a random factor of its own.
    """
    signs = np.ones(len(linear))  # What a flip adds to each bit: 1 at 0, and -1 at 1.
    fields = linear.copy()
    luck = random.uniform(_LEAST_LUCK, 1, len(linear))
    for _ in range(_MOST_FLIPS):
        rises = fields * signs * luck
        bit = rises.argmin()
        if rises[bit] >= 0:
            return signs < 0
        span = slice(*couplings.indptr[bit : bit + 2])
        fields[couplings.indices[span]] += signs[bit] * couplings.data[span]
        signs[bit] = -signs[bit]
    return None

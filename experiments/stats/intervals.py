"""Time to solution, and intervals that hold the true value at least 95% of the time.

The intervals are exact, not resampled, so they keep that promise with few instances and with no
hits. `measures.py` puts them in its summaries. The rank test over seeds, for `pairs.py`, is here
too.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from ...core.terms import Array

RISK = 0.05
"""The accepted chance that an interval misses, or that a test finds a lead where none is."""
_SHUFFLES = 20_000
"""The number of shuffles in a rank test. More resolve a smaller p, and take longer."""
SMALLEST_P = 1 / _SHUFFLES
"""The least p-value that `rank_test` can give, roughly."""
NONE = (math.nan, math.nan)
"""The interval where the data are too few for one."""


def time_to_solution(run_seconds: ArrayLike, probability: ArrayLike) -> Array:
    """Give the time to reach the best known energy with 99% certainty: infinite where p = 0.

    It takes at least one run, where the formula would give a fraction of one.
    """
    p = np.asarray(probability, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        runs = np.maximum(1.0, math.log(0.01) / np.log1p(-p))
        return np.where(p == 0, np.inf, runs * np.asarray(run_seconds, float))


def median_interval(values: Array) -> tuple[float, float]:
    """Give an interval for the median of the population that these values were drawn from.

    It comes from order statistics, and so needs at least six values.
    """
    if 2 * 0.5 ** len(values) > RISK:
        return NONE
    from scipy.stats import quantile_test  # It is slow to import.

    low, high = quantile_test(values).confidence_interval(1 - RISK)
    return float(low), float(high)


def share_interval(
    share: Array | float, count: Array | int, risk: float = RISK
) -> tuple[Array, Array]:
    """Give Clopper and Pearson's interval for a share of `count` trials, element by element."""
    hits = np.asarray(share * count, float)
    low = betaincinv(np.maximum(hits, 1e-9), count - hits + 1, risk / 2)
    high = betaincinv(hits + 1, np.maximum(count - hits, 1e-9), 1 - risk / 2)
    return np.where(hits > 0, low, 0.0), np.where(hits < count, high, 1.0)


def success_interval(shares: Array, counts: Array) -> tuple[float, float]:
    """Give an interval for the mean probability of success on these instances.

    `shares` has each try's share of hits, and `counts` its number of runs. The interval is as wide
    as if each had the fewest runs.
    """
    if not len(shares) or counts.sum() < 2:
        return NONE
    low, high = share_interval(shares.mean(), len(counts) * counts.min())
    return float(low), float(high)


def time_interval(shares: Array, counts: Array, run_seconds: Array) -> tuple[float, float]:
    """Give an interval for the median time to solution on these instances.

    The arrays have each try's share of hits, its number of runs, and the seconds of one run. The
    risk is split among the tries, so that all their intervals hold at once. A try with one run says
    nothing of its spread, so there is then no interval.
    """
    if not len(shares) or counts.min() < 2:
        return NONE
    low, high = share_interval(shares, counts, RISK / len(shares))
    quick, slow = (time_to_solution(run_seconds, p) for p in (high, low))
    return float(np.median(quick)), float(np.median(slow))


def rank_test(first: Array, second: Array) -> float:
    """Give the two-sided p-value that two solvers differ, by a permutation test of rank sums.

    Each array has a row of values for each instance, with NaN for a try that was not made. The
    tries of both solvers are ranked within each instance. The first solver's sum of centred ranks
    is then set against the sums that seeded shuffles within each instance give.
    """
    from scipy.stats import rankdata  # It is slow to import.

    random = np.random.default_rng(0)
    observed = 0.0
    shuffled = np.zeros(_SHUFFLES)
    for first_row, second_row in zip(first, second, strict=True):
        first_tries = first_row[~np.isnan(first_row)]
        second_tries = second_row[~np.isnan(second_row)]
        mean_rank = (len(first_tries) + len(second_tries) + 1) / 2
        ranks = rankdata(np.append(first_tries, second_tries)) - mean_rank
        observed += ranks[: len(first_tries)].sum()
        orders = random.permuted(np.tile(ranks.astype(np.float32), (_SHUFFLES, 1)), axis=1)
        shuffled += orders[:, : len(first_tries)].sum(axis=1)
    as_extreme = (np.abs(shuffled) >= abs(observed)).sum()
    return float((as_extreme + 1) / (_SHUFFLES + 1))

"""Time to solution, and intervals that hold the true value at least 95% of the time.

They are exact, not resampled, so they keep that promise with few instances and with no hits.
"""

import math
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ...core.terms import Array

RISK = 0.05
_SHUFFLES = 20_000
SMALLEST_P = 1 / _SHUFFLES
NONE = (math.nan, math.nan)


def time_to_solution(run_seconds: Any, probability: Any) -> Array:
    """The time to reach the best known energy with 99% certainty: infinite where p = 0.

    It takes at least one run, where the formula would give a fraction of one.
    """
    p = np.asarray(probability, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        runs = np.maximum(1.0, math.log(0.01) / np.log1p(-p))
        return np.where(p == 0, np.inf, runs * np.asarray(run_seconds, float))


def median_interval(values: Array) -> tuple[float, float]:
    """For the median of the class that they were drawn from. Fewer than six bear none."""
    if 2 * 0.5 ** len(values) > RISK:
        return NONE
    from scipy.stats import quantile_test  # It is slow to import.

    low, high = quantile_test(values).confidence_interval(1 - RISK)
    return float(low), float(high)


def share_interval(share: Any, count: Any, risk: float = RISK) -> tuple[Array, Array]:
    """Clopper and Pearson's, for a share of `count` trials."""
    hits = np.asarray(share * count, float)
    low = betaincinv(np.maximum(hits, 1e-9), count - hits + 1, risk / 2)
    high = betaincinv(hits + 1, np.maximum(count - hits, 1e-9), 1 - risk / 2)
    return np.where(hits > 0, low, 0.0), np.where(hits < count, high, 1.0)


def success_interval(shares: Array, counts: Array) -> tuple[float, float]:
    """For the mean probability of success on these instances, as if each had the fewest runs."""
    if not len(shares) or counts.sum() < 2:
        return NONE
    low, high = share_interval(shares.mean(), len(counts) * counts.min())
    return float(low), float(high)


def time_interval(shares: Array, counts: Array, run_seconds: Array) -> tuple[float, float]:
    """For the median time to solution on these instances. One run says nothing of its spread."""
    if not len(shares) or counts.min() < 2:
        return NONE
    low, high = share_interval(shares, counts, RISK / len(shares))
    quick, slow = (time_to_solution(run_seconds, p) for p in (high, low))
    return float(np.median(quick)), float(np.median(slow))


def rank_test(first: Array, second: Array) -> float:
    """The two-sided p-value that two solvers differ, from seeded shuffles within each instance.

    Each has a row of values for each instance, with NaN for a try that it did not make.
    """
    from scipy.stats import rankdata  # It is slow to import.

    random, seen, shuffled = np.random.default_rng(0), 0.0, np.zeros(_SHUFFLES)
    for own, other in zip(first, second, strict=True):
        own, other = own[~np.isnan(own)], other[~np.isnan(other)]
        ranks = rankdata(np.append(own, other)) - (len(own) + len(other) + 1) / 2
        seen += ranks[: len(own)].sum()
        orders = random.permuted(np.tile(ranks.astype(np.float32), (_SHUFFLES, 1)), axis=1)
        shuffled += orders[:, : len(own)].sum(axis=1)
    return float(((np.abs(shuffled) >= abs(seen)).sum() + 1) / (_SHUFFLES + 1))

"""Working out how often each sample was drawn: counts, or shares that may be turned into counts.

`reader.py` calls `weights_of` after the values have been placed. A *weight* here is a sample's
count or its share, and not a coefficient.
"""

from typing import NamedTuple

import numpy as np

from ...core import precision
from ...core.spelling import setting
from ...core.terms import Array
from .context import Context
from .samples import Samples

_NEARLY_ALL = 0.02
"""How far from 1 the sum of shares may be, since they may have been rounded."""
_NEARLY_A_COUNT = 0.05
"""How far a share times the shots may be from its count before the user is warned."""
_MOST_GUESSED_SHOTS = 10**6
"""The most runs that are inferred from shares alone. Shares that need more are refused."""


class Weights(NamedTuple):
    """The count or the share of each sample."""

    values: Array
    are_counts: bool
    """Whether the values are whole counts. If not, they are shares."""


def weights_of(samples: Samples, context: Context, needs_counts: bool) -> Weights:
    """Check the samples' weights. With shots, or where counts are needed, shares become counts."""
    shots = context.options.shots
    if samples.weights is None:
        counts = np.ones(len(samples.values), np.int64)
        return _checked_against_shots(counts, samples, context)
    values = _checked(samples, context)
    are_whole = bool((values == np.rint(values)).all())
    # A lone 1 is the share of an outcome that was always drawn, if there were several shots.
    stated_shots = shots or samples.shots
    is_single_share = values.sum() == 1 and (stated_shots or 1) > 1
    if are_whole and not samples.are_shares and not is_single_share:
        return _checked_against_shots(values.astype(np.int64), samples, context)
    shares = _as_shares(values, samples, context)
    if shots and samples.shots and shots != samples.shots:
        raise context.error(f"the samples state {samples.shots:,} shots, not {shots:,}")
    if stated_shots:
        return Weights(_as_counts(shares, stated_shots, context), True)
    if needs_counts:
        return Weights(_fewest_counts(shares, context), True)
    return Weights(shares, False)


def _checked(samples: Samples, context: Context) -> Array:
    """Give the weights as floats. Refuse any that is negative, NaN or too large to add exactly."""
    values = np.asarray(samples.weights, float)
    is_valid = (values >= 0) & (values < 2**53 / len(values))
    wrong = np.flatnonzero(~is_valid)
    if len(wrong):
        value = values[wrong[0]]
        cause = f"a count or a share must be a number from 0 on, not {value:g}"
        if -1 < value < 0:
            cause += "; in Qiskit, nearest_probability_distribution() mends that"
        raise context.error(cause, wrong[0], samples.lines)
    if not values.any():
        raise context.error("there are no samples: every count is 0")
    return values


def _checked_against_shots(counts: Array, samples: Samples, context: Context) -> Weights:
    """Refuse counts whose total is not the user's `shots`, and warn if it is not the source's."""
    total = int(counts.sum())
    shots = context.options.shots
    if shots and shots != total:
        raise context.error(
            f"{setting('shots')} is {shots:,}, but the samples are counted already, and are "
            f"{total:,}"
        )
    if samples.shots and samples.shots != total:
        context.warn(f"the samples are {total:,}, though {samples.shots:,} shots are stated")
    return Weights(counts, True)


def _as_shares(values: Array, samples: Samples, context: Context) -> Array:
    """Give the weights as shares of 1. Shares that add up to 100 are taken as per cents."""
    add_up_to_100 = abs(values.sum() / 100 - 1) <= _NEARLY_ALL
    if samples.are_per_cents or (samples.are_shares and add_up_to_100):
        values = values / 100
    total = values.sum()
    if total > 1 + _NEARLY_ALL and not samples.are_shares:
        at = int(np.argmax(values != np.rint(values)))
        cause = (
            f"a count must be a whole number, not {values[at]:g}; and these are no shares, since "
            f"they add up to {total:g}"
        )
        raise context.error(cause, at, samples.lines)
    if abs(total - 1) > _NEARLY_ALL:
        context.warn(
            f"the shares add up to {total:g}, so rates and means are of these samples alone"
        )
    return values / total if total > 1 + _NEARLY_ALL else values


def _as_counts(shares: Array, shots: int, context: Context) -> Array:
    """Round to counts that keep their total: the largest remainders are rounded up."""
    exact = shares * shots
    total = shots if abs(shares.sum() - 1) <= _NEARLY_ALL else round(exact.sum())
    counts = np.rint(exact).astype(np.int64)
    if counts.sum() != total:
        scaled = exact * total / exact.sum()
        counts = np.floor(scaled).astype(np.int64)
        largest_first = np.argsort(counts - scaled, kind="stable")
        counts[largest_first[: total - counts.sum()]] += 1
    if not counts.any():
        raise context.error(f"none of these samples would be drawn in {shots:,} shots")
    if np.abs(counts - exact).max() > _NEARLY_A_COUNT:
        text = f"the shares are no whole counts of {shots:,} shots, and are rounded"
        if lost := np.count_nonzero((counts == 0) & (shares > 0)):
            text += f"; {lost:,} samples then have the count 0"
        context.warn(text)
    return counts


def _fewest_counts(shares: Array, context: Context) -> Array:
    """Find the fewest runs that give these shares. No fewer can have been drawn."""
    unit = precision.unit(shares)
    advice = "give counts instead" if context.subject.is_called else f"give {setting('shots')}"
    if not unit or shares.sum() / unit > _MOST_GUESSED_SHOTS:
        raise context.error(f"the shares do not say how many samples were drawn; {advice}")
    counts = np.rint(shares / unit).astype(np.int64)
    context.warn(
        f"the shares are taken as {counts.sum():,} runs, the fewest that give them; if there were "
        f"more, {advice}"
    )
    return np.asarray(counts)

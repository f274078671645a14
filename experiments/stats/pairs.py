"""Paired tests of who is ahead: by their answers, and where those tie, by their times.

`head_to_head` tests every pair of routes. Its table decides whether the verdict calls a lead
statistically sure, and is written as `report/pairs.csv`.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr

from ...core.terms import Array
from .intervals import RISK, SMALLEST_P, rank_test
from .measures import contestants, seconds_to_answer, values_to_minimise

COLUMNS = """first second wins ties losses p_value p_holm equal time_wins time_losses time_p_value
    time_p_holm ahead by""".split()
"""The columns of the table that `head_to_head` makes."""
FEWEST_SIGNS = 6
"""The fewest instances on which a sign test can reach 5%."""
_JITTER = 1.1
"""Times within this factor count as equal."""
_SHUFFLE_MARGIN = 1.5
"""The seeds must allow a p-value this many times below the risk, as shuffles only estimate it."""


class _RouteTries(NamedTuple):
    """A route's tries, as arrays of the shape (instances, seeds). A try that is left out is NaN."""

    places: Array
    """The rank of each answer. Less is better on one instance, and having none comes last."""
    seconds: Array


def _tries_by_route(runs: pd.DataFrame) -> dict[str, _RouteTries]:
    """Lay out each route's tries by instance and seed. A failed try counts as having no answer."""
    names = contestants(runs)
    values = values_to_minimise(runs)
    times = seconds_to_answer(runs).mask(runs["refused"])
    seeds = runs.groupby([names, "instance"]).cumcount()
    ranked = runs.assign(value=values, name=names, seed=seeds, time=times)
    ranked = ranked[~runs["left_out"]].sort_values(["instance", "value"])
    ranked["place"] = (ranked["value"].diff() > ranked["tolerance"]).cumsum()
    places = ranked.pivot(index="instance", columns=["name", "seed"], values="place")
    seconds = ranked.pivot(index="instance", columns=["name", "seed"], values="time")
    seed_count = ranked["seed"].max() + 1 if len(ranked) else 0
    by_route = {}
    for name in dict.fromkeys(names):
        columns = [(name, seed) for seed in range(seed_count)]
        by_route[name] = _RouteTries(
            places.reindex(columns=columns).to_numpy(float),
            seconds.reindex(columns=columns).to_numpy(float),
        )
    return by_route


def _sign_test(wins: int, losses: int) -> float:
    """Give the two-sided p-value of so many wins and losses, if each is as likely."""
    return min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))


def _seeds_decide(by_seed: Array, leads: Array) -> bool:
    """Say whether to test over the seeds, since the instances are too few and do not disagree.

    `by_seed` has the shape (instances, seeds), and `leads` an entry for each instance. In both, 1
    is a win of the first route, 0 a tie and -1 a loss.
    """
    has_several_seeds = by_seed.shape[1] > 1
    return has_several_seeds and len(leads) < FEWEST_SIGNS and not {1, -1} <= set(leads)


def _test_answers(first: Array, second: Array) -> dict[str, object]:
    """Test whose answers are better, from the `places` of two routes. Wins are the first's."""
    both_tried = ~(np.isnan(first).all(axis=1) | np.isnan(second).all(axis=1))
    first = first[both_tried]
    second = second[both_tried]
    by_seed = np.sign(second - first)
    # An instance goes to the route that wins more often when each seed meets each of the other's.
    all_meetings = np.sign(second[:, None] - first[:, :, None])
    leads = np.sign(np.nansum(all_meetings, axis=(1, 2)))
    outcomes = by_seed if len(first) == 1 else leads
    wins = int((outcomes == 1).sum())
    ties = int((outcomes == 0).sum())
    losses = int((outcomes == -1).sum())
    p = rank_test(first, second) if _seeds_decide(by_seed, leads) else _sign_test(wins, losses)
    equal = ties > 0 and not np.nan_to_num(by_seed).any()
    return {"wins": wins, "ties": ties, "losses": losses, "p_value": p, "equal": equal}


def _test_times(first: _RouteTries, second: _RouteTries) -> dict[str, object]:
    """Test who is ahead if a try is won by the better answer, or in a tie by the shorter time.

    The wins and losses that are returned count only the ties.
    """
    is_tie = first.places == second.places
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratios = np.where(is_tie, np.log(second.seconds / first.seconds), np.nan)
    is_clear = np.abs(log_ratios) > math.log(_JITTER)
    sooner = np.sign(log_ratios) * is_clear  # It stays NaN where the answers differ.
    wins, losses = _wins_and_losses(sooner)
    outcomes = np.where(is_tie, sooner, np.sign(second.places - first.places))
    p = _sign_test(*_wins_and_losses(outcomes))
    return {"time_wins": wins, "time_losses": losses, "time_p_value": p if wins + losses else 1.0}


def _wins_and_losses(by_seed: Array) -> tuple[int, int]:
    """Count the wins and the losses: by instance, or by seed where the seeds decide."""
    by_seed = by_seed[~np.isnan(by_seed).all(axis=1)]
    leads = np.sign(np.nansum(by_seed, axis=1))
    outcomes = by_seed if _seeds_decide(by_seed, leads) else leads
    return int((outcomes == 1).sum()), int((outcomes == -1).sum())


def _holm(p_values: Array, is_made: Array) -> Array:
    """Correct p-values for the number of tests, by Holm's step-down method.

    `is_made` is false for a test that had nothing to go by. Such a test gets the p-value 1, and
    does not count against the others.
    """
    raw = p_values[is_made]
    order = np.argsort(raw)
    factors = np.arange(len(raw), 0, -1)
    adjusted = np.empty(len(raw))
    adjusted[order] = np.maximum.accumulate(raw[order] * factors)
    corrected = np.ones(p_values.shape)
    corrected[is_made] = np.minimum(adjusted, 1)
    return corrected


def head_to_head(runs: pd.DataFrame) -> pd.DataFrame:
    """Test each pair of routes on the instances that both could try, and give a row for each.

    Wins, ties and losses count the instances, or on one instance the seeds. The test is a sign test
    over the instances. Where those are too few, agree, and have several seeds, it is over the
    seeds. Holm's correction covers the tests of answers and of times alike.

    The column `ahead` names the route that is surely ahead, and `by` says whether by "answers" or
    by "time". Both are empty if neither route is.
    """
    tries = _tries_by_route(runs)
    rows = [
        {"first": first, "second": second}
        | _test_answers(tries[first].places, tries[second].places)
        | _test_times(tries[first], tries[second])
        for first, second in itertools.combinations(tries, 2)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    p_values = table[["p_value", "time_p_value"]].to_numpy(float)
    counts = table[["wins", "time_wins"]].to_numpy() + table[["losses", "time_losses"]].to_numpy()
    table[["p_holm", "time_p_holm"]] = _holm(p_values, is_made=(counts > 0) | (p_values < 1))

    answer_lead = np.sign(table["wins"] - table["losses"])
    time_lead = np.sign(table["time_wins"] - table["time_losses"])
    by_answers = table["p_holm"] < RISK
    is_unopposed = (time_lead != 0) & (answer_lead * time_lead >= 0)
    by_time = ~by_answers & (table["time_p_holm"] < RISK) & is_unopposed
    lead = np.select([by_answers, by_time], [answer_lead, time_lead], 0)
    table["ahead"] = np.select([lead > 0, lead < 0], [table["first"], table["second"]], "")
    table["by"] = np.select([lead == 0, by_answers], ["", "answers"], "time")
    return table


def needed(routes: int) -> tuple[int, int | None]:
    """Give the fewest instances, and the fewest seeds on one, at which winning all is a sure lead.

    The number of seeds is None where the pairs of routes are too many for the rank test's shuffles.
    """
    risk = RISK / max(math.comb(routes, 2), 1)
    instances = next(n for n in itertools.count(1) if 2 * 0.5**n < risk)
    if risk <= 2 * SMALLEST_P:
        return instances, None
    seeds = next(k for k in itertools.count(1) if 2 / math.comb(2 * k, k) < risk / _SHUFFLE_MARGIN)
    return instances, seeds

"""Paired tests of who is ahead: by their answers, and where those tie, by their times."""

import itertools
import math

import numpy as np
import pandas as pd
from scipy.special import bdtr

from ...core.terms import Array
from .intervals import RISK, SMALLEST_P, rank_test
from .measures import contestants, seconds_to_answer, values_to_minimise

COLUMNS = """first second wins ties losses p_value p_holm equal time_wins time_losses time_p_value
    time_p_holm ahead by""".split()
FEWEST_SIGNS = 6
"""With fewer instances, no sign test can reach 5%."""
_JITTER = 1.1
"""Times within this factor count as equal."""


def _tables(runs: pd.DataFrame) -> dict[str, tuple[Array, Array]]:
    """Instances by seeds: each answer's rank, in which none comes last, and its time.

    A try that has failed counts as one with no answer. Both are NaN for a try that is left out.
    """
    names = contestants(runs)
    values = values_to_minimise(runs)
    times = seconds_to_answer(runs).mask(runs["refused"])
    seeds = runs.groupby([names, "instance"]).cumcount()
    ranked = runs.assign(value=values, name=names, seed=seeds, time=times)
    ranked = ranked[~runs["left_out"]].sort_values(["instance", "value"])
    ranked["place"] = (ranked["value"].diff() > ranked["tolerance"]).cumsum()
    tables = [
        ranked.pivot(index="instance", columns=["name", "seed"], values=column)
        for column in ("place", "time")
    ]
    every = range(ranked["seed"].max() + 1 if len(ranked) else 0)
    found = {}
    for name in dict.fromkeys(names):
        own = [(name, seed) for seed in every]
        places, seconds = (table.reindex(columns=own).to_numpy(float) for table in tables)
        found[name] = places, seconds
    return found


def _sign_test(wins: int, losses: int) -> float:
    """Give the two-sided p-value of so many wins and losses, if each is as likely."""
    return min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))


def _by_seeds(outcomes: Array, leads: Array) -> bool:
    """Whether the seeds decide: where the instances are too few, and do not disagree."""
    return outcomes.shape[1] > 1 and len(leads) < FEWEST_SIGNS and not {1, -1} <= set(leads)


def _answers(first: Array, second: Array) -> dict[str, object]:
    both = ~(np.isnan(first).all(axis=1) | np.isnan(second).all(axis=1))
    first, second = first[both], second[both]
    by_seed = np.sign(second - first)
    leads = np.sign(np.nansum(np.sign(second[:, None] - first[:, :, None]), axis=(1, 2)))
    outcomes = by_seed if len(first) == 1 else leads
    wins, ties, losses = (int((outcomes == k).sum()) for k in (1, 0, -1))
    p = rank_test(first, second) if _by_seeds(by_seed, leads) else _sign_test(wins, losses)
    equal = ties > 0 and not np.nan_to_num(by_seed).any()
    return {"wins": wins, "ties": ties, "losses": losses, "p_value": p, "equal": equal}


def _times(first: tuple[Array, Array], second: tuple[Array, Array]) -> dict[str, object]:
    """A try is won by the better answer, or in a tie by the time. The counts are of the ties."""
    is_tie = first[0] == second[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(is_tie, np.log(second[1] / first[1]), np.nan)
    sooner = np.sign(ratios) * (np.abs(ratios) > math.log(_JITTER))
    wins, losses = _signs(sooner)
    p = _sign_test(*_signs(np.where(is_tie, sooner, np.sign(second[0] - first[0]))))
    return {"time_wins": wins, "time_losses": losses, "time_p_value": p if wins + losses else 1.0}


def _signs(by_seed: Array) -> tuple[int, int]:
    """Wins and losses, by instance or by seed."""
    by_seed = by_seed[~np.isnan(by_seed).all(axis=1)]
    leads = np.sign(np.nansum(by_seed, axis=1))
    outcomes = by_seed if _by_seeds(by_seed, leads) else leads
    return int((outcomes == 1).sum()), int((outcomes == -1).sum())


def _holm(p_values: Array, is_made: Array) -> Array:
    """A test that had nothing to go by does not count against the others."""
    made, corrected = p_values[is_made], np.ones(p_values.shape)
    order, own = np.argsort(made), np.empty(len(made))
    own[order] = np.maximum.accumulate(made[order] * np.arange(len(made), 0, -1))
    corrected[is_made] = np.minimum(own, 1)
    return corrected


def head_to_head(runs: pd.DataFrame) -> pd.DataFrame:
    """Wins, ties and losses on the instances that both could try; on one instance, by seed.

    The test is a sign test over the instances. Where those are too few, agree, and have several
    seeds, it is over the seeds. Holm's correction covers the tests of answers and of times alike.
    """
    tables = _tables(runs)
    rows = [
        {"first": a, "second": b}
        | _answers(tables[a][0], tables[b][0])
        | _times(tables[a], tables[b])
        for a, b in itertools.combinations(tables, 2)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    leads = [np.sign(table[f"{kind}wins"] - table[f"{kind}losses"]) for kind in ("", "time_")]
    p_values = table[["p_value", "time_p_value"]].to_numpy(float)
    counts = table[["wins", "time_wins"]].to_numpy() + table[["losses", "time_losses"]].to_numpy()
    table[["p_holm", "time_p_holm"]] = _holm(p_values, is_made=(counts > 0) | (p_values < 1))
    by_answers = table["p_holm"] < RISK
    by_time = (
        ~by_answers & (table["time_p_holm"] < RISK) & (leads[0] * leads[1] >= 0) & (leads[1] != 0)
    )
    lead = np.select([by_answers, by_time], leads, 0)
    table["ahead"] = np.select([lead > 0, lead < 0], [table["first"], table["second"]], "")
    table["by"] = np.select([lead == 0, by_answers], ["", "answers"], "time")
    return table


def needed(routes: int) -> tuple[int, int | None]:
    """The fewest instances, and the fewest seeds on one, at which winning each is a verdict.

    There is no such number of seeds where the pairs are too many for the shuffles.
    """
    risk = RISK / max(math.comb(routes, 2), 1)
    instances = next(n for n in itertools.count(1) if 2 * 0.5**n < risk)
    seeds = next(k for k in itertools.count(1) if 2 / math.comb(2 * k, k) < risk / 1.5)
    return instances, seeds if risk > 2 * SMALLEST_P else None

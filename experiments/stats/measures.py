"""Time to solution, summaries over instances, and paired comparisons."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd

from ...core.terms import Array

GROUP = ["class", "size", "reduction", "solver"]
NOT_REACHED = "not reached"
_RESAMPLES = 1000
_MOST_DRAWS = 400_000


def time_to_solution(run_seconds: Any, probability: Any) -> Array:
    """The time to reach the best known energy with 99% certainty: infinite where p = 0."""
    p = np.asarray(probability, float)
    with np.errstate(divide="ignore", invalid="ignore"):
        runs = np.maximum(1.0, math.log(0.01) / np.log1p(-p))
        return np.where(p == 0, np.inf, runs * np.asarray(run_seconds, float))


def contestant(solver: str, reduction: str) -> str:
    return solver if reduction == "none" else f"{solver} / {reduction}"


def contestants(runs: pd.DataFrame) -> pd.Series:
    return runs["solver"].where(
        runs["reduction"] == "none", runs["solver"] + " / " + runs["reduction"]
    )


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per class, size, reduction and solver. A refusal is counted, never scored."""
    columns = {name: runs[name].to_numpy() for name in runs}
    rows = []
    for key, at in sorted(
        runs.groupby(GROUP, sort=False).indices.items(), key=lambda item: item[1][0]
    ):
        tried = at[~columns["refused"][at]]
        answered = tried[~np.isnan(columns["energy"][tried])]
        row = dict(zip(GROUP, key, strict=True))
        row |= {
            "instances": len(at),
            "no_answer": len(at) - len(answered),
            "refused": len(at) - len(tried),
        }
        etas = columns["eta"][answered]
        row |= dict(zip(("eta_q25", "eta_median", "eta_q75"), _quartiles(etas), strict=True))
        names = ("median_run_eta_q25", "median_run_eta", "median_run_eta_q75")
        row |= dict(zip(names, _quartiles(columns["eta_median"][answered]), strict=True))
        names = ("solve_seconds_q25", "solve_seconds", "solve_seconds_q75")
        row |= dict(zip(names, _quartiles(columns["solve_seconds"][tried]), strict=True))
        p, each, samples = (
            columns[n][tried] for n in ("success_probability", "run_seconds", "samples")
        )
        row["success_probability"] = p.mean() if len(p) else np.nan
        for name in (
            "tts99_seconds",
            "tts99_with_reduction_seconds",
            "reduce_seconds",
            "build_seconds",
        ):
            row[name] = np.median(columns[name][tried]) if len(tried) else np.nan
        rows.append(row | _intervals(etas[~np.isnan(etas)], p, each, samples))
    return (
        pd.DataFrame(rows)
        if rows
        else pd.DataFrame(columns=[*GROUP, "instances", "no_answer", "eta_median"])
    )


def _quartiles(values: Array) -> Array:
    values = values[~np.isnan(values)]
    return np.percentile(values, [25, 50, 75]) if len(values) else np.full(3, np.nan)


def _intervals(etas: Array, p: Array, run_seconds: Array, samples: Array) -> dict[str, float]:
    """95% bootstrap intervals. Instances are drawn again, and within each, its runs."""
    random = np.random.default_rng(0)
    count = max(200, min(_RESAMPLES, _MOST_DRAWS // max(len(p), 1)))
    draws = dict.fromkeys(("eta", "success_probability", "tts99_seconds"), np.full(1, np.nan))
    if len(etas) > 1:
        draws["eta"] = np.median(random.choice(etas, (count, len(etas))), axis=1)
    if len(p) > 1 or samples.sum() > 1:
        picks = random.integers(len(p), size=(count, len(p)))
        runs = np.maximum(samples, 1)[picks]
        again = random.binomial(runs, p[picks]) / runs
        draws["success_probability"] = again.mean(axis=1)
        draws["tts99_seconds"] = np.median(time_to_solution(run_seconds[picks], again), axis=1)
    ends: dict[str, float] = {}
    for name, values in draws.items():  # Order statistics, as a time may be infinite.
        values, tail = np.sort(values), len(values) // 40
        ends |= {f"{name}_low": values[tail], f"{name}_high": values[-1 - tail]}
    return ends


def values_by_contestant(runs: pd.DataFrame) -> pd.DataFrame:
    """Instances by contestants: the value to minimise, infinite for no answer, NaN if refused."""
    values = (runs["sign"] * runs["energy"]).fillna(np.inf).where(~runs["refused"])
    names = contestants(runs)
    table = runs.assign(contestant=names, value=values).pivot(
        index="instance", columns="contestant", values="value"
    )
    return table[list(dict.fromkeys(names))]


def head_to_head(runs: pd.DataFrame) -> pd.DataFrame:
    """Wins, ties and losses on the instances that both could try, with an exact sign test.

    `p_holm` is corrected for the number of pairs.
    """
    from scipy.special import bdtr

    values = values_by_contestant(runs)
    tolerance = runs.groupby("instance")["tolerance"].first()[values.index].to_numpy()
    rows = []
    for first, second in itertools.combinations(values, 2):
        a, b = values[first].to_numpy(), values[second].to_numpy()
        wins, losses = int((a < b - tolerance).sum()), int((b < a - tolerance).sum())
        ties = int((~np.isnan(a) & ~np.isnan(b)).sum()) - wins - losses
        p = min(1.0, 2 * float(bdtr(min(wins, losses), wins + losses, 0.5)))
        rows.append((first, second, wins, ties, losses, p))
    table = pd.DataFrame(rows, columns=["first", "second", "wins", "ties", "losses", "p_value"])
    ranked = table["p_value"].sort_values()
    return table.assign(p_holm=(ranked * np.arange(len(ranked), 0, -1)).cummax().clip(upper=1))

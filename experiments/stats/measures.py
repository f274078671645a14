"""Summaries over instances, and paired comparisons."""

import itertools

import numpy as np
import pandas as pd

from ...core.terms import Array
from .intervals import median_interval, success_interval, time_interval

GROUP = ["class", "size", "reduction", "solver"]
NOT_REACHED = "not reached"


def contestant(solver: str, reduction: str) -> str:
    return solver if reduction == "none" else f"{solver} / {reduction}"


def contestants(runs: pd.DataFrame) -> pd.Series:
    return runs["solver"].where(
        runs["reduction"] == "none", runs["solver"] + " / " + runs["reduction"]
    )


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per class, size, reduction, solver and scale. A refusal is counted, never scored."""
    runs = runs.astype({"calls": float})
    columns = {name: runs[name].to_numpy() for name in runs}
    rows = []
    groups = runs.groupby([*GROUP, "penalty_scale"], sort=False).indices
    for (*key, scale), at in sorted(groups.items(), key=lambda item: item[1][0]):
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
        counted = tried[~np.isnan(columns["success_probability"][tried])]
        p, counts = columns["success_probability"][counted], columns["counted_runs"][counted]
        row["success_probability"] = p.mean() if len(p) else np.nan
        for name in ("tts99_seconds", "tts99_with_reduction_seconds"):
            row[name] = _median(columns[name][counted])
        for name in ("reduce_seconds", "build_seconds"):
            row[name] = _median(columns[name][tried])
        times = columns["run_seconds"][counted], columns["first_seconds"][counted]
        intervals = {
            "eta": median_interval(etas[~np.isnan(etas)]),
            "success_probability": success_interval(p, counts),
            "tts99_seconds": time_interval(p, counts, *times),
        }
        for name, (low, high) in intervals.items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        for name in ("eta_chance", "calls", "solver_share"):
            row[name] = _median(np.asarray(columns[name][at], float))
        shares = columns["feasible_share"][tried]
        row["feasible_share"] = shares.mean() if len(shares) else np.nan
        row |= {"penalty_scale": scale, "gap_to_best": _median(columns["gap_to_best"][answered])}
        rows.append(row)
    return (
        pd.DataFrame(rows)
        if rows
        else pd.DataFrame(columns=[*GROUP, "instances", "no_answer", "eta_median"])
    )


def _median(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _quartiles(values: Array) -> Array:
    values = values[~np.isnan(values)]
    return np.percentile(values, [25, 50, 75]) if len(values) else np.full(3, np.nan)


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
    from scipy.stats import binomtest  # It is slow to import.

    values = values_by_contestant(runs)
    tolerance = runs.groupby("instance")["tolerance"].first()[values.index].to_numpy()
    rows = []
    for first, second in itertools.combinations(values, 2):
        a, b = values[first].to_numpy(), values[second].to_numpy()
        wins, losses = int((a < b - tolerance).sum()), int((b < a - tolerance).sum())
        ties = int((~np.isnan(a) & ~np.isnan(b)).sum()) - wins - losses
        p = float(binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0
        rows.append((first, second, wins, ties, losses, p))
    table = pd.DataFrame(rows, columns=["first", "second", "wins", "ties", "losses", "p_value"])
    ranked = table["p_value"].sort_values()
    return table.assign(p_holm=(ranked * np.arange(len(ranked), 0, -1)).cummax().clip(upper=1))

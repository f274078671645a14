"""Summaries over instances, and the names and values by which tries are compared.

`summarise` makes the table of `summary.csv` from `Results.runs`. The small functions are shared by
the rest of `stats/` and by `report/`, so that all name and rank a try in the same way.
"""

from typing import Any

import numpy as np
import pandas as pd

from ...core.terms import Array
from .intervals import median_interval, success_interval, time_interval

GROUP = ["class", "size", "reduction", "solver"]
"""The columns that say what a row of the summary is about."""
NOT_REACHED = "not reached"
"""What stands for an infinite time to solution, in tables and files."""


def contestant(solver: str, reduction: str) -> str:
    """Name a route, such as "neal / compact". With no reduction, that is the solver's name."""
    return solver if reduction == "none" else f"{solver} / {reduction}"


def contestants(runs: pd.DataFrame) -> pd.Series:
    """Name the route of each row, as `contestant` does."""
    return runs["solver"].where(
        runs["reduction"] == "none", runs["solver"] + " / " + runs["reduction"]
    )


def values_to_minimise(runs: pd.DataFrame) -> pd.Series:
    """Give each try's energy so that less is better. No answer, or a failure, is infinite."""
    return (runs["sign"] * runs["energy"]).mask(runs["refused"]).fillna(np.inf)


def seconds_to_answer(runs: pd.DataFrame) -> pd.Series:
    """Give the time by which tries are ranked, with reducing and building.

    It is the time to solution where there is one, and else the time until the try's own answer.
    """
    until_answer = runs["seconds_to_best"] + runs["reduce_seconds"] + runs["build_seconds"]
    return runs["total_seconds"].where(runs["gap_to_best"] == 0).fillna(until_answer)


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Sum up the tries in a row for each class, size, reduction, solver and penalty scale.

    A refusal is counted, but never scored. The rows come in the order of their first tries.
    """
    runs = runs.astype({"calls": float})
    columns = {name: runs[name].to_numpy() for name in runs}
    groups = runs.groupby([*GROUP, "penalty_scale", "measured_elsewhere"], sort=False).indices
    in_order = sorted(groups.items(), key=lambda item: item[1][0])
    rows = [_summary_row(key, columns, tries) for key, tries in in_order]
    if not rows:
        return pd.DataFrame(columns=[*GROUP, "instances", "no_answer", "eta_median"])
    return pd.DataFrame(rows)


def _summary_row(key: tuple[Any, ...], columns: dict[str, Array], tries: Array) -> dict[str, Any]:
    """Sum up the tries at these positions in `columns`. The keys' order is that of the file."""
    *group, scale, is_elsewhere = key
    # Each of these is an array of positions too.
    tried = tries[~columns["refused"][tries]]
    answered = tried[~np.isnan(columns["energy"][tried])]
    counted = tried[~np.isnan(columns["success_probability"][tried])]

    row = dict(zip(GROUP, group, strict=True))
    row["instances"] = len(set(columns["instance"][tries]))
    row["no_answer"] = len(tries) - len(answered)
    row["refused"] = len(tries) - len(tried)

    etas = columns["eta"][answered]
    for names, values in (
        (("eta_q25", "eta_median", "eta_q75"), etas),
        (
            ("median_run_eta_q25", "median_run_eta", "median_run_eta_q75"),
            columns["eta_median"][answered],
        ),
        (
            ("solve_seconds_q25", "solve_seconds", "solve_seconds_q75"),
            columns["solve_seconds"][tried],
        ),
    ):
        row |= dict(zip(names, _quartiles(values), strict=True))

    hit_shares = columns["success_probability"][counted]
    run_counts = columns["counted_runs"][counted]
    row["success_probability"] = hit_shares.mean() if len(hit_shares) else np.nan
    for name in ("tts99_seconds", "tts99_with_reduction_seconds"):
        row[name] = median_of_known(columns[name][counted])
    for name in ("reduce_seconds", "build_seconds"):
        row[name] = median_of_known(columns[name][tried])

    instances = columns["instance"][answered]
    intervals = {
        "eta": _interval(etas, instances),
        "success_probability": success_interval(hit_shares, run_counts),
        "tts99_seconds": time_interval(hit_shares, run_counts, columns["run_seconds"][counted]),
    }
    for name, (low, high) in intervals.items():
        row |= {f"{name}_low": low, f"{name}_high": high}

    for name in ("eta_chance", "calls", "solver_share"):
        row[name] = median_of_known(np.asarray(columns[name][tries], float))
    feasible_shares = columns["feasible_share"][tried]
    row["feasible_share"] = feasible_shares.mean() if len(feasible_shares) else np.nan
    row["penalty_scale"] = scale
    gaps = columns["gap_to_best"][answered]
    row["gap_to_best"] = median_of_known(gaps)
    row["gap_to_best_low"], row["gap_to_best_high"] = _interval(gaps, instances)
    row["tries"] = len(tries)
    row["tts99_steps"] = median_of_known(columns["tts99_steps"][counted])
    row["measured_elsewhere"] = is_elsewhere
    return row


def _interval(values: Array, instances: Array) -> tuple[float, float]:
    """Give an interval for the median of some tries' values. `instances` names each one's instance.

    On one instance it is over the seeds. Several instances count once each, by their medians.
    """
    is_known = ~np.isnan(values)
    values = values[is_known]
    instances = instances[is_known]
    if 1 < len(set(instances)) < len(values):
        values = pd.Series(values).groupby(instances).median().to_numpy()
    return median_interval(values)


def typical(costs: pd.Series) -> float:
    """Give the median of costs, of which less is better. A missing cost counts as the worst."""
    return float(np.median(costs.fillna(np.inf)))


def median_of_known(values: Array | pd.Series) -> float:
    """Give the median of the values that are not NaN, or NaN if there are none."""
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _quartiles(values: Array) -> Array:
    values = values[~np.isnan(values)]
    return np.percentile(values, [25, 50, 75]) if len(values) else np.full(3, np.nan)

"""Summaries over instances."""

from typing import Any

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
    """A row per class, size, reduction, solver and scale. A refusal is counted, never scored."""
    runs = runs.astype({"calls": float})
    columns = {name: runs[name].to_numpy() for name in runs}
    rows = []
    groups = runs.groupby([*GROUP, "penalty_scale", "measured_elsewhere"], sort=False).indices
    for (*key, scale, is_elsewhere), at in sorted(groups.items(), key=lambda item: item[1][0]):
        tried = at[~columns["refused"][at]]
        answered = tried[~np.isnan(columns["energy"][tried])]
        row = dict(zip(GROUP, key, strict=True))
        row |= {
            "instances": len(set(columns["instance"][at])),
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
            row[name] = median_of_known(columns[name][counted])
        for name in ("reduce_seconds", "build_seconds"):
            row[name] = median_of_known(columns[name][tried])
        intervals = {
            "eta": _interval(etas, columns["instance"][answered]),
            "success_probability": success_interval(p, counts),
            "tts99_seconds": time_interval(p, counts, columns["run_seconds"][counted]),
        }
        for name, (low, high) in intervals.items():
            row |= {f"{name}_low": low, f"{name}_high": high}
        for name in ("eta_chance", "calls", "solver_share"):
            row[name] = median_of_known(np.asarray(columns[name][at], float))
        shares = columns["feasible_share"][tried]
        row["feasible_share"] = shares.mean() if len(shares) else np.nan
        row |= {
            "penalty_scale": scale,
            "gap_to_best": median_of_known(columns["gap_to_best"][answered]),
        }
        gaps = _interval(columns["gap_to_best"][answered], columns["instance"][answered])
        row |= {"gap_to_best_low": gaps[0], "gap_to_best_high": gaps[1], "tries": len(at)}
        row |= {
            "tts99_steps": median_of_known(columns["tts99_steps"][counted]),
            "measured_elsewhere": is_elsewhere,
        }
        rows.append(row)
    return (
        pd.DataFrame(rows)
        if rows
        else pd.DataFrame(columns=[*GROUP, "instances", "no_answer", "eta_median"])
    )


def _interval(values: Array, instances: Array) -> tuple[float, float]:
    """Over the seeds of one instance. Several instances count once each, by their medians."""
    values, instances = (part[~np.isnan(values)] for part in (values, instances))
    if 1 < len(set(instances)) < len(values):
        values = pd.Series(values).groupby(instances).median().to_numpy()
    return median_interval(values)


def typical(costs: pd.Series) -> float:
    """The median, where the lower is the better and one that is missing is the worst."""
    return float(np.median(costs.fillna(np.inf)))


def median_of_known(values: Any) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _quartiles(values: Array) -> Array:
    values = values[~np.isnan(values)]
    return np.percentile(values, [25, 50, 75]) if len(values) else np.full(3, np.nan)

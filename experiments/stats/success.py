"""Each try's share of successful runs, and its time to solution, for `results.py`.

The usual formula takes the runs to be independent, and each to have taken the mean time. A solver
that gives copies of one search, or its best so far again and again, would seem far too quick by
it. So whole calls count as the runs where they show that the runs depend on each other, and the
time is never less than the trace shows.
"""

import numpy as np
import pandas as pd

from ...core.search import KEPT_ENERGIES
from .intervals import time_to_solution

_DEPENDENT = 3
"""The runs of a call count as dependent if the time by calls is this many times that by runs."""


def reached(runs: pd.DataFrame) -> pd.Series:
    """Say of each try whether its answer is at the best known energy."""
    return (runs["energy"] - runs["best_known"]).abs() <= runs["tolerance"]


def add_success(runs: pd.DataFrame) -> None:
    """Add the success probability and the times to solution to each row."""
    is_best = reached(runs)
    _add_by_runs(runs, is_best)
    _count_calls_where_runs_depend(runs, is_best)
    steps = pd.Series(time_to_solution(runs["steps"], runs["success_probability"]), runs.index)
    runs["tts99_steps"] = steps.where(runs["steps"].notna())
    _slow_down_to_the_trace(runs, is_best)
    runs["tts99_seconds"] = _by_formula(runs).where(runs["solve_seconds"].notna())
    runs["tts99_with_reduction_seconds"] = runs["tts99_seconds"] + runs["reduce_seconds"]
    runs["total_seconds"] = runs["tts99_with_reduction_seconds"] + runs["build_seconds"]


def _by_formula(runs: pd.DataFrame) -> pd.Series:
    """Give each try's time to solution, from its `run_seconds` and `success_probability`."""
    return pd.Series(time_to_solution(runs["run_seconds"], runs["success_probability"]), runs.index)


def _add_by_runs(runs: pd.DataFrame, is_best: pd.Series) -> None:
    """Count each state as a run. A solver that was killed or cut short has no share of hits."""
    has_several = runs["samples"] > 1
    cut_short = runs["is_sampler"] & ~has_several & (runs["status"] == "time_limit")
    unknown = runs["refused"] | (is_best & (cut_short | (runs["status"] == "killed")))
    runs["success_probability"] = runs["hit_share"].where(is_best, 0.0).where(~unknown)
    # Under a time limit, the share of hits is that of the first runs, whose energies are kept.
    kept = runs["samples"].where(
        runs["time_limit"].isna(), runs["samples"].clip(upper=KEPT_ENERGIES)
    )
    runs["counted_runs"] = kept.clip(lower=1)
    # A solver that gives one answer has spent only the time up to it on finding it.
    single = runs["seconds_to_best"].where(is_best, runs["solve_seconds"])
    runs["run_seconds"] = (runs["solve_seconds"] / runs["samples"]).where(has_several, single)


def _count_calls_where_runs_depend(runs: pd.DataFrame, is_best: pd.Series) -> None:
    """Take each call for one run, where the hits come in so few calls that they must be copies."""
    share = runs["call_hit_share"]
    calls = runs["calls"].astype(float)
    call_seconds = runs["solve_seconds"] / calls
    by_calls = time_to_solution(call_seconds, share)
    depend = is_best & (share > 0) & (share < 1) & (by_calls > _DEPENDENT * _by_formula(runs))
    runs["success_probability"] = runs["success_probability"].mask(depend, share)
    runs["steps"] = runs["steps"].mask(depend)  # Those of a whole call are not known.
    runs["counted_runs"] = runs["counted_runs"].mask(depend, calls)
    runs["run_seconds"] = runs["run_seconds"].mask(depend, call_seconds)


def _slow_down_to_the_trace(runs: pd.DataFrame, is_best: pd.Series) -> None:
    """Lengthen the runs until the time to solution is at least that to the first hit.

    Recorded samples are in no order of time, and so have no trace to go by.
    """
    factor = runs["seconds_to_best"] / _by_formula(runs)
    is_too_quick = is_best & ~runs["measured_elsewhere"] & (factor > 1) & np.isfinite(factor)
    runs["run_seconds"] = runs["run_seconds"].mask(is_too_quick, runs["run_seconds"] * factor)

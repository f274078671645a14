"""Each try's share of successful runs, and its time to solution."""

import pandas as pd

from ...core.search import KEPT_ENERGIES
from .intervals import time_to_solution


def reached(runs: pd.DataFrame) -> pd.Series:
    return (runs["energy"] - runs["best_known"]).abs() <= runs["tolerance"]


def add_success(runs: pd.DataFrame) -> None:
    """A solver that was killed, or a sampler that the limit cut short, has no such share."""
    is_best, has_several = reached(runs), runs["samples"] > 1
    cut_short = runs["is_sampler"] & ~has_several & (runs["status"] == "time_limit")
    unknown = runs["refused"] | (is_best & (cut_short | (runs["status"] == "killed")))
    runs["success_probability"] = share = runs["hit_share"].where(is_best, 0.0).where(~unknown)
    kept = runs["samples"].where(
        runs["time_limit"].isna(), runs["samples"].clip(upper=KEPT_ENERGIES)
    )
    runs["counted_runs"] = kept.clip(lower=1)
    # A solver that gives one answer has spent only the time up to it on finding it.
    single = runs["seconds_to_best"].where(is_best, runs["solve_seconds"])
    runs["run_seconds"] = (runs["solve_seconds"] / runs["samples"]).where(has_several, single)
    is_timed = runs["solve_seconds"].notna()
    runs["tts99_seconds"] = pd.Series(time_to_solution(runs["run_seconds"], share), runs.index)
    runs["tts99_seconds"] = runs["tts99_seconds"].where(is_timed)
    runs["tts99_with_reduction_seconds"] = runs["tts99_seconds"] + runs["reduce_seconds"]
    steps = pd.Series(time_to_solution(runs["steps"], share), runs.index)
    runs["tts99_steps"] = steps.where(runs["steps"].notna())

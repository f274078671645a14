"""What earlier releases left out of their rows, or put only in words. Only this file reads it."""

import numpy as np
import pandas as pd

from ...core.problem.judging import hard_clauses, naming_broken
from ...harness.routes import Subproblems
from ...reduce.embedding import CANNOT_FIT, FITS, NOT_FOUND
from ..campaigns.store import Store

_NOT_EXACT = "the penalties are not exact"


def void_broken_clauses(store: Store, results: pd.DataFrame) -> None:
    """ef17e15 stored an energy for an answer that breaks a hard clause."""
    weights = dict(store.query("SELECT digest, hard_weight FROM instances WHERE hard_weight"))
    counts = results["energy"] // results["digest"].map(weights).astype(float)
    for at, count in counts[counts > 0].items():
        notes = results.loc[at, "message"], naming_broken([hard_clauses(int(count))])
        results.loc[at, "message"] = "; ".join(filter(None, notes))
    results.loc[counts > 0, ["energy", "median_energy", "bound"]] = np.nan
    results.loc[(counts > 0) & (results["status"] == "optimal"), "status"] = "infeasible"


def fill_verdicts(runs: pd.DataFrame) -> None:
    """For the rows that the table `verdicts` lacks. `exact` is that of each row's reduction."""
    exact = runs["exact"].ne(False) & (runs["kind"] != Subproblems.kind)
    exact &= ~runs["message"].str.contains(_NOT_EXACT)
    runs["exact_reduction"] = runs["exact_reduction"].fillna(exact).astype(bool)
    runs["feasible"] = runs["feasible"].fillna(runs["energy"].notna()).astype(bool)


def fill_fitted_steps(runs: pd.DataFrame) -> None:
    said = runs["message"].str.extract(r"runs of (\d+) steps, to fit", expand=False)
    runs["fitted_steps"] = runs["fitted_steps"].fillna(pd.to_numeric(said).astype("Int64"))


def embedding_verdict(message: str) -> str:
    if not message:
        return FITS
    return CANNOT_FIT if message.startswith(CANNOT_FIT) else NOT_FOUND

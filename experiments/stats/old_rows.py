"""What earlier releases left out of their rows, or put only in words. Only this file reads it.

`results.py` calls these functions as it loads a store, so that old rows look like new ones. Those
that take a table change it in place.
"""

import numpy as np
import pandas as pd

from ...core.problem.judging import hard_clauses, naming_broken
from ...harness.routes import Subproblems
from ...reduce.embedding import CANNOT_FIT, FITS, NOT_FOUND
from ..campaigns.store import Store

_NOT_EXACT = "the penalties are not exact"
"""The words by which an old row's message says that its penalties were not exact."""


def void_broken_clauses(store: Store, results: pd.DataFrame) -> None:
    """Take the energy from each answer that breaks a hard clause, and say so in its message.

    Release ef17e15 stored an energy for such an answer, with the hard weight once for each broken
    clause.
    """
    weights = dict(store.query("SELECT digest, hard_weight FROM instances WHERE hard_weight"))
    broken = results["energy"] // results["digest"].map(weights).astype(float)
    for index, count in broken[broken > 0].items():
        notes = results.loc[index, "message"], naming_broken([hard_clauses(int(count))])
        results.loc[index, "message"] = "; ".join(filter(None, notes))
    results.loc[broken > 0, ["energy", "median_energy", "bound"]] = np.nan
    results.loc[(broken > 0) & (results["status"] == "optimal"), "status"] = "infeasible"


def fill_verdicts(runs: pd.DataFrame) -> None:
    """Fill in `exact_reduction` and `feasible` for the rows that the table `verdicts` lacks.

    The column `exact` must say whether each row's reduction is exact.
    """
    exact = runs["exact"].ne(False) & (runs["kind"] != Subproblems.kind)
    exact &= ~runs["message"].str.contains(_NOT_EXACT)
    runs["exact_reduction"] = runs["exact_reduction"].fillna(exact).astype(bool)
    runs["feasible"] = runs["feasible"].fillna(runs["energy"].notna()).astype(bool)


def fill_fitted_steps(runs: pd.DataFrame) -> None:
    """Fill in `fitted_steps` for the rows that have it only in their message."""
    said = runs["message"].str.extract(r"runs of (\d+) steps, to fit", expand=False)
    runs["fitted_steps"] = runs["fitted_steps"].fillna(pd.to_numeric(said).astype("Int64"))


def embedding_verdict(message: str) -> str:
    """Work out the verdict of an embedding that was stored with only a message."""
    if not message:
        return FITS
    return CANNOT_FIT if message.startswith(CANNOT_FIT) else NOT_FOUND

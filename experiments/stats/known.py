"""What is known of each instance: the best that was found, or the optimum that was stated.

`results.py` scores every try against the table that is made here. Where an answer or a proof
contradicts a stated optimum, this module also words the warning.
"""

import warnings
from decimal import Decimal

import numpy as np
import pandas as pd

from ..campaigns.store import MODEL, Store
from .roster import Roster

_HIDING = 3
"""η hides poor answers where the mean is this many times as far from the best as 0 is."""
_ROUNDED_DIGITS = 6
"""A stated optimum with decimals and so many digits is taken as rounded in its last."""
_FACTS = ["digest", "size", "terms", "sign", "mean", "tolerance", "domain", "hard_weight"]
"""The columns that are read from the store's table `instances`."""


def instance_table(store: Store, roster: Roster, results: pd.DataFrame) -> pd.DataFrame:
    """Make a row for each instance of the roster, with its best known energy.

    That energy is the stated optimum if no answer reaches it, and otherwise the best answer in
    `results`, which has all the store's results. The flags of a row are:

    - `proven`: a solver has proven that the best known energy is the optimum.
    - `is_beaten`: an answer is better than the stated optimum.
    - `is_disputed`: a solver has proven an optimum that is worse than the stated one.
    - `constrained`: the instance is a model, or has hard clauses.
    - `eta_hides`: η would make poor answers look good, so a distance is shown in its place.
    - `stands_alone`: the instance is not summed up with the others of its family.
    """
    rows = store.query(f"SELECT {', '.join(_FACTS)} FROM instances")
    facts = pd.DataFrame(rows, columns=_FACTS).astype({"digest": str})
    frame = pd.DataFrame(roster.members, columns=["instance", "class", "digest"])
    frame = frame.merge(facts, on="digest").merge(_best_found(results, facts), "left", "digest")
    stated = pd.DataFrame([roster.stated.get(name, {}) for name in frame["instance"]])
    stated = stated.reindex(index=frame.index, columns=["size", "optimum", "alone"]).astype(float)

    # These two are values to minimise, whatever the instance's sense.
    lowest = frame.pop("lowest").astype(float)
    optimum = frame["sign"] * stated["optimum"]
    leeway = np.maximum(frame["tolerance"], stated["optimum"].map(_rounding))
    is_beaten = lowest < optimum - leeway
    is_unreached = lowest > optimum + leeway
    best_value = lowest.mask(lowest.isna() | is_unreached, optimum)
    best = frame["sign"] * best_value + 0.0  # Adding 0.0 turns -0.0 into 0.0.

    has_proof = frame["proven"].eq(True)
    constrained = (frame["domain"] == MODEL) | frame["hard_weight"].notna()
    is_mean_far = (frame["mean"] - best).abs() > _HIDING * best.abs()
    return frame.assign(
        size=stated["size"].fillna(frame["size"]).astype(int),
        best_known=best,
        stated_optimum=stated["optimum"],
        is_beaten=is_beaten,
        constrained=constrained,
        eta_hides=constrained | is_mean_far,
        proven=has_proof & ~is_unreached,
        is_disputed=has_proof & is_unreached,
        stands_alone=stated["alone"].eq(1),
    )


def _best_found(results: pd.DataFrame, facts: pd.DataFrame) -> pd.DataFrame:
    """Give each digest's lowest value to minimise, and whether a solver has proven it."""
    answers = results.dropna(subset="energy").merge(facts, on="digest")
    answers["value"] = answers["sign"] * answers["energy"]
    lowest = answers.groupby("digest")["value"].transform("min")
    is_lowest = answers["value"] - lowest <= answers["tolerance"]
    answers["proven"] = (answers["status"] == "optimal") & is_lowest
    return answers.groupby("digest", as_index=False).agg(
        lowest=("value", "min"), proven=("proven", "any")
    )


def _rounding(optimum: float) -> float:
    """Give how far a stated optimum may be from the true one, as it may have been rounded."""
    if np.isnan(optimum) or optimum.is_integer():
        return 0.0
    _, digits, exponent = Decimal(repr(optimum)).as_tuple()
    rounded = 0.5 * 10.0 ** int(exponent) if len(digits) >= _ROUNDED_DIGITS else 0.0
    return max(rounded, 1e-12 * abs(optimum))


def contradicted_optima(instances: pd.DataFrame) -> list[str]:
    """Say which stated optima an answer or a proof contradicts."""
    disputed = [
        f"On {row.instance}, a solver has proven that the stated optimum of "
        f"{row.stated_optimum:.12g} cannot be reached. One of the two is wrong. Success is counted "
        "against the stated optimum."
        for row in instances[instances["is_disputed"]].itertuples()
    ]
    beaten = [
        f"On {row.instance}, an answer of {row.best_known:.12g} beats the stated optimum of "
        f"{row.stated_optimum:.12g}. That optimum is wrong, or the problem is not the one that was "
        "meant. Success is counted against the answer."
        for row in instances[instances["is_beaten"]].itertuples()
    ]
    return disputed + beaten


def warn_of_contradicted_optima(instances: pd.DataFrame) -> None:
    for text in contradicted_optima(instances):
        warnings.warn(text, stacklevel=3)

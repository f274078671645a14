"""How the time to solution grows with the size: as b**N."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .intervals import RISK

FEWEST_SIZES = 4
COLUMNS = "class solver reduction base base_low base_high factor first last sizes missed".split()


def growth(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each route with a time at enough sizes: least squares on the times' logarithms.

    The time is `factor * base**N`. `missed` counts the sizes that it tried and did not solve.
    """
    rows = []
    for key, own in summary.groupby(["class", "solver", "reduction"], sort=False):
        timed = own[np.isfinite(own["tts99_seconds"]) & (own["tts99_seconds"] > 0)]
        if (count := timed["size"].nunique()) < FEWEST_SIZES:
            continue
        sizes, logs = timed["size"].to_numpy(float), np.log(timed["tts99_seconds"].to_numpy())
        (slope, intercept), covariance = np.polyfit(sizes, logs, 1, cov=True)
        margin = stdtrit(len(sizes) - 2, 1 - RISK / 2) * np.sqrt(covariance[0, 0])
        fit = np.exp([slope, slope - margin, slope + margin, intercept])
        missed = int(np.isinf(own["tts99_seconds"]).sum())
        rows.append((*key, *fit, timed["size"].min(), timed["size"].max(), count, missed))
    return pd.DataFrame(rows, columns=COLUMNS)

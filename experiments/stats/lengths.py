"""Each instance's hits under each variant of a sweep, and the best variant, chosen without bias."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.terms import Array
from .intervals import time_to_solution


class Tries(NamedTuple):
    """For each instance, over all its seeds. With variants, each has a column."""

    hits: Array
    runs: Array
    seconds: Array
    steps: Array
    """The seconds and the steps that one run takes."""

    @property
    def logs(self) -> Array:
        """Of the time to solution. It is infinite for an instance that was not solved."""
        return np.asarray(np.log(time_to_solution(self.seconds, self.hits / self.runs)))

    @property
    def bounds(self) -> Array:
        """`logs`, but for one that was not solved, what a single hit would have given."""
        return self._replace(hits=np.maximum(self.hits, 1)).logs

    def take(self, *where: Any) -> "Tries":
        return Tries(*(part[where] for part in self))


def pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and route that has a success probability and a time."""
    known = runs[runs["success_probability"].notna() & (runs["run_seconds"] > 0)]
    counts = known["counted_runs"]
    parts = known.assign(
        hits=np.rint(known["success_probability"] * counts),
        runs=counts,
        seconds=known["run_seconds"] * counts,
        steps=known["steps"] * counts,
    )
    keys = ["class", "solver", "reduction", "size", "instance"]
    sums = parts.groupby(keys, sort=False)[list(Tries._fields)].sum(min_count=1).astype(float)
    sums[["seconds", "steps"]] = sums[["seconds", "steps"]].div(sums["runs"], axis=0)
    return sums.reset_index()


def tries_of(rows: pd.DataFrame) -> Tries:
    return Tries(*(rows[name].to_numpy() for name in Tries._fields))


def best_variant(tries: Tries) -> int:
    """By the median over the instances. One that was not solved counts as beyond its bound."""
    logs = tries.bounds + (tries.hits == 0)
    return int(np.lexsort([logs.mean(axis=0), np.median(logs, axis=0)])[0])


def cross_chosen(tries: Tries, seed: int) -> Tries | None:
    """Give each instance the tries of the best variant, without flattering that.

    The fastest of several variants is partly just the luckiest. So each half of the runs takes the
    variant that is best on the other half; or with single runs, each half of the instances.

    Where hits are few, a half often takes a variant whose only hit is in the other half. So an
    instance that the best variant has solved keeps one hit, which gives it the slowest time that a
    solved one can have. None if there is only one run of one instance.
    """
    chosen = _chosen_by_halves(tries, seed)
    if chosen is None:
        return None
    best = tries.take(..., best_variant(tries))
    is_lost = (chosen.hits == 0) & (best.hits > 0)
    with_one_hit = best._replace(hits=np.ones(len(best.hits)))
    return Tries(*(np.where(is_lost, *pair) for pair in zip(with_one_hit, chosen, strict=True)))


def _chosen_by_halves(tries: Tries, seed: int) -> Tries | None:
    count = len(tries.hits)
    if (tries.runs < 2).any():
        if count < 2:
            return None
        is_odd = np.arange(count) % 2 == 1
        chosen = np.where(is_odd, *(best_variant(tries.take(own)) for own in (~is_odd, is_odd)))
        return tries.take(np.arange(count), chosen)
    first, second = _halves(tries, seed)
    one, other = first.take(..., best_variant(second)), second.take(..., best_variant(first))
    runs = one.runs + other.runs
    seconds = (one.seconds * one.runs + other.seconds * other.runs) / runs
    steps = (one.steps * one.runs + other.steps * other.runs) / runs
    return Tries(one.hits + other.hits, runs, seconds, steps)


def _halves(tries: Tries, seed: int) -> tuple[Tries, Tries]:
    hits, runs = tries.hits.astype(np.int64), tries.runs.astype(np.int64)
    # One fixed seed would split every size alike, and so lean them all the same way.
    drawn = np.random.default_rng([seed, *hits.ravel()]).hypergeometric(
        hits, runs - hits, runs // 2
    )
    first = tries._replace(hits=1.0 * drawn, runs=1.0 * (runs // 2))
    return first, tries._replace(hits=tries.hits - first.hits, runs=tries.runs - first.runs)


def is_at_edge(best: dict[str, Any], every: list[dict[str, Any]]) -> bool:
    """Whether a number of the best variant is the least or the greatest that was tried."""
    for name, value in best.items():
        tried = [each.get(name) for each in every]
        numbers = [
            own for own in tried if isinstance(own, int | float) and not isinstance(own, bool)
        ]
        if len(set(numbers)) > 1 and value in (min(numbers), max(numbers)):
            return True
    return False

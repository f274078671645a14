"""Each instance's hits under each variant of a sweep, and the best variant, chosen without bias.

A sweep usually varies the length of a run. `growth.py` pools the seeds of each instance here, and
asks `cross_chosen` for the tries that `solver[best]` is credited with.
"""

from types import EllipsisType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.terms import Array
from .intervals import time_to_solution


class Tries(NamedTuple):
    """A route's runs on each instance, pooled over all its seeds.

    Each array has the shape (instances,), or for a sweep (instances, variants).
    """

    hits: Array
    """The number of runs that reached the best known energy."""
    runs: Array
    seconds: Array
    """The seconds that one run takes."""
    steps: Array
    """The steps that one run takes."""

    @property
    def logs(self) -> Array:
        """The logarithm of the time to solution. It is infinite for an unsolved instance."""
        return np.asarray(np.log(time_to_solution(self.seconds, self.hits / self.runs)))

    @property
    def bounds(self) -> Array:
        """The same as `logs`, but an unsolved instance has what a single hit would have given."""
        return self._replace(hits=np.maximum(self.hits, 1)).logs

    def take(self, *index: Array | int | EllipsisType) -> "Tries":
        """Index all four arrays alike. `take(..., k)` gives the tries of variant k."""
        return Tries(*(array[index] for array in self))


def pooled(runs: pd.DataFrame) -> pd.DataFrame:
    """Pool the seeds into a row for each instance and route, with the fields of `Tries`.

    Only the tries that have a success probability and a time count.
    """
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
    """Take `Tries` from rows that `pooled` has made."""
    return Tries(*(rows[name].to_numpy() for name in Tries._fields))


def best_variant(tries: Tries) -> int:
    """Give the column of the variant with the best median time; the mean breaks a tie.

    An instance that was not solved counts as beyond its bound, by 1 in the logarithm.
    """
    logs = tries.bounds + (tries.hits == 0)
    return int(np.lexsort([logs.mean(axis=0), np.median(logs, axis=0)])[0])


def cross_chosen(tries: Tries, seed: int) -> Tries | None:
    """Give each instance the tries of the best variant, without flattering that.

    The fastest of several variants is partly just the luckiest. So each half of the runs takes the
    variant that is best on the other half; or with single runs, each half of the instances.

    Where hits are few, a half often takes a variant whose only hit is in the other half. So an
    instance that the best variant has solved keeps one hit, which gives it the slowest time that a
    solved one can have. The result is None if there is only one run of one instance.
    """
    chosen = _chosen_by_halves(tries, seed)
    if chosen is None:
        return None
    best = tries.take(..., best_variant(tries))
    is_lost = (chosen.hits == 0) & (best.hits > 0)
    with_one_hit = best._replace(hits=np.ones(len(best.hits)))
    fields = zip(with_one_hit, chosen, strict=True)
    return Tries(*(np.where(is_lost, restored, field) for restored, field in fields))


def _chosen_by_halves(tries: Tries, seed: int) -> Tries | None:
    """Let each half of the runs choose the variant for the other half, and pool the two."""
    if (tries.runs < 2).any():
        return _chosen_by_other_instances(tries)
    first_half, second_half = _halves(tries, seed)
    first = first_half.take(..., best_variant(second_half))
    second = second_half.take(..., best_variant(first_half))
    runs = first.runs + second.runs
    seconds = (first.seconds * first.runs + second.seconds * second.runs) / runs
    steps = (first.steps * first.runs + second.steps * second.runs) / runs
    return Tries(first.hits + second.hits, runs, seconds, steps)


def _chosen_by_other_instances(tries: Tries) -> Tries | None:
    """Let the even instances choose the variant for the odd ones, and the other way round."""
    count = len(tries.hits)
    if count < 2:
        return None
    is_odd = np.arange(count) % 2 == 1
    best_on_even = best_variant(tries.take(~is_odd))
    best_on_odd = best_variant(tries.take(is_odd))
    chosen = np.where(is_odd, best_on_even, best_on_odd)
    return tries.take(np.arange(count), chosen)


def _halves(tries: Tries, seed: int) -> tuple[Tries, Tries]:
    """Split the runs into two halves at random, by drawing how many hits fall in the first."""
    hits = tries.hits.astype(np.int64)
    runs = tries.runs.astype(np.int64)
    # One fixed seed would split every size alike, and so lean them all the same way.
    random = np.random.default_rng([seed, *hits.ravel()])
    first_runs = runs // 2
    first_hits = random.hypergeometric(hits, runs - hits, first_runs)
    first = tries._replace(hits=1.0 * first_hits, runs=1.0 * first_runs)
    second = tries._replace(hits=tries.hits - first.hits, runs=tries.runs - first.runs)
    return first, second


def is_at_edge(best: dict[str, Any], variants: list[dict[str, Any]]) -> bool:
    """Say whether a swept number of the best variant is the least or the greatest that was tried.

    Each variant is given as its swept values, under the names of their options.
    """
    for name, best_value in best.items():
        tried = [variant.get(name) for variant in variants]
        numbers = [
            value
            for value in tried
            if isinstance(value, int | float) and not isinstance(value, bool)
        ]
        if len(set(numbers)) > 1 and best_value in (min(numbers), max(numbers)):
            return True
    return False

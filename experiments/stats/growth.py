"""How the median time to solution grows with the size: as b**N."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.terms import Array
from .intervals import RISK, time_to_solution
from .lengths import Tries, best_variant, cross_chosen, is_at_edge, pooled, tries_of

FEWEST_SIZES, _FEWEST_COMMON = 4, 3
COLUMNS = """class solver reduction base base_low base_high factor first last sizes missed
    common_base common_low common_high common_first common_last steps_base biased is_variant
    at_edge""".split()
POINT_COLUMNS = """class solver reduction size instances solved tts99_seconds tts99_seconds_low
    tts99_seconds_high tts99_steps best_variant at_edge is_variant fitted fitted_low
    fitted_high""".split()
_DRAWS, _PASSES = 1000, 8
_ENDS = (RISK / 2, 1 - RISK / 2)
_MISFIT = 3
"""Where the points scatter so many times as much as their own errors explain, that is added."""


class Growth(NamedTuple):
    fits: pd.DataFrame
    """A row for each route that solved enough sizes. Its time is `factor * base**N`."""
    points: pd.DataFrame
    """A row for each route and size. `solver[best]` has the best variant of a sweep at each."""


class _Point(NamedTuple):
    size: int
    tries: Tries
    draws: Array
    """Of the median's logarithm, by the bootstrap."""
    about: dict[str, Any]

    @property
    def log(self) -> float:
        return float(np.median(self.tries.logs))


class _Line(NamedTuple):
    """Slopes and intercepts: first those of the data, and then those of each draw."""

    slopes: Array
    intercepts: Array

    @property
    def bases(self) -> list[float]:
        return [
            float(each) for each in np.exp([self.slopes[0], *np.quantile(self.slopes[1:], _ENDS)])
        ]

    def at(self, size: int) -> list[float]:
        logs = self.intercepts + self.slopes * size
        return [float(each) for each in np.exp([logs[0], *np.quantile(logs[1:], _ENDS)])]


def growth(runs: pd.DataFrame) -> Growth:
    fits, points, rows = [], [], pooled(runs)
    for family, own in rows.groupby("class", sort=False):
        routes = dict(_routes(own, runs[runs["class"] == family]))
        common = _common_sizes(routes)
        for (solver, reduction), every in routes.items():
            names = {"class": family, "solver": solver, "reduction": reduction}
            line = _fitted(every) if len(_solved(every)) >= FEWEST_SIZES else None
            points += [names | _point_row(point, line) for point in every]
            if line:
                fits.append(names | _fit_row(every, line, common))
    return Growth(pd.DataFrame(fits, columns=COLUMNS), pd.DataFrame(points, columns=POINT_COLUMNS))


def _routes(
    rows: pd.DataFrame, runs: pd.DataFrame
) -> Iterator[tuple[tuple[str, str], list[_Point]]]:
    variants = runs.dropna(subset="variant_of").drop_duplicates(["solver", "reduction"])
    for (name, reduction), own in variants.groupby(["variant_of", "reduction"], sort=False):
        swept = dict(zip(own["solver"], own["swept"], strict=True))
        theirs = rows[rows["solver"].isin(swept) & (rows["reduction"] == reduction)]
        best = (_best_point(size, at, swept) for size, at in theirs.groupby("size"))
        yield (f"{name}[best]", reduction), list(filter(None, best))
    for (solver, reduction), own in rows.groupby(["solver", "reduction"], sort=False):
        about = {"is_variant": solver in set(variants["solver"]), "biased": own["runs"].max() > 1}
        yield (
            (solver, reduction),
            [_point(size, tries_of(at), about) for size, at in own.groupby("size")],
        )


def _best_point(size: int, rows: pd.DataFrame, swept: dict[str, Any]) -> _Point | None:
    """Over the instances that every variant has a time for."""
    table = rows.pivot(index="instance", columns="solver", values=list(Tries._fields))
    table = table[table["runs"].notna().all(axis=1)]
    tries = Tries(*(table[name].to_numpy(float) for name in Tries._fields))
    if not len(table) or not (chosen := cross_chosen(tries, size)):
        return None
    about: dict[str, Any] = {}
    if np.isfinite(np.median(chosen.logs)):
        best = table["runs"].columns[best_variant(tries)]
        about |= {"best_variant": best, "at_edge": is_at_edge(swept[best], list(swept.values()))}
    return _point(size, chosen, about)


def _point(size: int, tries: Tries, about: dict[str, Any]) -> _Point:
    """The bootstrap draws instances, and the success probability of each.

    The spread of m instances already holds all but 1/m of their runs' noise, so only that is added.
    An instance that was not solved is censored: it is drawn from beyond its bound.
    """
    random, count = np.random.default_rng(size), len(tries.hits)
    drawn = random.integers(count, size=(_DRAWS, count))
    logs, has_hits = tries.bounds[drawn], (tries.hits > 0)[drawn]
    logs[~has_hits] += random.exponential(size=(~has_hits).sum())
    is_noisy = has_hits & (tries.runs > 1)[drawn]
    hits, runs = tries.hits[drawn[is_noisy]], tries.runs[drawn[is_noisy]]
    shares = random.beta(hits + 0.5, runs - hits + 0.5)
    middle = (hits + 1 / 6) / (runs + 1 / 3)  # The median of that distribution.
    with np.errstate(divide="ignore"):
        noise = np.log(time_to_solution(1, shares) / time_to_solution(1, middle))
    logs[is_noisy] += noise / np.sqrt(count)
    return _Point(size, tries, np.median(logs, axis=1), about)


def _solved(points: list[_Point]) -> list[_Point]:
    return [point for point in points if np.isfinite(point.log)]


def _common_sizes(routes: dict[Any, list[_Point]]) -> set[int]:
    """Those that every fitted route solved, apart from the variants of a sweep."""
    solved = [_solved(own) for own in routes.values() if own and not own[0].about.get("is_variant")]
    sizes = [{point.size for point in own} for own in solved if len(own) >= FEWEST_SIZES]
    return set.intersection(*sizes) if sizes else set()


def _fitted(points: list[_Point]) -> _Line:
    """By least squares. A size that was not solved counts only if the line is below its bound."""
    solved, missed = _solved(points), [point for point in points if np.isinf(point.log)]
    sizes = np.array([point.size for point in (*solved, *missed)], float)
    logs = np.array([[point.log, *point.draws] for point in solved])
    logs[:, 1:] += _unexplained(sizes[: len(solved)], logs, min(len(p.tries.hits) for p in solved))
    line = np.polyfit(sizes[: len(solved)], logs, 1)
    bounds = np.array([np.median(point.tries.bounds) for point in missed])[:, None]
    for _ in range(_PASSES if missed else 0):
        filled = np.maximum(np.outer(sizes[len(solved) :], line[0]) + line[1], bounds)
        line = np.polyfit(sizes, np.vstack([logs, filled]), 1)
    return _Line(*line)


def _unexplained(sizes: Array, logs: Array, instances: int) -> Array:
    """Noise for the scatter about the line that no draw shows, as with one instance a size."""
    free, random = len(sizes) - 2, np.random.default_rng(0)
    misses = logs[:, 0] - np.polyval(np.polyfit(sizes, logs[:, 0], 1), sizes)
    scatter, explained = misses @ misses / free, logs[:, 1:].var(axis=1).mean()
    if instances > 2 and scatter < _MISFIT * explained:
        return np.zeros((len(sizes), _DRAWS))
    variances = np.maximum(scatter * free / random.chisquare(free, _DRAWS) - explained, 0)
    return np.asarray(random.normal(size=(len(sizes), _DRAWS)) * np.sqrt(variances))


def _steps(tries: Tries) -> float:
    if np.isnan(tries.steps).any():
        return np.nan
    return float(np.exp(np.median(tries._replace(seconds=tries.steps).logs)))


def _point_row(point: _Point, line: _Line | None) -> dict[str, Any]:
    tries, is_solved = point.tries, np.isfinite(point.log)
    low, high = np.exp(np.quantile(point.draws, _ENDS))
    row = {"size": point.size, "instances": len(tries.hits), "solved": (tries.hits > 0).mean()}
    row |= {"tts99_seconds": np.exp(point.log), "tts99_steps": _steps(tries)}
    row |= {"tts99_seconds_low": low, "tts99_seconds_high": high if is_solved else np.inf}
    if line and is_solved:
        row |= dict(zip(("fitted", "fitted_low", "fitted_high"), line.at(point.size), strict=True))
    return row | {"at_edge": False, "is_variant": False} | point.about


def _fit_row(points: list[_Point], line: _Line, common: set[int]) -> dict[str, Any]:
    solved, about = _solved(points), points[0].about
    sizes = [point.size for point in solved]
    row: dict[str, Any] = dict(zip(("base", "base_low", "base_high"), line.bases, strict=True))
    row |= {"factor": np.exp(line.intercepts[0]), "first": sizes[0], "last": sizes[-1]}
    row |= {"sizes": len(sizes), "missed": len(points) - len(sizes)}
    if len(common) >= _FEWEST_COMMON and common <= set(sizes):
        bases = _fitted([point for point in solved if point.size in common]).bases
        row |= dict(zip(("common_base", "common_low", "common_high"), bases, strict=True))
        row |= {"common_first": min(common), "common_last": max(common)}
    if np.isfinite(steps := [_steps(point.tries) for point in solved]).all():
        row["steps_base"] = np.exp(np.polyfit(sizes, np.log(steps), 1)[0])
    row["at_edge"] = any(point.about.get("at_edge") for point in solved)
    return row | {name: bool(about.get(name)) for name in ("biased", "is_variant")}

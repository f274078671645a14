"""Fits of how the median time to solution grows with the size N, as b**N.

Each route gets a point at each size: the median, over the instances, of the logarithm of its time
to solution. A line through those points by least squares has the slope ln b. The same fit through
each draw of a bootstrap gives the intervals. `report/growth.py` shows the result.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.terms import Array
from .intervals import RISK, time_to_solution
from .lengths import Tries, best_variant, cross_chosen, is_at_edge, pooled, tries_of

FEWEST_SIZES = 4
"""A route gets a fit only if it has solved this many sizes."""
_FEWEST_COMMON = 3
"""The routes are also fitted on the sizes that all have solved, if there are this many."""
COLUMNS = """class solver reduction base base_low base_high factor first last sizes missed
    common_base common_low common_high common_first common_last steps_base biased is_variant
    at_edge""".split()
"""The columns of `Growth.fits`."""
POINT_COLUMNS = """class solver reduction size instances solved tts99_seconds tts99_seconds_low
    tts99_seconds_high tts99_steps best_variant at_edge is_variant fitted fitted_low
    fitted_high""".split()
"""The columns of `Growth.points`."""
_DRAWS = 1000
"""The number of the bootstrap's draws. More give steadier intervals, and take longer."""
_PASSES = 8
"""How often a line is fitted again, with the unsolved sizes filled in from the last fit."""
_ENDS = (RISK / 2, 1 - RISK / 2)
"""The quantiles of the draws at which an interval starts and ends."""
_MISFIT = 3
"""The draws get more noise if the points scatter this many times as much as they explain."""


class Growth(NamedTuple):
    """The fits of growth, and the points that they go through, for every class of problems."""

    fits: pd.DataFrame
    """A row for each route that solved enough sizes. Its time is `factor * base**N`."""
    points: pd.DataFrame
    """A row for each route and size. `solver[best]` has the best variant of a sweep at each."""


class _Point(NamedTuple):
    """The time to solution of one route at one size."""

    size: int
    tries: Tries
    draws: Array
    """The logarithm of the median time in each of the bootstrap's draws."""
    about: dict[str, Any]
    """Further cells of the tables, such as `is_variant` and `at_edge`."""

    @property
    def log(self) -> float:
        """The median logarithm of the time. It is infinite if half or more were not solved."""
        return float(np.median(self.tries.logs))


class _Line(NamedTuple):
    """Lines of the time's logarithm against N: the data's at index 0, and then each draw's."""

    slopes: Array
    intercepts: Array

    @property
    def bases(self) -> list[float]:
        """The base b, and the low and high ends of its interval."""
        return _estimate_with_interval(self.slopes)

    def at(self, size: int) -> list[float]:
        """Give the fitted time at this size, and the low and high ends of its interval."""
        return _estimate_with_interval(self.intercepts + self.slopes * size)


def _estimate_with_interval(logs: Array) -> list[float]:
    """Turn logarithms, the data's and then each draw's, into a value and its interval's ends."""
    low, high = np.quantile(logs[1:], _ENDS)
    return [float(value) for value in np.exp([logs[0], low, high])]


def growth(runs: pd.DataFrame) -> Growth:
    """Fit the growth of each route on each class, from a table such as `Results.runs`."""
    fit_rows = []
    point_rows = []
    for family, family_rows in pooled(runs).groupby("class", sort=False):
        routes = dict(_routes(family_rows, runs[runs["class"] == family]))
        common = _common_sizes(routes)
        for (solver, reduction), points in routes.items():
            names = {"class": family, "solver": solver, "reduction": reduction}
            line = _fitted(points) if len(_solved(points)) >= FEWEST_SIZES else None
            point_rows += [names | _point_row(point, line) for point in points]
            if line:
                fit_rows.append(names | _fit_row(points, line, common))
    return Growth(
        fits=pd.DataFrame(fit_rows, columns=COLUMNS),
        points=pd.DataFrame(point_rows, columns=POINT_COLUMNS),
    )


def _routes(
    rows: pd.DataFrame, runs: pd.DataFrame
) -> Iterator[tuple[tuple[str, str], list[_Point]]]:
    """Yield each route's solver and reduction with its points, after each sweep's `solver[best]`.

    `runs` has the tries on one class, and `rows` is what `pooled` makes of them.
    """
    variants = runs.dropna(subset="variant_of").drop_duplicates(["solver", "reduction"])
    for (name, reduction), sweep in variants.groupby(["variant_of", "reduction"], sort=False):
        swept = dict(zip(sweep["solver"], sweep["swept"], strict=True))
        sweep_rows = rows[rows["solver"].isin(swept) & (rows["reduction"] == reduction)]
        best = (_best_point(size, at_size, swept) for size, at_size in sweep_rows.groupby("size"))
        yield (f"{name}[best]", reduction), list(filter(None, best))
    for (solver, reduction), route_rows in rows.groupby(["solver", "reduction"], sort=False):
        about = {
            "is_variant": solver in set(variants["solver"]),
            "biased": route_rows["runs"].max() > 1,
        }
        by_size = route_rows.groupby("size")
        points = [_point(size, tries_of(at_size), about) for size, at_size in by_size]
        yield (solver, reduction), points


def _best_point(size: int, rows: pd.DataFrame, swept: dict[str, Any]) -> _Point | None:
    """Make the point of a sweep's best variant, on the instances that all have a time for.

    `swept` has each variant's swept values under its name. There is no point if the runs are too
    few to choose a variant fairly.
    """
    table = rows.pivot(index="instance", columns="solver", values=list(Tries._fields))
    table = table[table["runs"].notna().all(axis=1)]
    tries = Tries(*(table[name].to_numpy(float) for name in Tries._fields))
    if not len(table):
        return None
    chosen = cross_chosen(tries, size)
    if chosen is None:
        return None
    about: dict[str, Any] = {}
    if np.isfinite(np.median(chosen.logs)):
        best = table["runs"].columns[best_variant(tries)]
        about |= {"best_variant": best, "at_edge": is_at_edge(swept[best], list(swept.values()))}
    return _point(size, chosen, about)


def _point(size: int, tries: Tries, about: dict[str, Any]) -> _Point:
    """Make a point, with a bootstrap that draws instances and the success probability of each.

    The spread of m instances already holds all but 1/m of their runs' noise, so only that is added.
    An instance that was not solved is censored: it is drawn from beyond its bound.
    """
    random = np.random.default_rng(size)
    count = len(tries.hits)
    drawn = random.integers(count, size=(_DRAWS, count))
    logs = tries.bounds[drawn]
    has_hits = (tries.hits > 0)[drawn]
    logs[~has_hits] += random.exponential(size=(~has_hits).sum())

    is_noisy = has_hits & (tries.runs > 1)[drawn]
    hits = tries.hits[drawn[is_noisy]]
    runs = tries.runs[drawn[is_noisy]]
    shares = random.beta(hits + 0.5, runs - hits + 0.5)  # The posterior under Jeffreys' prior.
    median_share = (hits + 1 / 6) / (runs + 1 / 3)  # The median of that distribution.
    with np.errstate(divide="ignore"):
        noise = np.log(time_to_solution(1, shares) / time_to_solution(1, median_share))
    logs[is_noisy] += noise / np.sqrt(count)
    return _Point(size, tries, np.median(logs, axis=1), about)


def _solved(points: list[_Point]) -> list[_Point]:
    return [point for point in points if np.isfinite(point.log)]


def _common_sizes(routes: dict[tuple[str, str], list[_Point]]) -> set[int]:
    """Find the sizes that every fitted route solved, apart from the variants of a sweep."""
    solved_sizes = []
    for points in routes.values():
        if not points or points[0].about.get("is_variant"):
            continue
        solved = _solved(points)
        if len(solved) >= FEWEST_SIZES:
            solved_sizes.append({point.size for point in solved})
    return set.intersection(*solved_sizes) if solved_sizes else set()


def _fitted(points: list[_Point]) -> _Line:
    """Fit a line by least squares to the data, and to each draw.

    A size that was not solved has only a lower bound, and counts only if the line passes below
    that. Each pass puts such a size at the higher of its bound and the last line, and fits again.
    """
    solved = _solved(points)
    missed = [point for point in points if np.isinf(point.log)]
    sizes = np.array([point.size for point in (*solved, *missed)], float)
    solved_sizes = sizes[: len(solved)]
    missed_sizes = sizes[len(solved) :]

    logs = np.array([[point.log, *point.draws] for point in solved])
    fewest_instances = min(len(point.tries.hits) for point in solved)
    logs[:, 1:] += _unexplained(solved_sizes, logs, fewest_instances)
    slopes, intercepts = np.polyfit(solved_sizes, logs, 1)
    if missed:
        bounds = np.array([np.median(point.tries.bounds) for point in missed])[:, None]
        for _ in range(_PASSES):
            filled = np.maximum(np.outer(missed_sizes, slopes) + intercepts, bounds)
            slopes, intercepts = np.polyfit(sizes, np.vstack([logs, filled]), 1)
    return _Line(slopes, intercepts)


def _unexplained(sizes: Array, logs: Array, instances: int) -> Array:
    """Draw noise for the scatter about the line that no draw shows, as with one instance a size.

    `logs` has a row for each size: the data's value, and then each draw's. `instances` is the
    fewest at any size. The noise has the shape (sizes, draws).
    """
    freedom = len(sizes) - 2  # The degrees of freedom that a line leaves.
    residuals = logs[:, 0] - np.polyval(np.polyfit(sizes, logs[:, 0], 1), sizes)
    scatter = residuals @ residuals / freedom
    explained = logs[:, 1:].var(axis=1).mean()
    if instances > 2 and scatter < _MISFIT * explained:
        return np.zeros((len(sizes), _DRAWS))
    random = np.random.default_rng(0)
    variances = np.maximum(scatter * freedom / random.chisquare(freedom, _DRAWS) - explained, 0)
    return np.asarray(random.normal(size=(len(sizes), _DRAWS)) * np.sqrt(variances))


def _steps(tries: Tries) -> float:
    """Give the median time to solution in the solver's steps, or NaN if those are not known."""
    if np.isnan(tries.steps).any():
        return np.nan
    return float(np.exp(np.median(tries._replace(seconds=tries.steps).logs)))


def _point_row(point: _Point, line: _Line | None) -> dict[str, Any]:
    """Make a row of `Growth.points`, but for the names of the class and the route."""
    tries = point.tries
    is_solved = np.isfinite(point.log)
    low, high = np.exp(np.quantile(point.draws, _ENDS))
    row = {"size": point.size, "instances": len(tries.hits), "solved": (tries.hits > 0).mean()}
    row |= {"tts99_seconds": np.exp(point.log), "tts99_steps": _steps(tries)}
    row |= {"tts99_seconds_low": low, "tts99_seconds_high": high if is_solved else np.inf}
    if line and is_solved:
        row |= dict(zip(("fitted", "fitted_low", "fitted_high"), line.at(point.size), strict=True))
    return row | {"at_edge": False, "is_variant": False} | point.about


def _fit_row(points: list[_Point], line: _Line, common: set[int]) -> dict[str, Any]:
    """Make a row of `Growth.fits`, but for the names of the class and the route."""
    solved = _solved(points)
    about = points[0].about
    sizes = [point.size for point in solved]
    row: dict[str, Any] = dict(zip(("base", "base_low", "base_high"), line.bases, strict=True))
    row |= {"factor": np.exp(line.intercepts[0]), "first": sizes[0], "last": sizes[-1]}
    row |= {"sizes": len(sizes), "missed": len(points) - len(sizes)}
    if len(common) >= _FEWEST_COMMON and common <= set(sizes):
        bases = _fitted([point for point in solved if point.size in common]).bases
        row |= dict(zip(("common_base", "common_low", "common_high"), bases, strict=True))
        row |= {"common_first": min(common), "common_last": max(common)}
    steps = [_steps(point.tries) for point in solved]
    if np.isfinite(steps).all():
        row["steps_base"] = np.exp(np.polyfit(sizes, np.log(steps), 1)[0])
    row["at_edge"] = any(point.about.get("at_edge") for point in solved)
    return row | {name: bool(about.get(name)) for name in ("biased", "is_variant")}

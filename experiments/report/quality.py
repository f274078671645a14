"""The one table of quality: by size for a family, by route for one size, or by problem.

`overview.py` shows it under a group's verdict. Its routes are sorted by the same marks that the
verdict goes by.
"""

import math

import numpy as np
import pandas as pd

from ..stats.marks import DISTANCE, ETA, PER_CENT, mark_of, solved
from ..stats.measures import values_to_minimise
from .grids import ReportTable
from .groups import Group
from .phrases import HANDY, Times, objective_text, share_text, shortfall_text
from .tables import has_sample_share

DASH = "–"
"""The cell of a route whose tries are all left out. `remarks.footnotes` explains it."""
TITLES = {
    ETA: "Quality η (1 = best known, 0 = an average state)",
    PER_CENT: "Distance from the best known (0% is best)",
    DISTANCE: "Distance from the best known (0 is best)",
}
"""The table's title for each measure of quality."""


def quality_grid(group: Group, times: Times = HANDY) -> ReportTable:
    """Make the table of quality, in the form that suits the group."""
    if group.is_unrelated:
        return _by_problem(group, times)
    return _by_size(group, times) if group.has_sizes else _by_route(group, times)


def ranked(group: Group) -> list[str]:
    """Sort routes and controls by their marks at the largest size, and then at those below."""
    descending = sorted(group.marks, reverse=True)

    def key(name: str) -> list[tuple[float, ...]]:
        marks = (group.marks[size].get(name) for size in descending)
        return [(math.inf,) if mark is None else mark.rank for mark in marks]

    return sorted(group.routes, key=key)


def quality_cell(tries: pd.DataFrame, measure: str) -> str:
    """Give the median of a route's tries, with no answer as the worst; or why it has none."""
    scored = tries[~tries["left_out"]]
    if scored.empty:
        return DASH if len(tries) else ""
    answered = int((scored["energy"].notna() & ~scored["refused"]).sum())
    share = f" ({answered}/{len(scored)})" if 0 < answered < len(scored) else ""
    shortfall = mark_of(scored, measure).shortfall
    if math.isfinite(shortfall):
        return shortfall_text(shortfall, measure) + share
    if scored["refused"].any():
        return f"failed{share}"
    has_infeasible_samples = ((scored["samples"] > 0) & ~scored["feasible"]).any()
    return ("not feasible" if has_infeasible_samples else "no answer") + share


def _time_cell(group: Group, name: str, times: Times) -> str:
    """Give a route's median time to solution at the largest size, or say why it has none."""
    mark = group.marks[max(group.marks)].get(name)
    if mark is None or not mark.has_answers:
        return ""
    if math.isinf(mark.seconds) and mark.missed < 1:
        return "too few hits"
    return "unknown" if math.isnan(mark.seconds) else times.text(mark.seconds)


def _by_size(group: Group, times: Times) -> ReportTable:
    """Give a column to each size. Where the best medians tie, add what decides between them."""
    largest = max(group.marks, default=group.sizes[-1])
    medians = sorted(mark.shortfall for mark in group.marks.get(largest, {}).values())
    is_tied = len(medians) > 1 and medians[0] == medians[1] and math.isfinite(medians[0])
    first, *others = group.sizes
    header = ["", f"N = {first}", *map(str, others)]
    if is_tied:
        header += [f"at the best at {largest}", f"time to solution at {largest}{times.unit}"]
    rows = []
    for name in ranked(group):
        tries = group.routes[name]
        cells = [quality_cell(tries[tries["size"] == size], group.measure) for size in group.sizes]
        if is_tied:
            cells += [_hits_cell(tries[tries["size"] == largest]), _time_cell(group, name, times)]
        rows.append([group.in_words(name, is_label=True), *cells])
    return ReportTable(TITLES[group.measure], header, [rows])


def _by_route(group: Group, times: Times) -> ReportTable:
    """Give a row to each route, with those columns that say something about these problems."""
    all_tries = group.with_controls
    names = ranked(group)
    tries = [group.routes[name] for name in names]
    columns = {"": [group.in_words(name, is_label=True) for name in names]}
    quality = "η" if group.measure == ETA else "distance"
    columns[quality] = [quality_cell(route_tries, group.measure) for route_tries in tries]
    if len(group.instances) == 1:
        columns["objective"] = list(map(_objective_cell, tries))
    if max(map(len, tries)) > 1:
        columns["at the best"] = list(map(_hits_cell, tries))
    if (all_tries["constrained"] & has_sample_share(all_tries)).any():
        columns["feasible"] = list(map(_feasible_cell, tries))
    columns[f"time to solution{times.unit}"] = [_time_cell(group, name, times) for name in names]
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return ReportTable(TITLES[group.measure], list(columns), [rows])


def _objective_cell(tries: pd.DataFrame) -> str:
    """Give the median objective of a route's tries, or nothing if the median has no answer."""
    scored = tries[~tries["left_out"]]
    values = values_to_minimise(scored)
    median = float(np.median(values)) if len(scored) else math.inf
    return objective_text(scored["sign"].iloc[0] * median) if math.isfinite(median) else ""


def _hits_cell(tries: pd.DataFrame) -> str:
    """Say how many of a route's tries reached the best known, as in "2/3"."""
    scored = tries[~tries["left_out"]]
    hits = ((scored["gap_to_best"] == 0) & ~scored["refused"]).sum()
    return f"{hits}/{len(scored)}" if len(scored) else ""


def _feasible_cell(tries: pd.DataFrame) -> str:
    sampled = tries[has_sample_share(tries) & ~tries["refused"]]
    return share_text(sampled["feasible_share"].mean())


def _by_problem(group: Group, times: Times) -> ReportTable:
    """Give a row to each problem, by size, and a column to each route, from the best on."""
    names = ranked(group)
    rows = []
    for instance in group.instances.sort_values("size", kind="stable").itertuples():
        cells = []
        for name in names:
            tries = group.routes[name]
            cells.append(quality_cell(tries[tries["instance"] == instance.instance], group.measure))
        rows.append([instance.instance, str(instance.size), *cells])
    counts = ["{} of {}".format(*solved(group.routes[name], group.measure)) for name in names]
    by_median = ", by the median seed" if group.runs["seed"].nunique() > 1 else ""
    totals = [[f"problems at the best{by_median}", "", *counts]]
    tied = [name for name, count in zip(names, counts, strict=True) if count == counts[0]]
    if len(tied) > 1:
        cells = [_time_cell(group, name, times) if name in tied else "" for name in names]
        totals.append([f"median time to solution{times.unit}", "", *cells])
    return ReportTable(TITLES[group.measure], ["", "N", *names], [rows, totals])

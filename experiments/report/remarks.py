"""What a reader must know beside a verdict: what was unequal, and who found nothing.

Each function yields whole sentences, and none if there is nothing to say. `overview.py` puts them
under the verdict, and `details.py` among its notes.
"""

import re
import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..campaigns.store import FAILED
from ..stats.measures import contestants
from .grids import ReportTable
from .groups import Group
from .phrases import counted, listed, seconds, sizes_text
from .quality import DASH
from .verdicts import beaten_by_guessing

_UNEQUAL = 1.5
"""Two times count as unequal if one is over this many times the other."""
_LONG_BUILD = 0.5
"""Building is worth a remark where it takes this share of the limit, or of the time of solving."""
_SHORTEST_SECONDS = 0.05
"""The shortest time of building, of the CPU or past a limit that is worth a remark."""
_MORE_CORES = 1.25
"""A solver has used more cores than it was given if its CPU time is so many times theirs."""
_CAUSE_LENGTH = 70
"""The most characters of a failure's message that a remark quotes."""


def failures(group: Group) -> Iterator[str]:
    """Say who has crashed or could not take a problem, where, and why."""
    failed = group.runs[group.runs["status"].isin(FAILED)]
    for name, rows in failed.groupby(contestants(failed), sort=False):
        where = ""
        if group.has_sizes:
            where = f" at {sizes_text(sorted(set(rows['size'])), group.sizes)}"
        elif len(group.instances) > 1:
            where = f" on {counted(rows['instance'].nunique(), 'problem')}"
        cause = textwrap.shorten(rows["message"].iloc[0], _CAUSE_LENGTH, placeholder=" ...")
        key = "size" if group.has_sizes else "instance"
        tries = group.routes[name]
        count = tries[key].isin(rows[key]).sum()
        verdict = "and so loses there" if where else "and so loses"
        if len(rows) < count:
            verdict = f"in {len(rows)} of {count} tries, which count as no answer"
        yield f"{group.in_words(name)} failed{where}, {verdict} ({cause.rstrip(':')})."


def unmade(overhead: pd.DataFrame) -> Iterator[str]:
    """Say why a reduction has made no QUBO."""
    rows = overhead[overhead["status"] != "finished"].drop_duplicates("reduction")
    return (f"{row.reduction}, on {row.instance}: {row.message}" for row in rows.itertuples())


def footnotes(group: Group, quality: ReportTable) -> Iterator[str]:
    """Explain the marks in a table of quality."""
    runs = group.runs
    reasons = []
    if names := sorted(set(runs["solver"][runs["status"] == "license_limit"])):
        reasons.append(f"too large for the free licence of {listed(names)}")
    if names := sorted(set(runs["solver"][runs["status"] == "unavailable"])):
        reasons.append(f"{listed(names)} could not be started")
    if reasons:
        yield f"{DASH} is left out of the verdict: {'; '.join(reasons)}."
    for cell in (cell for row in quality.rows for cell in row[1:]):
        if share := re.search(r"\((\d+)/(\d+)\)", cell):
            yield f"{share[0]}: only {share[1]} of {share[2]} tries had an answer."
            break  # One example explains them all.


def caveats(group: Group) -> Iterator[str]:
    """Say why the routes were not on equal terms."""
    rows = group.runs[~group.runs["refused"]]
    here = rows[~rows["measured_elsewhere"]]
    yield from _unequal_times(here)
    yield from _unequal_threads(here)
    partial = [f"{name} on only {count}" for name, count in group.partial_routes.items()]
    if partial:
        yield f"Of the {len(group.instances)} problems, there are results of {listed(partial)}."
    yield from _late_answers(here)
    yield from _more_cores(here)
    yield from _long_builds(here)
    machines = sorted(set(here["machine"]))
    if len(machines) > 1:
        yield f"The machines were unequal, and so may be the times: {'; '.join(machines)}."
    cut_short = list(dict.fromkeys(contestants(rows)[rows["fitted_steps"].notna()]))
    if cut_short:
        yield f"The runs of {listed(cut_short)} were cut short, to fit the time limit."
    if rows["measured_elsewhere"].any():
        yield from _recorded_times(rows[rows["measured_elsewhere"]], here["time_limit"].max())


def _unequal_times(rows: pd.DataFrame) -> Iterator[str]:
    """Name the routes that spent the least and the most time, unless all had the same limit."""
    spent = rows.groupby(contestants(rows), sort=False)["solve_seconds"].median()
    has_one_limit = rows["time_limit"].notna().all() and rows["time_limit"].nunique() == 1
    if len(spent) > 1 and not has_one_limit and spent.max() > _UNEQUAL * spent.min():
        ends = (f"{seconds(spent[name])} for {name}" for name in (spent.idxmin(), spent.idxmax()))
        yield f"The times were unequal, from {' to '.join(ends)}."


def _unequal_threads(rows: pd.DataFrame) -> Iterator[str]:
    threads = rows.groupby(contestants(rows), sort=False)["threads"].max()
    fewer = list(threads.index[threads < threads.max()])
    if fewer:
        yield f"The threads were unequal: {listed(fewer)} used fewer than {threads.max()}."


def _recorded_times(elsewhere: pd.DataFrame, limit: float) -> Iterator[str]:
    """Say that recorded times are taken on trust, and which were well over the others' limit."""
    yield "What was measured elsewhere is scored here, but its times are as they were given."
    allowed = pd.Series(_UNEQUAL * limit, elsewhere.index, float)
    parts = _slow_routes(elsewhere, "solve_seconds", allowed)
    if parts:
        yield f"The times were unequal: {listed(parts)}, against a limit of {seconds(limit)}."


def _late_answers(rows: pd.DataFrame) -> Iterator[str]:
    """Name the routes whose answers came in the grace after the limit, at some size."""
    latest = np.maximum(_UNEQUAL * rows["time_limit"], rows["time_limit"] + _SHORTEST_SECONDS)
    parts = _slow_routes(rows, "seconds_to_best", latest)
    if parts:
        yield f"Answers that came after the limit count too. They took {listed(parts)}."


def _slow_routes(rows: pd.DataFrame, column: str, allowed: pd.Series) -> list[str]:
    """List the routes whose median time at some size is more than allowed, with that time."""
    rows = rows.assign(excess=rows[column] - allowed)
    parts = []
    for name, tries in rows.groupby(contestants(rows), sort=False):
        by_size = tries.groupby("size")[["excess", column]].median()
        if (by_size["excess"] > 0).any():
            parts.append(f"{seconds(by_size[column].max())} for {name}")
    return parts


def _more_cores(rows: pd.DataFrame) -> Iterator[str]:
    """Name the routes whose CPU time shows that they used more cores than they were given."""
    rows = rows[rows["solve_seconds"] > _SHORTEST_SECONDS].dropna(subset="cpu_seconds")
    for name, tries in rows.groupby(contestants(rows), sort=False):
        cores = (tries["cpu_seconds"] / tries["solve_seconds"]).median()
        if cores > _MORE_CORES * tries["threads"].max():
            quota = counted(tries["threads"].max(), "thread")
            yield f"The CPU time was unequal: {name} used {cores:.1f} cores, though given {quota}."


def _long_builds(rows: pd.DataFrame) -> Iterator[str]:
    """Name the routes that have spent much time outside their limit, at their slowest size."""
    allowed = rows["time_limit"].fillna(rows["solve_seconds"])
    least = (_LONG_BUILD * allowed).clip(lower=_SHORTEST_SECONDS)
    parts = _slow_routes(rows, "build_seconds", least)
    if parts:
        yield (
            "Building counts in the time to solution, but not against the limit. It took "
            f"{listed(parts)}."
        )


def missing_answers_and_guessing(group: Group) -> Iterator[str]:
    """Say who has no answer, and list all the routes that are no better than guessing."""
    yield from _unanswered(group.runs[~group.runs["refused"]])
    parts = [
        f"{name} from N = {size} on" if group.has_sizes else name
        for name, size in beaten_by_guessing(group).items()
    ]
    if parts:
        yield f"No better than guessing: {listed(parts)}."


def _unanswered(rows: pd.DataFrame) -> Iterator[str]:
    """Name the routes with tries that gave no sample, and then those with no feasible one."""
    has_samples = rows["samples"] > 0
    for wanted, is_of_this_case in (("answer", ~has_samples), ("feasible answer", has_samples)):
        lacking = []
        for name, tries in rows.groupby(contestants(rows), sort=False):
            missed = (tries["energy"].isna() & is_of_this_case[tries.index]).sum()
            if missed:
                unit = "try" if len(tries) > tries["instance"].nunique() else "instance"
                share = f" ({missed} of {counted(len(tries), unit)})" if len(tries) > 1 else ""
                lacking.append(f"{name}{share}")
        if lacking:
            yield f"No {wanted}: {listed(lacking)}."

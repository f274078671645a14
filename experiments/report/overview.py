"""What a reader sees first of a group, in the terminal and on the page alike.

`overview` gathers the sentences of `verdicts.py` and `remarks.py`, and the tables of `quality.py`
and `costs.py`. The command line and `page.py` only lay them out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..stats.results import Results
from . import remarks, verdicts, words
from .costs import cost_grid, full_cost_grid
from .grids import ReportTable
from .groups import Group
from .phrases import HANDY, Times, counted, sizes_text
from .quality import quality_grid

_CLASSES = {
    "class 1": "N spins, with a random weight of ±1 on every triple",
    "class 2": "N spins, with a random weight from −1 to 1 on every triple",
    "class 3": "N spins, with a random weight from −1 to 1 on a tenth of the triples",
}


class Overview(NamedTuple):
    """The first sentences and tables about a group, in the order in which they are shown."""

    what_was_run: list[str]
    verdict: str
    remarks: list[str]
    """What one must know beside the verdict: guessing, failures, and unequal terms."""
    quality: ReportTable | None
    footnotes: list[str]
    """What the marks in the table of quality mean."""
    cost: ReportTable | None


def overview(group: Group, results: Results, times: Times = HANDY) -> Overview:
    """Gather a group's overview. If no solver has run, it has only the cost of the QUBOs."""
    if group.runs.empty:  # Only the reductions were measured.
        cost = full_cost_grid(group, times) if len(group.overhead) else None
        lines = [_heading(group), *(f"{amount}." for amount in _amount(group))]
        return Overview(lines, "", list(remarks.unmade(group.overhead)), None, [], cost)
    quality = quality_grid(group, times)
    terms = [*_amount(group), *words.limits(results)]
    notes = [verdicts.against_guessing(group), *remarks.failures(group), *remarks.caveats(group)]
    return Overview(
        what_was_run=[_heading(group), *_sentence(terms)],
        verdict=verdicts.verdict(group),
        remarks=list(filter(None, notes)),
        quality=quality,
        footnotes=list(remarks.footnotes(group, quality)),
        cost=cost_grid(group, times),
    )


def _heading(group: Group) -> str:
    """Say in one sentence what the group's problems are."""
    if group.title in _CLASSES:
        return f"{group.title.capitalize()}: {_CLASSES[group.title]}."
    if len(group.instances) == 1:
        return f"{_one_problem(group.instances.iloc[0])}."
    if group.is_unrelated:
        ends = dict.fromkeys([f"{group.sizes[0]:,}", f"{group.sizes[-1]:,}"])
        return f"{group.title}, of size {' to '.join(ends)}."
    return f"{group.title}, at {sizes_text(group.sizes, group.sizes)}."


def _one_problem(instance: pd.Series) -> str:
    noun = "a model" if instance["constrained"] else "a polynomial"
    sense = "minimise" if instance["sign"] > 0 else "maximise"
    return f"{instance['instance']}: {noun} to {sense}, of size {instance['size']:,}"


def _amount(group: Group) -> Iterator[str]:
    """Say how many problems and seeds there are, where that is more than one."""
    counts = group.instances.groupby("size").size()
    if group.has_sizes and counts.nunique() == 1:
        yield f"{counted(counts.iloc[0], 'problem')} of each size"
    elif group.has_sizes:
        yield counted(len(group.instances), "problem")
    elif not group.is_unrelated and (len(group.instances) > 1 or group.title in _CLASSES):
        yield f"{counted(len(group.instances), 'problem')} of size {group.sizes[0]}"
    seeds = group.runs["seed"].nunique()
    if seeds > 1:
        yield f"up to {seeds} seeds"


def _sentence(parts: list[str]) -> list[str]:
    """Join clauses into a list of one sentence, or of none if there are no clauses."""
    text = "; ".join(parts)
    return [f"{text[0].upper()}{text[1:]}."] if parts else []

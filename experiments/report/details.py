"""All that the overview leaves out: for --details, and for the folded part of the page.

One `Details` is made for a report. It works out the groups, the tests and the fits once, when they
are first needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..stats.growth import Growth
from ..stats.growth import growth as fit_growth
from ..stats.measures import summarise
from ..stats.results import Results
from . import growth, remarks, tables, verdicts, words
from .grids import ReportTable
from .groups import Group, groups, single_problems
from .phrases import HANDY, Times
from .reduction_tables import ReductionTables


@dataclass(frozen=True)
class Details:
    """The groups, notes and further tables of some results."""

    results: Results
    """The results as `Results.marked` gives them."""

    @cached_property
    def groups(self) -> list[Group]:
        return groups(self.results)

    @cached_property
    def tested(self) -> list[Group]:
        """The groups that have solvers, and each of the unrelated problems by itself too."""
        every = [*self.groups, *single_problems(self.results, self.groups)]
        return [group for group in every if len(group.runs)]

    @cached_property
    def growth(self) -> Growth:
        return fit_growth(self.results.runs)

    @cached_property
    def reductions(self) -> ReductionTables | None:
        return ReductionTables.of(self.results)

    @property
    def has_figures(self) -> bool:
        """Say whether a figure would show anything that the tables do not."""
        return len(self.groups) > 1 or not self.groups[0].is_trivial

    @property
    def is_swept(self) -> bool:
        return bool(self.results.runs["variant_of"].notna().any())

    def notes(self) -> dict[str, list[str]]:
        """Give sentences under their headings. A heading may have none."""
        results = self.results
        has_runs = len(results.runs) > 0
        rules = [*words.definitions(results.runs), words.TESTS, *words.rules(results)]
        return {
            "Who is surely ahead of whom": list(self._sure_leads()),
            "Missing answers, and guessing": [
                f"{group.title}: {text}"
                for group in self.groups
                if len(group.runs)
                for text in remarks.missing_answers_and_guessing(group)
            ],
            "What could not run": [
                *remarks.unmade(results.overhead),
                *tables.refusals(results.runs),
            ],
            "Growth with the size": list(growth.warnings(self.growth)),
            "How it was measured": rules if has_runs else [],
        }

    def grids(self, times: Times = HANDY) -> Iterator[ReportTable]:
        """Yield the tables of growth, of the reductions, of each class, of times, and of pairs."""
        results = self.results
        yield from growth.grids(self.growth, times)
        if self.reductions:
            yield from self.reductions.grids()
        yield from tables.head_to_head_grids(results, times)
        if len(results.runs):
            yield tables.time_grid(self._summary, results.runs, times)
        for group in self.tested:
            if len(group.pairs):
                yield tables.pair_grid(group.title, group.pairs)

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return summarise(self.results.runs)

    def _sure_leads(self) -> Iterator[str]:
        """Yield what the tests show of each group, and of single problems with several seeds."""
        for group in self.tested:
            is_shown_above = any(group is other for other in self.groups)
            if is_shown_above or group.runs["seed"].nunique() > 1:
                yield from (f"{group.title}: {text}" for text in verdicts.sure_leads(group))

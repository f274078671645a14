"""The tables of a paper on reductions: each instance by each method, and a summary of them.

`Details` shows them, and `page.py` also writes them as `reductions.csv`, `reductions_summary.csv`
and `reductions.tex`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...harness.routes import OneQubo
from ...reduce.penalties import PENALTIES
from ..stats.marks import ETA, measure_of, shortfalls
from ..stats.measures import median_of_known, typical
from ..stats.results import Results
from .costs import reduction_label
from .grids import ReportTable
from .phrases import range_text, shortfall_text

ALL = "all families"
"""The name of the summary's rows over all families."""
_COLUMNS = """instance class size reduction original_bits original_terms bits terms
    coefficient_range seconds exact message""".split()
_GROWTH = ["bits_factor", "terms_factor", "coefficient_range"]
"""The columns that are summed up by geometric means."""


@dataclass(frozen=True)
class ReductionTables:
    """The size of each QUBO, and the quality of one solver's answers on it."""

    rows: pd.DataFrame
    """A row for each instance and reduction."""
    solver: str
    """The solver whose answers on the QUBOs give their quality; empty if none has run."""
    measure: str
    """The measure in which the column `shortfall` of `rows` gives that quality."""

    @classmethod
    def of(cls, results: Results) -> "ReductionTables | None":
        """Gather the rows, or give None if no QUBO was made.

        The solver is the one that could try the most QUBOs.
        """
        overhead = results.overhead[results.overhead["reduction"] != PENALTIES]
        if not overhead["bits"].notna().any():
            return None
        rows = overhead[_COLUMNS].sort_values(["class", "size"], kind="stable")
        runs = results.runs
        runs = runs[(runs["kind"] == OneQubo.kind) & ~runs["repaired"] & ~runs["left_out"]]
        if runs.empty:
            return cls(rows.assign(shortfall=np.nan), "", ETA)
        tried = runs.drop_duplicates(["solver", "instance", "reduction"])
        solver = tried.groupby("solver", sort=False).size().idxmax()
        runs = runs[runs["solver"] == solver]
        measure = measure_of(runs)
        tries = runs.assign(shortfall=shortfalls(runs, measure))
        quality = tries.groupby(["instance", "reduction"], as_index=False)["shortfall"].agg(typical)
        return cls(rows.merge(quality, "left", ["instance", "reduction"]), solver, measure)

    @property
    def summary(self) -> pd.DataFrame:
        """Sum up each family, and then all of them, with each family weighing the same.

        Only the instances that every method could reduce count. The factors and the range are
        geometric means, and the quality is a median.
        """
        rows = self.rows
        is_common = (
            rows.groupby("instance")["bits"].transform("count") == rows["reduction"].nunique()
        )
        rows = rows[is_common & (rows["original_terms"] > 0)]
        factors = pd.DataFrame(
            {
                "bits_factor": rows["bits"] / rows["original_bits"],
                "terms_factor": rows["terms"] / rows["original_terms"],
                "coefficient_range": rows["coefficient_range"],
            }
        )
        rows = rows.assign(**np.log(factors.astype(float)), instances=1)
        aggregates = {
            "instances": "sum",
            "exact": "all",
            **dict.fromkeys(_GROWTH, "mean"),
            "shortfall": median_of_known,
        }
        families = rows.groupby(["class", "reduction"], sort=False, as_index=False).agg(aggregates)
        if families["class"].nunique() > 1:
            overall = families.groupby("reduction", sort=False, as_index=False).agg(aggregates)
            families = pd.concat([families, overall.assign(**{"class": ALL})], ignore_index=True)
        return families.assign(**np.exp(families[_GROWTH].astype(float)))

    def for_csv(self, table: pd.DataFrame) -> pd.DataFrame:
        """Turn the shortfall into a column that is named by its measure. No answer is empty."""
        shortfall = table["shortfall"].replace(np.inf, np.nan)
        quality = {"eta": 1 - shortfall} if self.measure == ETA else {self.measure: shortfall}
        if "bits" in table:  # A QUBO that was not made is neither exact nor not.
            table = table.assign(exact=table["exact"].astype("boolean").mask(table["bits"].isna()))
        return table.drop(columns="shortfall").assign(solver=self.solver, **quality)

    def grids(self) -> Iterator[ReportTable]:
        """Yield the table by instance, and the summary if it has any row."""
        yield self._by_instance()
        summary = self.summary
        if len(summary):
            yield self._summary_grid(summary)

    @property
    def _quality_heading(self) -> list[str]:
        """The heading of the column of quality, in a list that is empty if no solver has run."""
        if not self.solver:
            return []
        return [f"η of {self.solver}" if self.measure == ETA else f"distance of {self.solver}"]

    def _label(self, method: str) -> str:
        return reduction_label(method, self.rows[self.rows["reduction"] == method])

    def _quality(self, shortfall: float) -> list[str]:
        """Give the cell of quality, in a list that is empty if no solver has run."""
        if not self.solver:
            return []
        if not np.isfinite(shortfall):
            return ["no answer" if shortfall == np.inf else ""]
        return [shortfall_text(shortfall, self.measure)]

    def _by_instance(self) -> ReportTable:
        methods = list(dict.fromkeys(self.rows["reduction"]))
        headings = ["bits", "terms", "weight range", *self._quality_heading]
        lines = []
        for instance, instance_rows in self.rows.groupby("instance", sort=False):
            line = [instance, str(instance_rows["size"].iloc[0])]
            qubos = {row.reduction: row for row in instance_rows.dropna(subset="bits").itertuples()}
            for method in methods:
                row = qubos.get(method)
                if row is None:
                    line += ["not made", *[""] * (len(headings) - 1)]
                    continue
                line += [f"{row.bits:,}", f"{row.terms:,}", range_text(row.coefficient_range)]
                line += self._quality(row.shortfall)
            lines.append(line)
        header = [f"{self._label(method)}: {heading}" for method in methods for heading in headings]
        return ReportTable(
            "The reductions on each instance", ["instance", "N", *header], [lines], (0, 1)
        )

    def _summary_grid(self, summary: pd.DataFrame) -> ReportTable:
        counts = self.rows.groupby("class")["instance"].nunique()
        sections = []
        for family, family_rows in summary.groupby("class", sort=False):
            section = []
            for row in family_rows.sort_values("bits_factor", kind="stable").itertuples():
                factors = [f"{row.bits_factor:.3g}", f"{row.terms_factor:.3g}"]
                cells = [*factors, range_text(row.coefficient_range), *self._quality(row.shortfall)]
                count = f"{row.instances} of {counts.get(family, counts.sum())}"
                section.append([family, self._label(row.reduction), count, *cells])
            sections.append(section)
        header = [
            "family",
            "reduction",
            "instances that all could reduce",
            "factor on bits",
            "factor on terms",
            "weight range",
            *self._quality_heading,
        ]
        return ReportTable("The reductions across families", header, sections, (0, 1))

"""The files that a folder of results gets from its store.

Comparing, recording and merging all end here. `write_data` writes the tables and the answers, and
`write_report_and_figures` the page and the figures.
"""

import itertools
from collections.abc import Sequence
from pathlib import Path

from ..campaigns.store import Store
from ..stats.results import Results, all_runs, campaigns, load
from . import scales
from .answers import write_answers
from .csv_files import write_tables
from .details import Details
from .page import FIGURE_ENDINGS, write_report

_FIGURES = ("eta", "overhead", "gap_to_best", "penalty_scale")
"""The names of the figures that may stand beside the CSV files."""


def write_data(store: Store, every: Sequence[Results], folder: Path) -> None:
    """Write the CSV files and the answers of campaigns that differ only in penalty scale."""
    write_tables(every, folder)
    write_answers(store, every, folder)


def write_report_and_figures(store: Store, every: Sequence[Results], folder: Path) -> None:
    """Write the report, which also has the earlier campaigns, and the figures of these ones."""
    results = every[-1]
    if len(campaigns(store)) > 1 or store.recordings():
        results = load(store, results.campaign, merge=True)
    reported = Details(results.marked())
    write_report(store, reported, folder)
    for name, ending in itertools.product(_FIGURES, FIGURE_ENDINGS):
        (folder / f"{name}{ending}").unlink(missing_ok=True)  # It is of an earlier command.
    if reported.has_figures or scales.vary(all_runs(every)):
        from .folder_figures import write_folder_figures  # It is slow to import.

        write_folder_figures(every, reported, folder)
